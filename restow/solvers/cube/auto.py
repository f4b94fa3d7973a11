"""What `auto` runs for a cube."""

from importlib.util import find_spec

from restow.catalogue.problem import Recipe
from restow.changes.variant import Variant
from restow.models.cube import Instance
from restow.models.cube.bounds import infeasibility, lower_bound

TRIVIAL = 300  # the proof is then quicker than loading the compiled search
PROVABLE = 6000  # robots x slots x steps; a larger model takes much memory and proves nothing
MOST_UNDER_RULES = 60_000  # the same, with the steps that rules may add to the horizon


def recipe(instance: Instance, objective: str, variant: Variant | None = None) -> Recipe:
    a_step = len(instance.robots) * sum(instance.heights)
    size = a_step * lower_bound(instance, objective)
    if variant and size + a_step * variant.tables.longest_wait() > MOST_UNDER_RULES:
        return Recipe(start="lns")
    # Where robots cannot get past each other, only the formulation can tell how they hand bins on.
    one_lane = min(instance.width, instance.length) == 1 and len(instance.robots) > 1
    cannot_pass = one_lane or len(instance.robots) == len(instance.heights)
    if infeasibility(instance) or (size > PROVABLE and not cannot_pass):
        return Recipe(start="lns")
    # Under rules, `lns` proves some kinds of infeasibility that no horizon can.
    if size <= TRIVIAL and not (cannot_pass or variant):
        return Recipe(start="", solver="pysat" if find_spec("pysat") else "cpsat")
    return Recipe(start="lns", start_seconds=1, solver="cpsat", inject="lns")
