"""Cube storage."""

from restow.catalogue.problem import Problem

PROBLEM = Problem(
    name="cube",
    summary="robots dig bins out of a cube of stacks and take them to workstations",
    instance="restow.models.cube:Instance",
    plan="restow.models.cube:Plan",
    replay="restow.models.cube:replay",
    objectives=("sum-of-costs", "makespan"),
    generate="restow.instances.cube:generate",
)
