"""What `auto` runs for a yard."""

from typing import Any

from restow.catalogue.problem import Recipe
from restow.models.container import Instance


def recipe(instance: Instance, objective: str) -> Recipe:
    exact: dict[str, Any] = {"solver": "cpsat", "formulation": "by-container"}
    if instance.repeats:
        return Recipe(start="local-search", start_seconds=1, inject="local-search", **exact)
    if len(instance.containers) <= 12:
        # The proof is then quicker than loading the compiled search; at first, even than CP-SAT.
        exact["solver"] = "highs" if len(instance.containers) <= 6 else "cpsat"
        return Recipe(start="shift-extend", **exact)
    if len(instance.containers) > 300:
        return Recipe(start="critical-set", options={"rounds": 100})
    return Recipe(
        start="critical-set", start_share=0.6, start_seconds=60, inject="local-search", **exact
    )
