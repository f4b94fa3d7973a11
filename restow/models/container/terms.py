"""The terms of a yard's plan. Like the replay check, they share no code with a formulation."""

import math
from numbers import Integral

from restow.changes.vocabulary import Vocabulary
from restow.errors import InputError
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan
from restow.models.container.replay import TOLERANCE


class Measure:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._delivery, self._trips = instance.delivery_time, {t.container: t for t in plan.trips}
        self._lanes = {container.id: container.lane for container in instance.containers}

    def done(self, item: str) -> float:
        return self._trips[item].exit + self._delivery

    def carries(self, robot: str, item: str) -> bool:
        return self._trips[item].robot == robot

    def holds(self, lane: int, first: float, last: float) -> bool:
        trips = (trip for item, trip in self._trips.items() if self._lanes[item] == lane)
        return any(t.enter < last - TOLERANCE and t.exit > first + TOLERANCE for t in trips)

    def starts(self, robot: str, first: float, last: float) -> bool:
        # Half the tolerance, since the finest step of a plan's times is the whole of it.
        trips = (trip for trip in self._trips.values() if trip.robot == robot)
        return any(first - TOLERANCE / 2 <= trip.enter < last - TOLERANCE for trip in trips)


def vocabulary(instance: Instance) -> Vocabulary:
    lanes = min(len(robot.to_lane) for robot in instance.robots)

    def lane(given: object) -> int:
        given = int(given) if isinstance(given, str) and given.isdecimal() else given
        if not isinstance(given, Integral) or not 1 <= int(given) <= lanes:
            raise InputError(f"unknown lane {given!r}; the lanes are 1 to {lanes}")
        return int(given)

    containers = {container.id: container for container in instance.containers}

    def span(event: str, item: str) -> tuple[float, float]:
        container = containers[item]
        approach = min(robot.to_lane[container.lane - 1] for robot in instance.robots)
        trip = 2 * container.depth_time + instance.load_time + instance.delivery_time
        # After another trip, a robot may be there sooner than from its start.
        return round(trip + approach * (not instance.repeats), 9), math.inf

    return Vocabulary(
        span=span,
        robots={robot.id: robot for robot in instance.robots},
        items=containers,
        place=lane,
        measure=Measure,
        all_carried=True,
        whole_times=False,
    )
