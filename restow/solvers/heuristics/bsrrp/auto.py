"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.models.bsrrp import Instance


def recipe(instance: Instance, objective: str) -> Recipe:
    if len(instance.slots) > 16:
        return Recipe(start="beam")
    return Recipe(start="beam", start_seconds=1, solver="highs", formulation="flow")
