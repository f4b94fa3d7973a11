"""What `auto` runs for a cube."""

from importlib.util import find_spec

from restow.catalogue.problem import Recipe
from restow.models.cube import Instance
from restow.models.cube.bounds import infeasibility, lower_bound

TRIVIAL = 300  # the proof is then quicker than loading the compiled search
PROVABLE = 6000  # robots x slots x steps; a larger model takes much memory and proves nothing


def recipe(instance: Instance, objective: str) -> Recipe:
    size = len(instance.robots) * sum(instance.heights) * lower_bound(instance, objective)
    # Where robots cannot get past each other, only the formulation can tell how they hand bins on.
    one_lane = min(instance.width, instance.length) == 1 and len(instance.robots) > 1
    cannot_pass = one_lane or len(instance.robots) == len(instance.heights)
    if infeasibility(instance) or (size > PROVABLE and not cannot_pass):
        return Recipe(start="lns")
    if size <= TRIVIAL and not cannot_pass:
        return Recipe(start="", solver="pysat" if find_spec("pysat") else "cpsat")
    return Recipe(start="lns", start_seconds=1, solver="cpsat", inject="lns")
