"""Algorithm 3 of the paper, a rolling horizon: it plans again each time that a robot delivers."""

import numpy as np

from restow.models.container import Instance, Plan
from restow.models.container.ticks import in_ticks
from restow.solvers.container.assignment import bottleneck_assignment
from restow.solvers.container.heuristics.shift_extend import coordinate


def rolling(instance: Instance) -> Plan:
    """Each round gives every robot its next container, around the trips that are under way.

    Trips that have entered by the next delivery are reserved; the others are planned anew.
    """
    ticks = in_ticks(instance)
    robot_of, enter, leave = (np.zeros(len(ticks.lane), np.int64) for _ in range(3))
    ready = ticks.reach.copy()  # when each robot can be at each container's lane
    open_from = np.zeros(len(ticks.lane), np.int64)  # when reserved trips have cleared that lane
    left = np.arange(len(ticks.lane))
    while len(left):
        arrivals = np.maximum(ready[:, left], open_from[left])
        picks, robots = bottleneck_assignment((arrivals + ticks.duration[left]).T)
        chosen = left[picks]
        enter[chosen], leave[chosen] = coordinate(ticks, chosen, arrivals[robots, picks])
        robot_of[chosen] = robots
        now = leave[chosen].min() + ticks.delivery
        reserved = chosen[enter[chosen] <= now] if instance.repeats else chosen
        for container in reserved:
            ready[robot_of[container]] = leave[container] + ticks.back
            near = abs(ticks.lane - ticks.lane[container]) <= 1
            open_from[near] = np.maximum(open_from[near], leave[container] + ticks.guard)
        left = np.setdiff1d(left, reserved)
    return ticks.plan(robot_of, enter, leave)
