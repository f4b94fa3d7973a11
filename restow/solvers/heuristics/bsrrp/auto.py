"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.models.bsrrp import Instance


def recipe(instance: Instance, objective: str) -> Recipe:
    if len(instance.slots) > 25 or len(instance.loads) > 25 or len(instance.vehicles) > 6:
        return Recipe(start="beam")
    # `best-first` needs a good plan only to save memory, and takes better ones as they come.
    return Recipe(start="beam", start_seconds=0.3, solver="heuristic:best-first", inject="beam")
