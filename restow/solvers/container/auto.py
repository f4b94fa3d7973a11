"""What `auto` runs for a yard."""

from functools import partial

from restow.catalogue.problem import Recipe
from restow.changes.variant import Variant
from restow.models.container import Instance

# Choices of a trip's robot, or of the trip before it. Under rules, no cutoff may thin them out.
MOST_CHOICES = 20_000


def recipe(instance: Instance, objective: str, variant: Variant | None = None) -> Recipe:
    if variant:
        return _under_rules(instance, variant)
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


def _under_rules(instance: Instance, variant: Variant) -> Recipe:
    count, robots = len(instance.containers), len(instance.robots)
    simple = variant.keeps_objective and not (variant.hard or variant.limits)
    by_subsets = simple and count > 12 and not instance.repeats
    if count * max(count, robots) > MOST_CHOICES:
        if by_subsets:
            return Recipe(start="critical-set", options={"rounds": 100})
        return Recipe(start="local-search")
    # CP-SAT keeps times on the data's step, on which an optimum need not otherwise lie.
    solver = "cpsat" if variant.likes_early else "highs"
    exact = partial(Recipe, solver=solver, formulation="by-container")
    if count <= 6 and not instance.repeats:
        return exact(start="")
    if by_subsets:
        return exact(start="critical-set", start_share=0.6, start_seconds=60, inject="local-search")
    return exact(start="local-search", start_seconds=1, inject="local-search")
