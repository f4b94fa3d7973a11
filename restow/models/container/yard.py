"""What the two formulations share: the data, the horizon, and the rules about one trip."""

import math
from collections import Counter
from typing import Any

from attrs import evolve

from restow.errors import InputError
from restow.language import Expr, Family, NoVariable, ProblemModel, Rules, Scope, block, exactly_one
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan, Trip
from restow.models.container.ticks import FINEST, Ticks, in_ticks

DOUBLINGS = 6


class Yard(ProblemModel):
    """A subclass says what a trip is indexed by, and declares `enter` and `exit` for each.

    `horizon` limits the makespan. By default it is that of the best known plan, or else of a
    simple plan that is always possible; both keep an optimal plan.
    """

    trips: list[Any]
    enter: Family
    exit: Family

    def __init__(self, instance: Instance, scope: Scope, horizon: float | None) -> None:
        super().__init__(instance, scope)
        given = (
            [time for trip in scope.start.trips for time in (trip.enter, trip.exit)]
            if scope.start
            else []
        )
        self.ticks = ticks = in_ticks(instance, () if scope.reduce else given)
        self.exact_steps, self.step = True, float(ticks.step)
        self.robots = [robot.id for robot in instance.robots]
        self.containers = [container.id for container in instance.containers]
        self.guard, self.load_time, self.delivery = map(
            ticks.time, (ticks.guard, ticks.load, ticks.delivery)
        )
        self.lane = dict(zip(self.containers, ticks.lane.tolist(), strict=True))
        self.way, self.duration, self.back = (
            dict(zip(self.containers, map(ticks.time, times), strict=True))
            for times in (ticks.way, ticks.duration, ticks.back)
        )
        self.reach = {
            (robot, container): ticks.time(time)
            for robot, row in zip(self.robots, ticks.reach.tolist(), strict=True)
            for container, time in zip(self.containers, row, strict=True)
        }
        if not ticks.exact:
            self.rounding = 4 * (len(self.containers) + 1) / FINEST

        limit = ticks.time(
            _sure_makespan(ticks) if scope.reduce else _serial_makespan(ticks) << scope.stage
        )
        limit = max(limit, max(given, default=0) + self.delivery)
        if scope.cutoff is not None:
            limit = scope.cutoff + self.rounding
        if not scope.reduce:  # an added rule may need more time than any that we can deduce
            self.beyond, self.grows = limit, horizon is None and scope.stage < DOUBLINGS
        if horizon is not None:
            if not isinstance(horizon, int | float) or horizon < 0:
                raise InputError(f"option horizon: expected a time, found {horizon!r}")
            self.beyond = horizon if horizon < limit or not scope.reduce else math.inf
            limit = horizon
        self.horizon = ticks.time(math.floor(limit / ticks.step + 1e-6))
        self.last_exit = ticks.time(ticks.of(self.horizon) - ticks.delivery)
        self.makespan = self.real("makespan", 0, self.horizon, step=self.step)

    def time_in_lane(self, trip: Any) -> Expr | float:
        """The least time from entering to leaving."""
        raise NotImplementedError

    def ways_to_fetch(self, container: str) -> list[Expr]:
        """The choices, of which one must be made, that get the container fetched."""
        raise NotImplementedError

    def cost(self) -> Expr:
        return self.makespan

    def on_step(self, plan: Plan) -> Plan:
        """The plan with its times rounded down. Differences of whole steps still hold."""
        down = self.ticks.rounded_down
        return Plan(
            evolve(trip, enter=down(trip.enter), exit=down(trip.exit)) for trip in plan.trips
        )

    def tours(self, plan: Plan) -> dict[str, list[Trip]]:
        """Each robot's trips in order."""
        tours: dict[str, list[Trip]] = {robot: [] for robot in self.robots}
        counts = Counter(trip.container for trip in plan.trips)
        for trip in sorted(plan.trips, key=lambda trip: (trip.enter, trip.exit)):
            if (
                trip.robot not in tours
                or trip.container not in self.lane
                or counts[trip.container] > 1
            ):
                raise NoVariable(f"there is no variable for {trip.robot} to fetch {trip.container}")
            tours[trip.robot].append(trip)
        return tours


def _sure_makespan(ticks: Ticks) -> int:
    """Send the robots in waves. In each, all nest in one another, deepest first."""
    robots, count = ticks.reach.shape
    if not count:
        return 0
    waves = sorted(ticks.duration.tolist(), reverse=True)[::robots]
    between = (len(waves) - 1) * max(int(ticks.back.max()), ticks.guard)
    return int(ticks.reach.max()) + sum(waves) + 2 * count * ticks.guard + between + ticks.delivery


def _serial_makespan(ticks: Ticks) -> int:
    """One trip at a time, which leaves room for rules that someone has added."""
    turns = ticks.duration + ticks.back + 2 * ticks.guard
    return int(ticks.reach.max(initial=0) + turns.sum()) + ticks.delivery


@block
def makespan(m: Yard) -> Rules:
    """The makespan is no earlier than any delivery (4a, 4b)."""
    for trip in m.trips:
        yield trip, m.exit[trip] + m.delivery <= m.makespan


@block
def round_trip(m: Yard) -> Rules:
    """A trip drives in, loads and drives out; the slack is its wait at the container (4c)."""
    for trip in m.trips:
        yield trip, m.exit[trip] >= m.enter[trip] + m.time_in_lane(trip)


@block
def every_container(m: Yard) -> Rules:
    """Each container is fetched once (4f)."""
    for container in m.containers:
        yield container, exactly_one(m.ways_to_fetch(container))
