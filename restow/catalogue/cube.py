"""Cube storage."""

from importlib.util import find_spec
from typing import Any

from restow.catalogue.problem import Problem, Recipe

TRIVIAL = 300  # the proof is then quicker than loading the compiled search
PROVABLE = 6000  # robots x slots x steps; a larger model takes much memory and proves nothing


def recipe(instance: Any, objective: str) -> Recipe:
    from restow.models.cube.bounds import lower_bound, obstacle

    size = len(instance.robots) * sum(instance.heights) * lower_bound(instance, objective)
    # Where robots cannot get past each other, only the formulation can tell how they hand bins on.
    one_lane = min(instance.width, instance.length) == 1 and len(instance.robots) > 1
    hemmed_in = one_lane or len(instance.robots) == len(instance.heights)
    if obstacle(instance) or (size > PROVABLE and not hemmed_in):
        return Recipe(start="lns")
    if size <= TRIVIAL and not hemmed_in:
        return Recipe(start="", solver="pysat" if find_spec("pysat") else "cpsat")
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
