"""The container problem's entry."""

from typing import Any

from restow.catalogue.problem import Problem, Recipe

_MODEL, _HEURISTICS = "restow.models.container", "restow.solvers.heuristics.container"


def recipe(instance: Any, objective: str) -> Recipe:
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
        "critical-set": f"{_HEURISTICS}.critical_set:critical_set",
        "local-search": f"{_HEURISTICS}.local_search:local_search",
    },
    generate="restow.instances.container.generator:generate",
    auto=recipe,
)
