"""The energy that the annealing minimises: the sum of costs, or mostly a smoothed makespan.

The makespan changes only with the last robot, which leaves the search on a plateau. The smoothed
makespan is a log-sum-exp of the completion times. It counts every robot that ends within about
`smoothing` steps of the last, and so rewards the moves that make room for that one.
"""

import math

import numpy as np

from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import Record

MAKESPAN_SHARE = 0.95  # the rest keeps robots that have time to spare from wasting it
NO_SMOOTHING = 0.0  # the smoothing that stands for the sum of costs


@kernel
def energy_of(robots: np.ndarray, smoothing: float) -> float:
    """The energy, in steps of one robot. Each of `robots` has its completion time as `clock`."""
    total = 0.0
    for robot in range(len(robots)):
        total += robots[robot].clock
    if smoothing == NO_SMOOTHING:
        return total
    smooth = len(robots) * smooth_makespan(robots, smoothing)
    return (1 - MAKESPAN_SHARE) * total + MAKESPAN_SHARE * smooth


@kernel
def smooth_makespan(robots: np.ndarray, smoothing: float) -> float:
    latest, weights = 0, 0.0
    for robot in range(len(robots)):
        latest = max(latest, robots[robot].clock)
    for robot in range(len(robots)):
        weights += math.exp((robots[robot].clock - latest) / smoothing)
    return latest + smoothing * math.log(weights / len(robots))


@kernel
def set_weights(robots: np.ndarray, smoothing: float) -> None:
    """Set each robot's `weight`: the energy that one more step of it adds."""
    smooth = 0.0 if smoothing == NO_SMOOTHING else smooth_makespan(robots, smoothing)
    for robot in range(len(robots)):
        robots[robot].weight = 1.0
        if smoothing != NO_SMOOTHING:
            urgency = math.exp((robots[robot].clock - smooth) / smoothing)
            robots[robot].weight += MAKESPAN_SHARE * (urgency - 1)


@inline
def delta_of(robot: Record, steps: int, smoothing: float) -> float:
    """An estimate of the energy that is added if the robot takes `steps` more steps."""
    if smoothing == NO_SMOOTHING:
        return float(steps)
    share = 1 - MAKESPAN_SHARE
    growth = math.expm1(min(steps / smoothing, 100.0))
    return share * steps + (robot.weight - share) * smoothing * growth
