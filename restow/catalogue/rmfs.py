"""Robotic mobile fulfilment. Its layouts are simulated, so it has no plan and no formulation."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="rmfs",
    summary="carry pods between storage and stations, simulated in continuous time",
    instance="restow.models.rmfs:Instance",
    views={
        "floor": "restow.drawing.views.rmfs:floor",
        "traffic": "restow.drawing.views.rmfs:traffic",
    },
    trace="restow.drawing.views.rmfs_trace:read_trace",
    generate="restow.instances.rmfs.generator:generate",
    readers={
        ".xinst": "restow.instances.rmfs.xinst:read",
        ".xlayo": "restow.instances.rmfs.xlayo:read",
    },
)
