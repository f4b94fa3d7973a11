"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.changes.variant import Variant
from restow.models.bsrrp import Fleet, Instance
from restow.models.bsrrp.arcs import ShortestPaths, estimated_nonzeros
from restow.models.bsrrp.horizon import default_horizon
from restow.solvers.bsrrp.exact.arrays import why_too_large

PROVABLE = 25  # slots or loads; beyond, a full search hardly raises the beam's own bound
SMALL_MODEL = 500_000  # nonzeros; a solver seldom proves anything with more


def recipe(instance: Instance, objective: str, variant: Variant | None = None) -> Recipe:
    if max(len(instance.slots), len(instance.loads)) > PROVABLE:
        return Recipe(start="beam")
    paths = ShortestPaths(instance)
    if variant and _needs_a_model(variant) and _nonzeros(paths, variant) <= SMALL_MODEL:
        return Recipe(start="beam", start_seconds=0.1, solver="cpsat", inject="beam")
    if why_too_large(paths) or (variant and (variant.hard or not variant.cost.exact)):
        return Recipe(start="beam")
    # `best-first` needs a good plan only to save memory, and takes better ones as they come.
    return Recipe(start="beam", start_seconds=0.1, solver="heuristic:best-first", inject="beam")


def _needs_a_model(variant: Variant) -> bool:
    """Whether there is more to prove than the least distance under the tables."""
    if variant.hard or not variant.keeps_objective:
        return True
    return bool(variant.limits and variant.tables.costs)


def _nonzeros(paths: ShortestPaths, variant: Variant) -> float:
    as_one_flow = all(hasattr(Fleet.plan_terms, term) for term in variant.uses)
    commodities = 1 if as_one_flow else len(paths.instance.vehicles)
    horizon = default_horizon(paths, reduce=False, variant=variant)
    return estimated_nonzeros(paths.instance, horizon, commodities, windowed=True)
