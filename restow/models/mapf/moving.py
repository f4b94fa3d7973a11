"""The movement variables that MAPF and cubes share, around one plan."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby, pairwise, product
from typing import Any

from restow.changes.simple import Atom, Closure
from restow.language import Family, NoVariable, Values, Var
from restow.language.around import Spot
from restow.language.excerpt import Banned, Excerpt, banned_for_all, runs_of
from restow.language.partial import Extent, Track
from restow.models.mapf.graph import Graph, Place, shown
from restow.models.mapf.movement import Movement, neighbours
from restow.models.mapf.tubes import Tubes

Times = dict[Track, set[int]]
Runs = dict[Track, list[range]]
PROBED = 150_000  # variables; beyond, a probe takes a few agents to stand for all


class MovementExcerpt(Excerpt, Movement):
    """A subclass has the `tubes`, and in `routes` each agent's path up to the time of its cost."""

    tubes: Tubes
    routes: dict[str, list[Place]]
    ends_anywhere = False

    def window(self, agent: str, place: Place) -> range:
        """When the whole model lets an `agent` be at a `place`."""
        raise NotImplementedError

    def open(self, times: range, *owner: Hashable) -> Sequence[int]:
        return sorted(t for t in self._open.get(owner, ()) if t in times)

    def open_items(self, family: Family) -> Iterable[tuple[Any, Var]]:
        return self.partials[family.name].in_use(lambda track: self._open_for(family.name, track))

    def avoiding(self, banned: Banned) -> Iterator[list[Atom]]:
        places = {track: track[1] for track in self.partials["at"].free_times}
        # An agent is as good as banned where it cannot be.
        out = {
            track: {*banned["at"].get(track, ()), *self._beyond_reach(*track)} for track in places
        }
        hit = {track[1] for track in banned["at"]}
        yield [
            Closure(place, run[0], math.inf if self.horizon in run else run[-1])
            for place, times in banned_for_all(out, places).items()
            if place in hit
            for run in runs_of(times)
            if any(t in run for a in self.agents for t in banned["at"].get((a, place), ()))
        ]

    def away_from(self, spot: Spot) -> list[Atom]:
        t = spot.time or 0
        if spot.family == "crossing":
            return [Closure(spot.labels[0], t, t), Closure(spot.labels[1], t + 1, t + 1)]
        stays = self.partials["at"].given.get(spot.labels, ()) if spot.family == "at" else ()
        # For less than its whole stay, the agent would only step aside and come back.
        return [
            Closure(spot.labels[1], stay[0] or t, math.inf if self._parks(spot, stay) else stay[-1])
            for stay in stays
            if t and t in stay
        ]

    def paths(self, values: Values) -> dict[str, list[Place]]:
        paths = {a: self._padded(a) for a in self.agents}
        for a, p, t in values.chosen(self.partials["at"].free):
            paths[a][t] = p
        return paths

    def _parks(self, spot: Spot, stay: range) -> bool:
        """Whether the agent ends there, and could as well end elsewhere."""
        return self.ends_anywhere and self.horizon in stay

    def _open_for(self, family: str, track: Track) -> set[int]:
        return self._open.get(track[:1], set())

    def _beyond_reach(self, agent: str, place: Place) -> Iterator[int]:
        window = self.window(agent, place)
        return (t for t in range(self.horizon + 1) if t not in window)

    def _padded(self, agent: str) -> list[Place]:
        route = self.routes[agent]
        return [*route, *[route[-1]] * (self.horizon + 1 - len(route))]

    def _declare_movement(self, windows: Mapping[str, Mapping[Place, range]]) -> None:
        self.onward, self.backward = _neighbours(self.instance.graph)
        self._open: dict[tuple[Hashable, ...], set[int]] = defaultdict(set)
        at, crossing = self._runs()
        tubes, costs = self.tubes, {a: len(route) - 1 for a, route in self.routes.items()}
        tubes.place(self.routes, self.onward)
        free = self._probed() if self.around.probing else self._free_places()
        places, end = self.instance.graph.places, self.horizon
        extent = Extent((self.agents, places), self.window)
        self.at = self.partial("at", ("agent", "place", "time"), extent, at, free)
        self.active = self.partial(
            "active",
            ("agent", "time"),
            Extent((self.agents,), lambda a: range(self.deadlines[a])),
            {(a,): [range(cost)] for a, cost in costs.items()},
            {(a,): range(tubes.first(a), self.deadlines[a]) for a in tubes.agents},
        )
        for a in self.agents:
            if self.around.checks == "all":
                self._open[a,].update(range(costs[a] + 2))
            if a in tubes.agents:
                self._open[a,].update(range(tubes.first(a), end + 1))
        self.movers, crossable = self._near_movers(crossing)
        extent = Extent((places, places), self._crossings, loose=True)
        self.crossing = self.partial(
            "crossing", ("origin", "place", "time"), extent, crossing, crossable
        )
        timed = range(end if self.scope.objective == "makespan" else 0)
        held = (tubes.first(a) if a in tubes.agents else cost for a, cost in costs.items())
        self.running = self.partial(
            "running",
            ("time",),
            Extent((), lambda: timed),
            {(): [timed[: max(costs.values(), default=0)]]},
            {(): timed[max(held) :]} if tubes.agents else {},
        )

    def _runs(self) -> tuple[Runs, Runs]:
        at: Runs = defaultdict(list)
        crossing: Runs = defaultdict(list)
        for a, route in self.routes.items():
            t = 0
            for p, stay in groupby(route):
                first, t = t, t + len(list(stay))
                run = range(first, t if t < len(route) else self.horizon + 1)
                if p not in self.onward or not self._may_stay(a, p, run):
                    raise NoVariable(f'"{a}" cannot be at {shown(p)} at time {first}')
                at[a, p].append(run)
                if t < len(route) and (step := range(t - 1, t)) not in crossing[p, route[t]]:
                    crossing[p, route[t]].append(step)
        return at, crossing

    def _may_stay(self, agent: str, place: Place, run: range) -> bool:
        window = self.window(agent, place)
        return self.around.mending or (run[0] in window and run[-1] in window)

    def _free_places(self) -> Times:
        free: Times = {}
        for a in self.tubes.agents:
            path = self._padded(a)
            for p, times in self.tubes.of(a, self.horizon, self.ends_anywhere).items():
                window = self.window(a, p)
                if times := {t for t in times if t in window or path[t] == p}:
                    free[a, p] = times
        return free

    def _probed(self) -> Times:
        labels = {label for spot in self.around.spots for label in spot.labels}
        places = self.instance.graph.places
        if len(places) * self.horizon > PROBED:
            places = tuple(labels.intersection(self.onward))
        enough = max(PROBED // max(len(places) * self.horizon, 1), 2)
        agents = sorted(self.agents, key=lambda agent: agent not in labels)[:enough]
        return {(a, p): set(self.window(a, p)) for a, p in product(agents, places)}

    def _near_movers(
        self, crossing: Runs
    ) -> tuple[dict[tuple[Place, Place, int], list[str]], Times]:
        """Who can make each move that is to be checked, and the moves that are free."""
        movers: dict[tuple[Place, Place, int], list[str]] = defaultdict(list)
        free: Times = defaultdict(set)
        if self.around.probing or self.around.checks == "blocks":
            return {}, {}
        possible = dict[Track, set[int]]()

        def is_checked(p: Place, q: Place, t: int) -> bool:
            if (p, q) not in possible:
                possible[p, q] = set(self._crossings(p, q))
            return t in possible[p, q]

        at = self.partials["at"]
        for a in self.tubes.agents:
            first = self.tubes.first(a)
            stands = [(p, t) for (b, p), times in at.free_times.items() if b == a for t in times]
            for p, t in [(self.routes[a][first], first), *stands]:
                for q in self.onward[p][1:]:
                    if (a, q, t + 1) in at.free and is_checked(p, q, t):
                        movers[p, q, t].append(a)
                        free[p, q].add(t)
        everything = self.around.checks == "all"
        for a, route in self.routes.items():
            last = self.tubes.first(a) if a in self.tubes.agents else len(route) - 1
            for t, (p, q) in enumerate(pairwise(route[: last + 1])):
                swaps = everything and range(t, t + 1) in crossing.get((q, p), ())
                near = t in free.get((p, q), ()) or t in free.get((q, p), ())
                if (swaps or near) and is_checked(p, q, t):
                    movers[p, q, t].append(a)
        return movers, free

    def _crossings(self, p: Place, q: Place) -> Sequence[int]:
        """When, in the whole model, an agent can go from p to q and another the other way."""
        if p == q or q not in self.onward[p] or p not in self.onward[q]:
            return ()
        there, back = (defaultdict[int, set[str]](set) for _ in range(2))
        for a in self.agents:
            here, yonder = self.window(a, p), self.window(a, q)
            for able, old, new in (there, here, yonder), (back, yonder, here):
                for t in range(max(old.start, new.start - 1), min(old.stop, new.stop - 1)):
                    able[t].add(a)
        return [t for t in sorted(there) if t in back and len(there[t] | back[t]) > 1]


@lru_cache(maxsize=1)
def _neighbours(graph: Graph) -> tuple[dict[Place, list[Place]], dict[Place, list[Place]]]:
    return neighbours(graph, graph.places)
