"""A disjunctive formulation whose times belong to containers.

Which trips can conflict is then data, and not a decision as it is in the paper.
"""

import random
from collections.abc import Iterator
from itertools import combinations, pairwise, permutations

from restow.language import (
    Expr,
    Family,
    Formulation,
    NoVariable,
    Rules,
    Scope,
    Values,
    Var,
    any_of,
    at_most_one,
    block,
    dot,
    implies,
    total,
)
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


class ByContainer(Yard[str]):
    """The model of `by-container`, in which a trip is indexed by the id of its container.

    `instance` is the yard, and `scope` says what is known when the model is built. The option
    `horizon` limits the makespan. By default it is the cost of a plan that is known to exist. A
    choice that cannot fit in the horizon gets no variable.
    """

    def __init__(self, instance: Instance, scope: Scope, *, horizon: float | None = None) -> None:
        super().__init__(instance, scope, horizon)
        trips = self.trips = self.containers
        self.require_room(8 * len(trips) * max(len(trips), len(self.robots)), "a heuristic")
        self.pairs = [
            (a, b) for a, b in combinations(trips, 2) if abs(self.lane[a] - self.lane[b]) <= 1
        ]
        # With rules changed, or a plan to judge, nothing is deduced from the rules.
        stay = self.duration if scope.deduces else dict.fromkeys(trips, 0)
        self._first_entry = {c: self._earliest_entry(c) if scope.deduces else 0 for c in trips}
        self._first_exit = {c: self._first_entry[c] + stay[c] for c in trips}
        self._last_entry = {c: self.last_exit - stay[c] for c in trips}
        self.enter = self._times("enter", self._first_entry, self._last_entry)
        self.exit = self._times("exit", self._first_exit, dict.fromkeys(trips, self.last_exit))

        starts = [
            (robot, c)
            for (robot, c), reach in self.reach.items()
            if self.no_later(reach, self._last_entry[c])
        ]
        self.starts_with = self.booleans("starts_with", starts, axes=("robot", "container"))
        chains = permutations(trips if instance.repeats else (), 2)
        self.then = self.booleans(
            "then",
            [(a, b) for a, b in chains if self._can_enter(b, self._first_exit[a] + self.back[b])],
            axes=("last", "container"),
        )
        ordered = [pair for a, b in self.pairs for pair in ((a, b), (b, a))]
        self.before = self.booleans(
            "before",
            [(a, b) for a, b in ordered if self._can_enter(b, self._first_exit[a] + self.guard)],
            axes=("container", "later"),
        )
        self.holds = self.booleans(
            "holds",
            [pair for pair in ordered if self._can_hold(*pair)],
            axes=("container", "inner"),
        )
        # Trips that take no time at all could otherwise follow one another in a circle.
        instant = [c for c in trips if instance.repeats and not self.duration[c] + self.back[c]]
        self.turn = self.integers("turn", instant, 0, len(trips), axes=["container"])
        # A later trip's robot follows from the chain, and needs a variable only if a rule asks.
        asked = scope.variant and scope.variant.uses & {"carries", "starts"}
        owned = trips if asked and instance.repeats else ()
        self.owner = self.integers("owner", owned, 0, len(self.robots) - 1, axes=["container"])
        containers = dict.fromkeys(("container", "last", "later", "inner"), dict.fromkeys(trips))
        choices_first(self)
        self.end_declarations(robot=dict.fromkeys(self.robots), **containers)

    def _times(self, name: str, first: dict[str, float], last: dict[str, float]) -> Family:
        def upper(c: str) -> float:
            return max(first[c], last[c])

        return self.reals(
            name, self.trips, first.__getitem__, upper, step=self.step, axes=["container"]
        )

    def _earliest_entry(self, container: str) -> float:
        first = min(self.reach[robot, container] for robot in self.robots)
        if not self.instance.repeats:
            return first
        ticks = self.ticks
        return min(first, ticks.time((ticks.reach + ticks.duration).min()) + self.back[container])

    def _can_enter(self, container: str, time: float) -> bool:
        return not self.scope.deduces or self.no_later(time, self._last_entry[container])

    def _can_hold(self, outer: str, inner: str) -> bool:
        """The inner trip goes no deeper, and there is room for a guard time at both its ends."""
        room = self._can_enter(inner, self._first_entry[outer] + 2 * self.guard)
        return room and self.travel[inner] <= self.travel[outer]

    def time_in_lane(self, trip: str) -> float:
        return self.duration[trip]

    def fetch_choices(self, container: str) -> list[Expr]:
        return [*self.starts_with.where(container=container), *self.then.where(container=container)]

    def times_of(self, container: str) -> tuple[Expr, Expr]:
        return self.enter[container], self.exit[container]

    def fetches(self, robot: str, container: str) -> Expr:
        if self.owner:
            return self.owner[container] == self.robots.index(robot)
        return self.starts_with.get((robot, container))

    def to_plan(self, values: Values) -> Plan:
        following, trips = dict(values.chosen(self.then)), list[Trip]()
        for robot, c in values.chosen(self.starts_with):
            while c is not None:
                trips.append(Trip(robot, c, values[self.enter[c]], values[self.exit[c]]))
                c = following.pop(c, None)
        return Plan(trips)

    def from_tours(self, tours: Tours) -> dict[Var, float]:
        given: dict[Var, float] = {}
        for robot, tour in tours.items():
            order = [trip.container for trip in tour]
            keys = [(self.starts_with, (robot, c)) for c in order[:1]]
            for family, key in keys + [(self.then, pair) for pair in pairwise(order)]:
                if key not in family:
                    raise NoVariable(
                        f"there is no variable for {robot} to fetch {key[1]} at that point"
                    )
                given[family[key]] = 1
            given |= {self.turn[c]: turn for turn, c in enumerate(order) if c in self.turn}
            given |= {self.owner[c]: self.robots.index(robot) for c in order if self.owner}
        trips = {trip.container: trip for tour in tours.values() for trip in tour}
        for c, trip in trips.items():
            given |= {self.enter[c]: trip.enter, self.exit[c]: trip.exit}
        guard = self.guard - TOLERANCE
        for (a, b), chosen in self.before.items():
            if a in trips and b in trips:
                given[chosen] = trips[a].exit + guard <= trips[b].enter
        for (a, b), chosen in self.holds.items():
            if a in trips and b in trips:
                outer, inner = trips[a], trips[b]
                given[chosen] = guard <= min(inner.enter - outer.enter, outer.exit - inner.exit)
        return given

    def neighbourhood(self, values: Values, share: float, rng: random.Random) -> Iterator[Var]:
        """Some neighbouring lanes, around a trip that ends last, and the whole assignment."""
        centre = self.lane[max(self.trips, key=lambda c: (values[self.exit[c]], rng.random()))]
        nearest = sorted(self.trips, key=lambda c: abs(self.lane[c] - centre) + 3 * rng.random())
        freed = set(nearest[: max(2, round(share * len(nearest)))])
        yield from self.starts_with.values()
        for family in self.before, self.holds, self.then:
            yield from (chosen for pair, chosen in family.items() if not freed.isdisjoint(pair))


