"""Formulation (4) of the paper: times belong to robots, so who can clash is itself a decision.

Its logical constraints are written as such. LC1 to LC4 and their big-M come from the encoder.
"""

from itertools import accumulate, combinations, permutations, product

from restow.language import (
    Expr,
    Formulation,
    NoVariable,
    Rules,
    Scope,
    Values,
    Var,
    any_of,
    block,
    dot,
    element,
    implies,
)
from restow.language.expressions import TRUE
from restow.language.functions import bounded
from restow.models.advice import choices_first
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan, Trip
from restow.models.container.yard import (
    TOLERANCE,
    Tours,
    Yard,
    every_container,
    makespan,
    round_trip,
)

Turn = tuple[str, int]


class ByRobot(Yard[Turn]):
    """The model of `paper`, in which a trip is indexed by (robot, turn).

    The paper gives each robot one turn. More containers than robots need more turns.

    `instance` is the yard, and `scope` says what is known when the model is built. The option
    `horizon` limits the makespan. By default it is the cost of a plan that is known to exist.
    """

    def __init__(self, instance: Instance, scope: Scope, *, horizon: float | None = None) -> None:
        super().__init__(instance, scope, horizon)
        turns = range(1, self._most_turns() + 1)
        trips = self.trips = list(product(self.robots, turns))
        self.require_room(60 * len(trips) ** 2, "the by-container formulation or a heuristic")
        self.pairs = [(i, k) for i, k in permutations(trips, 2) if i[0] != k[0] or self.guard]
        self.all_used = len(trips) == len(self.containers)

        self.x = self.booleans("x", product(trips, self.containers), axes=("trip", "container"))
        self.used = self.booleans("used", () if self.all_used else trips, axes=["trip"])
        latest = max(self.last_exit, 0)
        self.enter = self.reals("enter", trips, 0, latest, step=self.step, axes=["trip"])
        self.exit = self.reals("exit", trips, 0, latest, step=self.step, axes=["trip"])
        self.in_lane = self.integers(
            "lane", trips, 0, max(self.lane.values(), default=0), axes=["trip"]
        )
        self.stay = self.reals(
            "stay", trips, 0, max(self.duration.values(), default=0), step=self.step, axes=["trip"]
        )
        self.near = self.booleans(
            "near", [(i, k) for i, k in self.pairs if i < k], axes=("trip", "other")
        )
        self.first = self.booleans("first", self.pairs, axes=("trip", "other"))
        self.clear = self.booleans("clear", self.pairs, axes=("trip", "other"))
        self._times: dict[str, tuple[Expr, Expr]] = {}
        choices_first(self)
        self.end_declarations(container=dict.fromkeys(self.containers))

    def _most_turns(self) -> int:
        """How many of the shortest trips one robot could make. The first needs no way back."""
        if not self.instance.repeats:
            return min(1, len(self.containers))
        shortest = accumulate(sorted(self.duration[s] + self.back[s] for s in self.containers))
        limit = self.horizon + max(self.back.values())
        return max(1, sum(self.no_later(busy, limit) for busy in shortest))

    def of_container(self, trip: Turn, data: dict[str, float] | dict[str, int]) -> Expr:
        """The entry of `data` for whichever container the trip fetches."""
        return dot((data[s] for s in self.containers), (self.x[trip, s] for s in self.containers))

    def made(self, trip: Turn) -> Expr:
        return self.used.get(trip, TRUE)

    def time_in_lane(self, trip: Turn) -> Expr:
        return self.stay[trip]

    def fetch_choices(self, container: str) -> list[Expr]:
        return [*self.x.where(container=container)]

    def times_of(self, container: str) -> tuple[Expr, Expr]:
        if container not in self._times:
            choices, last = self.fetch_choices(container), len(self.trips) - 1
            trip = bounded(dot(range(last + 1), choices), 0, last)
            enter, exit = (element([*times.values()], trip) for times in (self.enter, self.exit))
            self._times[container] = enter, exit
        return self._times[container]

    def fetches(self, robot: str, container: str) -> Expr:
        return any_of(self.x[trip, container] for trip in self.trips if trip[0] == robot)

    def to_plan(self, values: Values) -> Plan:
        return Plan(
            Trip(trip[0], container, values[self.enter[trip]], values[self.exit[trip]])
            for trip, container in values.chosen(self.x)
        )

    def from_tours(self, tours: Tours) -> dict[Var, float]:
        made = {
            (robot, turn): trip
            for robot, tour in tours.items()
            for turn, trip in enumerate(tour, 1)
        }
        given: dict[Var, float] = {}
        for i, trip in made.items():
            if i not in self.enter:
                raise NoVariable(f"there is no variable for a trip number {i[1]} of {i[0]}")
            s = trip.container
            given |= {self.x[i, s]: 1, self.enter[i]: trip.enter, self.exit[i]: trip.exit}
            given |= {self.in_lane[i]: self.lane[s], self.stay[i]: self.duration[s]}
            given |= {} if self.all_used else {self.used[i]: 1}
        for i, k in combinations(sorted(made), 2):
            apart = self.lane[made[i].container] - self.lane[made[k].container]
            if (i, k) in self.near and abs(apart) <= 1:
                given[self.near[i, k]] = 1
                i, k = (i, k) if self._leads(made[i], made[k]) else (k, i)
                given[self.first[i, k]] = 1
                given[self.clear[i, k]] = made[i].exit + self.guard <= made[k].enter + TOLERANCE
        return given

    def _leads(self, a: Trip, b: Trip) -> bool:
        # The entry times decide, unless they tie, as they can without a guard time.
        if self.guard or abs(a.enter - b.enter) > TOLERANCE:
            return a.enter < b.enter
        no_deeper = self.travel[b.container] <= self.travel[a.container]
        return (no_deeper and b.exit <= a.exit + TOLERANCE) or a.exit <= b.enter + TOLERANCE


