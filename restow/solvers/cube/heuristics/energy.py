"""The energy that the annealing minimises: the sum of costs, or mostly a smoothed makespan.

The makespan changes only with the last robot, which leaves the search on a plateau. The smoothed
makespan is a log-sum-exp of the completion times. It counts every robot that ends within about
`smoothing` steps of the last, and so rewards the moves that make room for that one.

Under a user's rules, the hinges of the costs and the violation are added to that.
"""

import math

import numpy as np

from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import Record

MAKESPAN_SHARE = 0.95  # at most; the rest keeps robots that have time to spare from wasting it


@kernel
def energy_of(robots: np.ndarray, score: Record) -> float:
    """The energy, in steps of one robot. Each of `robots` has its completion time as `clock`."""
    total = 0.0
    for robot in range(len(robots)):
        total += robots[robot].clock
    if not score.share:
        return total
    smooth = len(robots) * smooth_makespan(robots, score.smoothing)
    return (1 - score.share) * total + score.share * smooth


@inline
def rules_energy(score: Record, hinges: float, violation: int) -> float:
    return score.emphasis * hinges + score.pressure * violation


@kernel
def smooth_makespan(robots: np.ndarray, smoothing: float) -> float:
    latest, weights = 0, 0.0
    for robot in range(len(robots)):
        latest = max(latest, robots[robot].clock)
    for robot in range(len(robots)):
        weights += math.exp((robots[robot].clock - latest) / smoothing)
    return latest + smoothing * math.log(weights / len(robots))


@kernel
def set_weights(robots: np.ndarray, score: Record) -> None:
    """Set each robot's `weight`: the energy that one more step of it adds."""
    smooth = smooth_makespan(robots, score.smoothing) if score.share else 0.0
    for robot in range(len(robots)):
        robots[robot].weight = 1.0
        if score.share:
            urgency = math.exp((robots[robot].clock - smooth) / score.smoothing)
            robots[robot].weight += score.share * (urgency - 1)


@inline
def delta_of(robot: Record, steps: int, score: Record) -> float:
    """An estimate of the energy that is added if the robot takes `steps` more steps."""
    if not score.share:
        return float(steps)
    share = 1 - score.share
    growth = math.expm1(min(steps / score.smoothing, 100.0))
    return share * steps + (robot.weight - share) * score.smoothing * growth
