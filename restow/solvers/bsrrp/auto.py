"""What `auto` runs for a buffer."""

from restow.catalogue.problem import Recipe
from restow.models.bsrrp import Instance
from restow.models.bsrrp.ways import Routes
from restow.solvers.bsrrp.exact.tables import obstacle

PROVABLE = 25  # slots or loads; beyond, a full search hardly raises the beam's own bound


def recipe(instance: Instance, objective: str) -> Recipe:
    if max(len(instance.slots), len(instance.loads)) > PROVABLE or obstacle(Routes(instance)):
        return Recipe(start="beam")
    # `best-first` needs a good plan only to save memory, and takes better ones as they come.
    return Recipe(start="beam", start_seconds=0.1, solver="heuristic:best-first", inject="beam")
