"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.models.bsrrp import Instance
from restow.models.bsrrp.arcs import ShortestPaths
from restow.solvers.bsrrp.exact.arrays import why_too_large

PROVABLE = 25  # slots or loads; beyond, a full search hardly raises the beam's own bound


def recipe(instance: Instance, objective: str) -> Recipe:
    size = max(len(instance.slots), len(instance.loads))
    if size > PROVABLE or why_too_large(ShortestPaths(instance)):
        return Recipe(start="beam")
    # `best-first` needs a good plan only to save memory, and takes better ones as they come.
    return Recipe(start="beam", start_seconds=0.1, solver="heuristic:best-first", inject="beam")
