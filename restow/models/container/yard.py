"""What the two formulations share: the data, the horizon, and the rules about one trip."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import Generic, TypeVar

from attrs import evolve

from restow.errors import InputError
from restow.language import (
    Expr,
    Family,
    NoVariable,
    ProblemModel,
    Rules,
    Scope,
    Var,
    block,
    exactly_one,
    problem_cost,
)
from restow.models.container.expressed import YardTerms
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan, Trip
from restow.models.container.ticks import FINEST, LATEST_GIVEN, Ticks, in_ticks

DOUBLINGS = 6
TOLERANCE = 1e-6  # that of the rules
Key = TypeVar("Key", bound=Hashable)  # what a trip is indexed by
Tours = dict[str, list[Trip]]


class Yard(ProblemModel[Instance, Plan], Generic[Key]):
    """A subclass says what a trip is indexed by, and declares `enter` and `exit` for each.

    `horizon` limits the makespan. By default it is that of the best known plan, or else of a
    simple plan that is always possible; both keep an optimal plan.
    """

    plan_terms = YardTerms
    trips: list[Key]
    enter: Family
    exit: Family

    def __init__(self, instance: Instance, scope: Scope, horizon: float | None) -> None:
        super().__init__(instance, scope)
        start = scope.start.trips if scope.start else ()
        given = [time for trip in start for time in (trip.enter, trip.exit)]
        ruled = scope.variant.tables.times() if scope.variant else []
        self.ticks = ticks = in_ticks(instance, [*(() if scope.reduce else given), *ruled])
        self.exact_steps, self.step = True, float(ticks.step)
        self.robots = [robot.id for robot in instance.robots]
        self.containers = [container.id for container in instance.containers]
        self.guard, self.load_time, self.delivery = map(
            ticks.time, (ticks.guard, ticks.load, ticks.delivery)
        )
        self.lane = dict(zip(self.containers, ticks.lane.tolist(), strict=True))
        self.travel, self.duration, self.back = (
            dict(zip(self.containers, map(ticks.time, times), strict=True))
            for times in (ticks.travel, ticks.duration, ticks.back)
        )
        self.reach = {
            (robot, container): ticks.time(time)
            for robot, row in zip(self.robots, ticks.reach.tolist(), strict=True)
            for container, time in zip(self.containers, row, strict=True)
        }
        if not ticks.exact:
            # Each of the times along a chain of waits was rounded up by less than one tick.
            self.rounding = 4 * (len(self.containers) + 1) / FINEST
        self._set_horizon(horizon, max(given, default=0) + self.delivery)
        self.last_exit = ticks.time(ticks.of(self.horizon) - ticks.delivery)
        self.makespan = self.real("makespan", 0, self.horizon, step=self.step)

    def _set_horizon(self, asked: float | None, cost_of_start: float) -> None:
        scope, ticks = self.scope, self.ticks
        if scope.cutoff is not None:
            limit = scope.cutoff + self.rounding
        else:
            ample = ticks.of(self.time_for_the_rules) * 2**scope.stage
            simple = _in_waves(ticks) if scope.reduce else ample
            limit = max(ticks.time(simple), cost_of_start)
        if not scope.reduce:  # an added rule may need more time than any that we can deduce
            self.beyond, self.grows = limit, asked is None and scope.stage < DOUBLINGS
        if asked is not None:
            if not isinstance(asked, int | float) or not 0 <= asked <= LATEST_GIVEN:
                cause = f"expected a time from 0 to {LATEST_GIVEN:g}, found {asked!r}"
                raise InputError(f"option horizon: {cause}")
            self.beyond = asked if asked < limit or not scope.reduce else math.inf
            limit = asked
        self.horizon = ticks.rounded_down(limit)

    @property
    def time_for_the_rules(self) -> float:
        """Whatever the order of the trips, at their earliest they are over by this time."""
        waits = self.scope.variant.tables.longest_wait() if self.scope.variant else 0
        return self.ticks.time(_one_by_one(self.ticks) + math.ceil(waits / self.step))

    def no_later(self, time: float, limit: float) -> bool:
        """Compare two sums of data. Both are on the step, but for the noise of floats."""
        return time <= limit + self.step / 2

    def time_in_lane(self, trip: Key) -> Expr | float:
        """The least time from entering to leaving."""
        raise NotImplementedError

    def fetch_choices(self, container: str) -> list[Expr]:
        """The choices, of which one must be made, that get the container fetched."""
        raise NotImplementedError

    def times_of(self, container: str) -> tuple[Expr, Expr]:
        """When the trip for this container enters, and exits."""
        raise NotImplementedError

    def fetches(self, robot: str, container: str) -> Expr:
        raise NotImplementedError

    def from_tours(self, tours: Tours) -> dict[Var, float]:
        """The values of the subclass's own variables."""
        raise NotImplementedError

    @problem_cost
    def cost(self) -> Expr:
        return self.makespan

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        # With all times rounded down, differences of whole steps still hold.
        down = self.ticks.rounded_down
        trips = [evolve(trip, enter=down(trip.enter), exit=down(trip.exit)) for trip in plan.trips]
        last_delivery = max((trip.exit + self.delivery for trip in trips), default=0)
        return {self.makespan: last_delivery, **self.from_tours(self._tours(trips))}

    def _tours(self, trips: list[Trip]) -> Tours:
        """Each robot's trips in order."""
        counts = Counter(trip.container for trip in trips)
        for trip in trips:
            if (trip.robot, trip.container) not in self.reach or counts[trip.container] > 1:
                raise NoVariable(f"there is no variable for {trip.robot} to fetch {trip.container}")
        tours: Tours = {robot: [] for robot in self.robots}
        # Of trips that take no time and tie, only the first can have needed a way back.
        for trip in sorted(
            trips,
            key=lambda t: (
                t.enter,
                t.exit,
                -self.back[t.container],
                self.reach[t.robot, t.container],
            ),
        ):
            tours[trip.robot].append(trip)
        return tours


def _in_waves(ticks: Ticks) -> int:
    """A makespan that is always possible: in each wave all robots nest, the deepest first."""
    robots, count = ticks.reach.shape
    if not count:
        return 0
    waves = sorted(ticks.duration.tolist(), reverse=True)[::robots]
    between = (len(waves) - 1) * max(int(ticks.back.max()), ticks.guard)
    return int(ticks.reach.max()) + sum(waves) + 2 * count * ticks.guard + between + ticks.delivery


def _one_by_one(ticks: Ticks) -> int:
    """The makespan of one trip at a time, which leaves room for rules that someone has added."""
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
        yield container, exactly_one(m.fetch_choices(container))
