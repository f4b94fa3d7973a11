"""Cube storage: robots on top of a grid of stacks dig out bins and take them to workstations."""

from restow.models.cube.formulation import time_indexed
from restow.models.cube.instance import Delivery, Instance, Robot, Stack, Workstation
from restow.models.cube.plan import Plan
from restow.models.cube.replay import replay, steps

__all__ = [
    "Delivery",
    "Instance",
    "Plan",
    "Robot",
    "Stack",
    "Workstation",
    "replay",
    "steps",
    "time_indexed",
]
