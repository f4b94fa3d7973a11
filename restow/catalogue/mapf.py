"""Multi-agent path finding."""

from importlib.util import find_spec
from typing import Any

from restow.catalogue.problem import Problem, Recipe

PROVABLE = 300  # agents


def recipe(instance: Any, objective: str) -> Recipe:
    if len(instance.agents) > PROVABLE:
        return Recipe(start="lns")
    prover = "heuristic:cores" if find_spec("pysat") else "heuristic:cbs"
    return Recipe(start="lns", start_seconds=0.5, solver=prover, inject="lns")


PROBLEM = Problem(
    name="mapf",
    summary="multi-agent path finding on a grid or a directed graph",
    instance="restow.models.mapf:Instance",
    plan="restow.models.mapf:Plan",
    replay="restow.models.mapf:replay",
    objectives=("sum-of-costs", "makespan"),
    formulations={"time-indexed": "restow.models.mapf:time_indexed"},
    heuristics={
        "cbs": "restow.solvers.heuristics.mapf.cbs:cbs",
        "ecbs": "restow.solvers.heuristics.mapf.cbs:ecbs",
        "lns": "restow.solvers.heuristics.mapf.lns:lns",
        "cores": "restow.solvers.heuristics.mapf.cores:cores",
    },
    generate="restow.instances.mapf:generate",
    auto=recipe,
    readers={
        ".scen": "restow.instances.mapf:read_scenario",
        ".map": "restow.instances.mapf.movingai:refuse_map",
    },
)
