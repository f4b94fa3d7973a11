"""Algorithm 2 of the paper, for containers that are all in one lane."""

import numpy as np

from restow.errors import InputError
from restow.models.container import Instance, Plan
from restow.models.container.ticks import in_ticks
from restow.solvers.container.heuristics.shift_extend import coordinate


def one_lane(instance: Instance) -> Plan:
    """The nearest robot takes the deepest container, and so on, so sorting is the assignment."""
    if len(lanes := {container.lane for container in instance.containers}) > 1:
        raise InputError(
            f"one-lane needs one lane, but these are in {len(lanes)} lanes; use shift-extend"
        )
    if instance.repeats:
        raise InputError("one-lane needs a robot for each container; use rolling")
    if not lanes:
        return Plan(())
    ticks, containers = in_ticks(instance), np.arange(len(instance.containers))
    robots = np.empty_like(containers)
    nearest_first = np.argsort(ticks.reach[:, 0], kind="stable")
    robots[np.argsort(-ticks.duration, kind="stable")] = nearest_first[: len(containers)]
    return ticks.plan(robots, *coordinate(ticks, containers, ticks.reach[robots, containers]))