@block
def one_container_a_trip(m: ByRobot) -> Rules:
    """A trip that is made fetches one container (4e), and has that container's lane and depth."""
    for i in m.trips:
        yield (i, "container"), m.x.sum(trip=i) == m.made(i)
        yield (i, "lane"), m.in_lane[i] == m.of_container(i, m.lane)
        yield (i, "stay"), m.stay[i] == m.of_container(i, m.duration)


@block
def reach_lane(m: ByRobot) -> Rules:
    """A robot first enters once it has driven to the lane; the slack is its wait (4d)."""
    for robot, turn in m.trips:
        if turn == 1:
            reach = {s: m.reach[robot, s] for s in m.containers}
            yield robot, m.enter[robot, 1] >= m.of_container((robot, 1), reach)


@block
def come_back(m: ByRobot) -> Rules:
    """A later trip follows the robot's last delivery and its way back."""
    for robot, turn in m.trips:
        if turn > 1:
            i, last = (robot, turn), (robot, turn - 1)
            back_in_time = m.enter[i] >= m.exit[last] + m.of_container(i, m.back)
            yield i, implies(m.made(i), m.made(last) & back_in_time)


@block
def neighbouring_lanes(m: ByRobot) -> Rules:
    """Trips in the same or neighbouring lanes are near (4g to 4i, by LC4)."""
    for i, k in m.near:
        apart = m.in_lane[i] - m.in_lane[k]
        yield (i, k), implies(m.made(i) & m.made(k) & (apart <= 1) & (apart >= -1), m.near[i, k])


@block
def entry_order(m: ByRobot) -> Rules:
    """Of two near trips one is first (4k), and enters a guard time earlier (4j, by LC1)."""
    for i, k in m.near:
        yield (i, k, "one"), m.first[i, k] + m.first[k, i] == m.near[i, k]
    for i, k in m.pairs:
        yield (i, k), implies(m.first[i, k], m.enter[i] + m.guard <= m.enter[k])


@block
def conflict_free(m: ByRobot) -> Rules:
    """The first trip is clear before the second enters (4l), or the second nests in it (4m, 4n)."""
    for i, k in m.pairs:
        first, clear = m.first[i, k], m.clear[i, k]
        nested = (m.stay[k] <= m.stay[i]) & (m.exit[k] + m.guard <= m.exit[i])
        yield (i, k, "clear"), implies(first & clear, m.exit[i] + m.guard <= m.enter[k])
        yield (i, k, "nested"), implies(first & ~clear, nested)


paper = Formulation(
    "paper",
    ByRobot,
    [
        makespan,
        round_trip,
        reach_lane,
        come_back,
        one_container_a_trip,
        every_container,
        neighbouring_lanes,
        entry_order,
        conflict_free,
    ],
)
"""Formulation (4) of the paper, on the model `ByRobot`."""
