"""Cube storage."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="cube",
    summary="robots dig bins out of a cube of stacks and take them to workstations",
    instance="restow.models.cube:Instance",
    plan="restow.models.cube:Plan",
    views={
        "above": "restow.drawing.views.cube:above",
        "stacks": "restow.drawing.views.cube:stacks",
    },
    plan_table="restow.instances.tables.formats.cube:plan_table",
    replay="restow.models.cube:replay",
    terms="restow.models.cube.terms:vocabulary",
    objectives=("sum-of-costs", "makespan"),
    formulations={"time-indexed": "restow.models.cube:time_indexed"},
    heuristics={
        "robot-centric": "restow.solvers.cube.heuristics.assign_and_route:robot_centric",
        "bin-centric": "restow.solvers.cube.heuristics.assign_and_route:bin_centric",
        "lns": "restow.solvers.cube.heuristics.lns:lns",
    },
    auto="restow.solvers.cube.auto:recipe",
    generate="restow.instances.cube:generate",
)
