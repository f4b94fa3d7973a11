"""What the annealing minimises: the robots' total time, or mostly a softened makespan.

The makespan itself moves only with the last robot. Softened, it counts every robot that ends
within about `softness` steps of it, and so rewards the changes that make room for the last one.
"""

import math
from typing import Any

from restow.solvers.pathfinding.kernels import inline, inner

MAKESPAN_SHARE = 0.95  # the rest keeps robots that have time to spare from wasting it
NOT_SOFTENED = 0.0  # the softness that stands for the sum of costs


@inner
def energy_of(robots: Any, softness: float) -> float:
    """In steps of one robot, under either objective. Each of `robots` has a `clock`."""
    total = 0.0
    for robot in range(len(robots)):
        total += robots[robot].clock
    if softness == NOT_SOFTENED:
        return total
    soft = len(robots) * soft_makespan(robots, softness)
    return (1 - MAKESPAN_SHARE) * total + MAKESPAN_SHARE * soft


@inner
def soft_makespan(robots: Any, softness: float) -> float:
    latest, weights = 0, 0.0
    for robot in range(len(robots)):
        latest = max(latest, robots[robot].clock)
    for robot in range(len(robots)):
        weights += math.exp((robots[robot].clock - latest) / softness)
    return latest + softness * math.log(weights / len(robots))


@inner
def weigh(robots: Any, softness: float) -> None:
    """Set each robot's `weight`: the energy that one more step of it adds."""
    soft = 0.0 if softness == NOT_SOFTENED else soft_makespan(robots, softness)
    for robot in range(len(robots)):
        robots[robot].weight = 1.0
        if softness != NOT_SOFTENED:
            urgency = math.exp((robots[robot].clock - soft) / softness)
            robots[robot].weight += MAKESPAN_SHARE * (urgency - 1)


@inline
def price_of(robot: Any, steps: int, softness: float) -> float:
    """About how much energy so many more steps of one robot add."""
    if softness == NOT_SOFTENED:
        return float(steps)
    share = 1 - MAKESPAN_SHARE
    growth = math.expm1(min(steps / softness, 100.0))
    return share * steps + (robot.weight - share) * softness * growth
