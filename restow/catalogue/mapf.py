"""Multi-agent path finding."""

from importlib.util import find_spec
from typing import Any

from restow.catalogue.problem import Problem, Recipe

TRIVIAL = 200  # agents x places; the proof is then quicker than loading the compiled search
PROVABLE = 300  # agents


def recipe(instance: Any, objective: str) -> Recipe:
    from restow.models.mapf.turns import can_take_turns

    if len(instance.agents) > PROVABLE:
        return Recipe(start="lns")
    has_sat = find_spec("pysat")
    # A small instance can still be a puzzle, or have no plan, which is for the planners to find.
    if len(instance.agents) * len(instance.graph.places) <= TRIVIAL and can_take_turns(instance):
        return Recipe(start="", solver="pysat" if has_sat else "cpsat")
    prover = "heuristic:cores" if has_sat else "heuristic:cbs"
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
