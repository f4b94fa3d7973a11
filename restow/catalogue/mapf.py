"""Multi-agent path finding."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="mapf",
    summary="multi-agent path finding on a grid or a directed graph",
    instance="restow.models.mapf:Instance",
    plan="restow.models.mapf:Plan",
    views={"map": "restow.drawing.views.mapf:paths"},
    plan_table="restow.instances.tables.formats.mapf:plan_table",
    replay="restow.models.mapf:replay",
    terms="restow.models.mapf.terms:vocabulary",
    objectives=("sum-of-costs", "makespan"),
    formulations={"time-indexed": "restow.models.mapf:time_indexed"},
    heuristics={
        "cbs": "restow.solvers.mapf.exact.cbs:cbs",
        "ecbs": "restow.solvers.mapf.exact.cbs:ecbs",
        "lns": "restow.solvers.mapf.heuristics.lns:lns",
        "cores": "restow.solvers.mapf.exact.core_guided:cores",
    },
    generate="restow.instances.mapf:generate",
    auto="restow.solvers.mapf.auto:recipe",
    readers={
        ".scen": "restow.instances.mapf:read_scenario",
        ".map": "restow.instances.mapf.movingai:refuse_map",
    },
)
