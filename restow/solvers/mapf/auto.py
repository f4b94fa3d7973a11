"""What `auto` runs for a MAPF instance."""

from importlib.util import find_spec

from restow.catalogue.problem import Recipe
from restow.changes.variant import Variant
from restow.models.mapf import Instance
from restow.models.mapf.sequential import is_sequentially_solvable

TRIVIAL = 200  # agents x places; the proof is then quicker than loading the compiled search
PROVABLE = 300  # agents
MODELLED = 3000  # agents x places, up to which the formulation proves much under rules
MOST_WAITING = 200_000  # agents x places x the steps that rules may add to its horizon


def recipe(instance: Instance, objective: str, variant: Variant | None = None) -> Recipe:
    if len(instance.agents) > PROVABLE:
        return Recipe(start="lns")
    has_sat = find_spec("pysat")
    size = len(instance.agents) * len(instance.graph.places)
    if variant and not (has_sat and _suits_cores(variant)):
        if size <= MODELLED and size * variant.tables.longest_wait() <= MOST_WAITING:
            return Recipe(start="lns", start_seconds=0.5, solver="cpsat", inject="lns")
        if not variant.keeps_objective:  # the bounds of the exact searches then say little
            return Recipe(start="lns")
    # A small instance can still be a puzzle, or have no plan, which is for the planners to find.
    if not variant and size <= TRIVIAL and is_sequentially_solvable(instance):
        return Recipe(start="", solver="pysat" if has_sat else "cpsat")
    prover = "heuristic:cores" if has_sat else "heuristic:cbs"
    return Recipe(start="lns", start_seconds=0.5, solver=prover, inject="lns")


def _suits_cores(variant: Variant) -> bool:
    """Whether the rules are just closures, outages and deadlines, under the problem's objective."""
    tables = variant.tables
    others = variant.hard or variant.limits or tables.precedences or tables.spacings
    waits = any(window.earliest > 0 for window in tables.windows)
    return variant.keeps_objective and not (others or waits)
