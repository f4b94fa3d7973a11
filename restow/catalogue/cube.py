"""Cube storage."""

from typing import Any

from restow.catalogue.problem import Problem, Recipe

TRIVIAL = 300  # the proof is then quicker than loading the compiled search
PROVABLE = 6000  # robots x slots x steps; a larger model takes much memory and proves nothing


def recipe(instance: Any, objective: str) -> Recipe:
    from restow.models.cube.bounds import lower_bound, obstacle

    size = len(instance.robots) * sum(instance.heights) * lower_bound(instance, objective)
    if size > PROVABLE or obstacle(instance):
        return Recipe(start="lns")
    if size <= TRIVIAL and min(instance.width, instance.length) > 1:
        return Recipe(start="", solver="cpsat")
    return Recipe(start="lns", start_seconds=1, solver="cpsat", inject="lns")


PROBLEM = Problem(
    name="cube",
    summary="robots dig bins out of a cube of stacks and take them to workstations",
    instance="restow.models.cube:Instance",
    plan="restow.models.cube:Plan",
    replay="restow.models.cube:replay",
    objectives=("sum-of-costs", "makespan"),
    formulations={"time-indexed": "restow.models.cube:time_indexed"},
    heuristics={
        "robot-centric": "restow.solvers.heuristics.cube.paper:robot_centric",
        "bin-centric": "restow.solvers.heuristics.cube.paper:bin_centric",
        "lns": "restow.solvers.heuristics.cube.lns:lns",
    },
    auto=recipe,
    generate="restow.instances.cube:generate",
)
