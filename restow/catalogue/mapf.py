"""Multi-agent path finding."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="mapf",
    summary="multi-agent path finding on a grid or a directed graph",
    instance="restow.models.mapf:Instance",
    plan="restow.models.mapf:Plan",
    replay="restow.models.mapf:replay",
    objectives=("sum-of-costs", "makespan"),
    generate="restow.instances.mapf:generate",
    readers={
        ".scen": "restow.instances.mapf:read_scenario",
        ".map": "restow.instances.mapf.movingai:refuse_map",
    },
)
