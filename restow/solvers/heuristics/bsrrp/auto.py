"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.models.bsrrp import Instance
from restow.models.bsrrp.ways import Routes
from restow.solvers.heuristics.bsrrp.best_first.tables import obstacle


def recipe(instance: Instance, objective: str) -> Recipe:
    if max(len(instance.slots), len(instance.loads)) > 25 or obstacle(Routes(instance)):
        return Recipe(start="beam")
    # `best-first` needs a good plan only to save memory, and takes better ones as they come.
    return Recipe(start="beam", start_seconds=0.3, solver="heuristic:best-first", inject="beam")