@block
def reach_lane(m: ByContainer) -> Rules:
    """A robot has one first trip at most, which enters once it has driven to the lane."""
    for robot in m.robots:
        yield robot, at_most_one(m.starts_with.where(robot=robot))
    for (robot, c), chosen in m.starts_with.items():
        yield (robot, c), implies(chosen, m.enter[c] >= m.reach[robot, c])
        if m.owner:
            yield (robot, c, "owner"), implies(chosen, m.fetches(robot, c))


@block
def come_back(m: ByContainer) -> Rules:
    """A trip has one next trip at most, which follows its delivery and the way back."""
    for a in m.trips if m.then else ():
        yield a, at_most_one(m.then.where(last=a))
    for (a, b), chosen in m.then.items():
        yield (a, b), implies(chosen, m.enter[b] >= m.exit[a] + m.back[b])
        if m.owner:
            yield (a, b, "owner"), implies(chosen, m.owner[b] == m.owner[a])
        if a in m.turn and b in m.turn:
            yield (a, b, "turn"), implies(chosen, m.turn[b] > m.turn[a])


@block
def conflict_free(m: ByContainer) -> Rules:
    """Of two trips in the same or neighbouring lanes, one ends before the other or holds it."""
    for a, b in m.pairs:
        yield (
            (a, b),
            any_of(family.get(pair) for family in (m.before, m.holds) for pair in ((a, b), (b, a))),
        )
    for (a, b), chosen in m.before.items():
        yield (a, b, "before"), implies(chosen, m.exit[a] + m.guard <= m.enter[b])
    for (a, b), chosen in m.holds.items():
        nested = (m.enter[a] + m.guard <= m.enter[b]) & (m.exit[b] + m.guard <= m.exit[a])
        yield (a, b, "holds"), implies(chosen, nested)


@block
def workload(m: ByContainer) -> Rules:
    """The fleet cannot do all its driving in less than the makespan each. Implied by the rest."""
    if m.then and m.scope.deduces:
        approaches = dot(
            (m.reach[key] + m.delivery for key in m.starts_with), m.starts_with.values()
        )
        returns = dot((m.back[b] for _, b in m.then), m.then.values())
        yield total([approaches, returns, *m.duration.values()]) <= len(m.robots) * m.makespan


by_container = Formulation(
    "by-container",
    ByContainer,
    [makespan, round_trip, every_container, reach_lane, come_back, conflict_free, workload],
)
"""The default formulation: a disjunctive scheduling model, on the model `ByContainer`."""
