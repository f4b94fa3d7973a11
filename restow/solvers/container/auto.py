"""What `auto` runs for a yard."""

from functools import partial

from restow.catalogue.problem import Recipe
from restow.models.container import Instance


def recipe(instance: Instance, objective: str) -> Recipe:
    exact = partial(Recipe, solver="cpsat", formulation="by-container")
    if instance.repeats:
        return exact(start="local-search", start_seconds=1, inject="local-search")
    if len(instance.containers) <= 12:
        # The proof is then quicker than loading the compiled search; at first, even than CP-SAT.
        solver = "highs" if len(instance.containers) <= 6 else "cpsat"
        return exact(start="shift-extend", solver=solver)
    if len(instance.containers) > 300:
        return Recipe(start="critical-set", options={"rounds": 100})
    return exact(start="critical-set", start_share=0.6, start_seconds=60, inject="local-search")
