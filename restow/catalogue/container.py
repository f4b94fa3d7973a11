"""The container problem's entry."""

from typing import Any

from restow.catalogue.problem import Problem, Recipe

_MODEL, _HEURISTICS = "restow.models.container", "restow.solvers.heuristics.container"


def recipe(instance: Any, objective: str) -> Recipe:
    if len(instance.containers) <= 12 and not instance.repeats:
        # The proof is then quicker than loading the compiled search.
        return Recipe(start="shift-extend", solver="cpsat", formulation="by-container")
    if len(instance.containers) > 600:
        return Recipe(start="local-search")
    return Recipe(
        start="local-search",
        start_share=0.2,
        start_seconds=6,
        solver="cpsat",
        formulation="by-container",
        inject="local-search",
    )


PROBLEM = Problem(
    name="container",
    summary="assign robots to containers in narrow lanes, and time their trips",
    instance=f"{_MODEL}.instance:Instance",
    plan=f"{_MODEL}.plan:Plan",
    replay=f"{_MODEL}.replay:replay",
    objectives=("makespan",),
    formulations={"by-container": f"{_MODEL}:by_container", "paper": f"{_MODEL}:paper"},
    heuristics={
        "shift-extend": f"{_HEURISTICS}.shift_extend:shift_extend",
        "one-lane": f"{_HEURISTICS}.one_lane:one_lane",
        "rolling": f"{_HEURISTICS}.rolling:rolling",
        "local-search": f"{_HEURISTICS}.local_search:local_search",
    },
    generate="restow.instances.container.generator:generate",
    auto=recipe,
)
