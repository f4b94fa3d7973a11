"""The low level of conflict-based search, as the tree sees it: limits in, a route out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import define, evolve, field

from restow.solvers.interface.search import GaveUp
from restow.solvers.pathfinding.kernels import FOREVER, NONE, Roads, integers
from restow.solvers.pathfinding.labels import (
    BAN,
    ERRAND,
    NO_ROOM,
    NO_WAY,
    Request,
    find_way,
    new_workspace,
    trace_way,
)
from restow.solvers.pathfinding.narrows import find_narrows
from restow.solvers.pathfinding.timetable import book_path, find_collisions, new_timetable

MAX_STATES = 2**21
MAX_ERRANDS = 100_000

# (time, agent, other, vertex, origin). With an origin, `agent` comes from it as `other` goes there.
Collision = tuple[int, int, int, int, int]


class Errand(NamedTuple):
    """`duration` steps at `vertex`, whose distances are row `row` of the table."""

    vertex: int
    row: int
    duration: int = 0


@define(eq=False)
class Limits:
    """The constraints on one agent. A window is (errand, earliest begin, latest begin).

    The last errand is to settle, so its window, with the number -1, limits the agent's cost.
    """

    bans: tuple[tuple[int, int, int, int, int], ...] = ()
    windows: tuple[tuple[int, int, int], ...] = ()
    narrows: np.ndarray | None = field(default=None, init=False)

    def banning(self, vertex: int, first: int, last: int, origin: int = NONE) -> "Limits":
        return evolve(self, bans=(*self.bans, (vertex, origin, first, last, NONE)))

    def beginning(self, errand: int, release: int = 0, deadline: int = FOREVER) -> "Limits":
        rest = []
        for window in self.windows:
            if window[0] == errand:
                release, deadline = max(release, window[1]), min(deadline, window[2])
            else:
                rest.append(window)
        return evolve(self, windows=(*rest, (errand, release, deadline)))


@define(eq=False)
class Route:
    """A vertex for each time, and when each errand begins. No route within the limits costs less
    than `bound`."""

    limits: Limits
    path: np.ndarray
    begins: np.ndarray
    cost: int
    bound: int


class Team:
    """Agents with lists of errands. An agent takes a detour of `caution` steps for a conflict."""

    def __init__(
        self,
        roads: Roads,
        distance: np.ndarray,
        starts: Sequence[int],
        errands: Sequence[Sequence[Errand]],
        w: float,
        caution: int,
    ) -> None:
        if max(map(len, errands), default=0) > MAX_ERRANDS:
            raise GaveUp(f"an agent has more errands than the limit of {MAX_ERRANDS}")
        self.starts, self.w, self.caution = starts, float(w), caution
        self.errands = [_errand_rows(own, distance) for own in errands]
        alone = (
            distance[e["row"][0], s] + e["rest"][0]
            for s, e in zip(starts, self.errands, strict=True)
        )
        self.longest_alone = int(max(alone, default=0))
        table = new_timetable(distance.shape[1], len(starts), 64)
        self._space = new_workspace(roads, table, distance, 2**10)
        self._shown: list[np.ndarray | None] = [None] * len(starts)
        self._last_move = 0
        self._found = np.zeros((16, 5), np.int64)

    def show(self, routes: Sequence[Route]) -> None:
        """Make these the routes that searches avoid and collisions are counted against."""
        for agent, route in enumerate(routes):
            if self._shown[agent] is not route.path:
                if self._space.table.spare[0] < len(route.path):
                    self._grow_timetable(len(route.path))
                book_path(self._space.table, agent, route.path)
                self._shown[agent] = route.path
                self._last_move = max(self._last_move, route.cost)

    def route(self, agent: int, limits: Limits, allowed: int, bound: int = 0) -> Route | None:
        """A route within the limits, or None if there is none. `bound` is known to hold."""
        request = self._request(agent, limits, allowed)
        while (found := find_way(self._space, request))[0] == NO_ROOM:
            self._grow_workspace()
        if (last := found[0]) == NO_WAY:
            return None
        cost = int(self._space.states["time"][last])
        path, begins = integers(cost + 1), integers(len(request.errands))
        trace_way(self._space.states, last, path, begins)
        return Route(limits, path, begins, cost, max(bound, found[1]))

    def collisions(self, agent: int, route: Route) -> list[Collision]:
        table = self._space.table
        while (count := find_collisions(table, agent, route.path, self._found)) > len(self._found):
            self._found = np.zeros((2 * count, 5), np.int64)
        return list(map(tuple, self._found[:count].tolist()))

    def narrows(self, agent: int, route: Route) -> np.ndarray:
        """At each time, the vertex that all paths as cheap as this one share, or NONE.

        The agent has one errand, and the route is a cheapest one.
        """
        limits = route.limits
        if limits.narrows is None:
            request, limits.narrows = self._request(agent, limits, 0), integers(route.cost + 1)
            while not find_narrows(self._space, request, limits.narrows):
                self._grow_workspace()
        return limits.narrows

    def _request(self, agent: int, limits: Limits, allowed: int) -> Request:
        errands, calm = self.errands[agent], self._last_move
        if limits.windows:
            errands = errands.copy()
            release, deadline, rest = errands["release"], errands["deadline"], errands["rest"]
            for errand, earliest, latest in limits.windows:
                release[errand], deadline[errand] = earliest, latest
            # A window binds the errands after it and before it too.
            release[:] = np.maximum.accumulate(release + rest) - rest
            deadline[:] = np.minimum.accumulate((deadline + rest)[::-1])[::-1] - rest
            errands["floor"] = release[-1]
            calm = max(calm, int(release[-1]))
        for _, _, first, last, _ in limits.bans:
            calm = max(calm, first if last == FOREVER else last)
        bans = np.array(list(limits.bans), BAN)
        start = self.starts[agent]
        return Request(agent, start, errands, bans, self.w, allowed, self.caution, calm + 1)

    def _grow_workspace(self) -> None:
        space = self._space
        if len(space.states) >= MAX_STATES:
            raise GaveUp(f"the search for one path passed the limit of {MAX_STATES:,} states")
        self._space = new_workspace(space.roads, space.table, space.distance, 2 * len(space.states))

    def _grow_timetable(self, extra: int) -> None:
        old = self._space.table
        table = new_timetable(old.dawn, len(old.latest), 2 * (len(old.spare) + extra))
        for agent, path in enumerate(self._shown):
            if path is not None:
                book_path(table, agent, path)
        self._space = self._space._replace(table=table)


def _errand_rows(errands: Sequence[Errand], distance: np.ndarray) -> np.ndarray:
    rows, rest = np.zeros(len(errands), ERRAND), 0
    for i in reversed(range(len(errands))):
        vertex, row, duration = errands[i]
        if i + 1 < len(errands):
            rest += duration + int(distance[errands[i + 1].row, vertex])
        rows[i] = (row, duration, 0, FOREVER, rest, 0)
    return rows
