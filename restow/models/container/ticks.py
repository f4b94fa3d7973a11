"""Integer scaling: an instance's times as multiples of one step, the tick, for exact arithmetic."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from attrs import frozen

from restow.models.container.instance import Instance
from restow.models.container.plan import Plan, Trip, in_order

FINEST = 10**6  # ticks in a unit of time; finer data is rounded up to this
FLOAT_NOISE = 4e-16  # as a share of a time
LATEST_GIVEN = 1e12  # a later time would overflow as a number of the finest ticks


@frozen(kw_only=True, eq=False)
class Ticks:
    """Every rule is a difference of times, so an optimal plan lies on the data's common step.

    Arrays are by container, and `reach` by robot and container. `exact` is false if data had to
    be rounded up, which keeps plans valid but may lose the optimum by a few steps.
    """

    instance: Instance
    step: Fraction
    exact: bool
    lane: np.ndarray
    travel: np.ndarray  # in and out again: twice the depth
    duration: np.ndarray  # the travel, and loading
    reach: np.ndarray
    back: np.ndarray  # from a robot's last exit to this container's lane
    guard: int
    load: int
    delivery: int

    def time(self, ticks: float) -> float:
        return int(ticks) * self.step.numerator / self.step.denominator

    def of(self, time: float) -> int:
        return round(time / self.step)

    def rounded_down(self, time: float) -> float:
        """A time that is short of a step by no more than the rules' tolerance counts as on it."""
        unit = int(self.step * FINEST)
        tolerance = 1 if unit > 2 else 0  # on a step this fine, it would move times that are exact
        return self.time((round(time * FINEST * (1 + FLOAT_NOISE)) + tolerance) // unit)

    def plan(self, robots: Iterable[int], enters: Iterable[int], exits: Iterable[int]) -> Plan:
        """A Plan from each container's robot and times."""
        instance = self.instance
        return in_order(
            Trip(instance.robots[robot].id, container.id, self.time(enter), self.time(leave))
            for container, robot, enter, leave in zip(
                instance.containers, robots, enters, exits, strict=True
            )
        )


def _rounded_up(numbers: np.ndarray) -> np.ndarray:
    """A number that is above a whole one only by the noise of floats stays at that."""
    return np.ceil(numbers * (1 - FLOAT_NOISE) - 1e-4).astype(np.int64)


def in_ticks(instance: Instance, also: Iterable[float] = ()) -> Ticks:
    """`also` are more times that the step should divide, such as a given plan's."""
    lane = np.array([container.lane for container in instance.containers], dtype=np.int64)
    back = instance.return_to_lane if instance.repeats else None
    groups = [
        np.array([2.0 * container.depth_time for container in instance.containers]),
        np.array([[robot.to_lane[k - 1] for k in lane] for robot in instance.robots], dtype=float),
        np.array([back[k - 1] if back else 0 for k in lane], dtype=float),
        np.array([instance.guard_time, instance.load_time, instance.delivery_time], dtype=float),
    ]
    fine = [_rounded_up(group * FINEST) for group in groups]
    exact = all(
        np.allclose(a / FINEST, b, rtol=1e-15, atol=1e-10)
        for a, b in zip(fine, groups, strict=True)
    )
    extra = [round(time * FINEST) for time in also if abs(time) < LATEST_GIVEN]
    unit = int(np.gcd.reduce(np.concatenate([group.ravel() for group in fine])))
    unit = math.gcd(unit, *extra) or FINEST
    travel, reach, returns, (guard, load, delivery) = (group // unit for group in fine)
    return Ticks(
        instance=instance,
        step=Fraction(unit, FINEST),
        exact=exact,
        lane=lane,
        travel=travel,
        duration=travel + load,
        reach=reach,
        back=returns + delivery,
        guard=int(guard),
        load=int(load),
        delivery=int(delivery),
    )
