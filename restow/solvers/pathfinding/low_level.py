"""The low level of conflict-based search: it finds one agent's route under its constraints."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import define, evolve, field

from restow.solvers.interface.search import GaveUp
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.arcs import Arcs
from restow.solvers.pathfinding.focal_astar import (
    CONSTRAINT,
    GOAL,
    NO_PATH,
    OUT_OF_STATES,
    Query,
    find_path,
    new_workspace,
    trace_path,
)
from restow.solvers.pathfinding.mdd import find_singletons
from restow.solvers.pathfinding.reservations import find_conflicts, new_table, reserve_path

MAX_STATES = 2**21
MAX_GOALS = 100_000

# A conflict is (time, agent, other, vertex, origin). In a swap conflict `agent` comes from the
# origin while `other` goes there. In a vertex conflict the origin is NONE.
Conflict = tuple[int, int, int, int, int]


class Goal(NamedTuple):
    """A stay of `duration` steps at `vertex`. `row` is its row in the table of distances."""

    vertex: int
    row: int
    duration: int = 0


@define(eq=False)
class Constraints:
    """The CBS constraints on one agent, and the MDD singletons under them once they are known.

    `forbidden` holds vertex and edge constraints. A time window is (goal, earliest begin, latest
    begin). The last goal has the number -1, and its window limits the agent's cost.
    """

    forbidden: tuple[tuple[int, int, int, int, int], ...] = ()
    windows: tuple[tuple[int, int, int], ...] = ()
    singletons: np.ndarray | None = field(default=None, init=False)

    def forbidding(self, vertex: int, first: int, last: int, origin: int = NONE) -> "Constraints":
        return evolve(self, forbidden=(*self.forbidden, (vertex, origin, first, last, NONE)))

    def with_window(self, goal: int, release: int = 0, deadline: int = FOREVER) -> "Constraints":
        others = []
        for window in self.windows:
            if window[0] == goal:
                release, deadline = max(release, window[1]), min(deadline, window[2])
            else:
                others.append(window)
        return evolve(self, windows=(*others, (goal, release, deadline)))


@define(eq=False)
class Route:
    """A vertex for each time, and the time at which each goal begins.

    `bound` is a lower bound on the cost of any route under the same constraints.
    """

    constraints: Constraints
    path: np.ndarray
    begins: np.ndarray
    cost: int
    bound: int


class LowLevel:
    """The single-agent searches, with the other agents' routes as a conflict avoidance table.

    An agent takes a detour of up to `penalty` steps to avoid one conflict.
    """

    def __init__(
        self,
        arcs: Arcs,
        distance: np.ndarray,
        starts: Sequence[int],
        goals: Sequence[Sequence[Goal]],
        w: float,
        penalty: int,
    ) -> None:
        if max(map(len, goals), default=0) > MAX_GOALS:
            raise GaveUp(f"an agent has more goals than the limit of {MAX_GOALS}")
        self.starts, self.w, self.penalty = starts, float(w), penalty
        self.goals = [_goal_rows(own, distance) for own in goals]
        alone = (
            distance[e["row"][0], s] + e["tail"][0] for s, e in zip(starts, self.goals, strict=True)
        )
        self.makespan_bound = int(max(alone, default=0))
        table = new_table(distance.shape[1], len(starts), 64)
        self._space = new_workspace(arcs, table, distance, 2**10)
        self._avoided: list[np.ndarray | None] = [None] * len(starts)
        self._last_move = 0
        self._found = np.zeros((16, 5), np.int64)

    def avoid(self, routes: Sequence[Route]) -> None:
        """Make these the routes that searches avoid and conflicts are counted against."""
        for agent, route in enumerate(routes):
            if self._avoided[agent] is not route.path:
                if self._space.table.free[0] < len(route.path):
                    self._grow_table(len(route.path))
                reserve_path(self._space.table, agent, route.path)
                self._avoided[agent] = route.path
                self._last_move = max(self._last_move, route.cost)

    def route(
        self, agent: int, constraints: Constraints, allowed: int, bound: int = 0
    ) -> Route | None:
        """A route under the constraints, or None. `bound` is a known lower bound on its cost."""
        query = self._query(agent, constraints, allowed)
        while (found := find_path(self._space, query))[0] == OUT_OF_STATES:
            self._grow_workspace()
        if (last := found[0]) == NO_PATH:
            return None
        cost = int(self._space.states["time"][last])
        path, begins = np.zeros(cost + 1, np.int64), np.zeros(len(query.goals), np.int64)
        trace_path(self._space.states, last, path, begins)
        return Route(constraints, path, begins, cost, max(bound, found[1]))

    def conflicts(self, agent: int, route: Route) -> list[Conflict]:
        table = self._space.table
        while (count := find_conflicts(table, agent, route.path, self._found)) > len(self._found):
            self._found = np.zeros((2 * count, 5), np.int64)
        return list(map(tuple, self._found[:count].tolist()))

    def singletons(self, agent: int, route: Route) -> np.ndarray:
        """At each time, the vertex that all paths as cheap as this one share, or NONE.

        The agent has one goal, and the route is a cheapest one.
        """
        constraints = route.constraints
        if constraints.singletons is None:
            query = self._query(agent, constraints, 0)
            constraints.singletons = np.zeros(route.cost + 1, np.int64)
            while not find_singletons(self._space, query, constraints.singletons):
                self._grow_workspace()
        return constraints.singletons

    def _query(self, agent: int, constraints: Constraints, allowed: int) -> Query:
        goals, static_after = self.goals[agent], self._last_move
        if constraints.windows:
            goals = goals.copy()
            release, deadline, tail = goals["release"], goals["deadline"], goals["tail"]
            for goal, earliest, latest in constraints.windows:
                release[goal], deadline[goal] = earliest, latest
            # A window binds the goals after it and before it too.
            release[:] = np.maximum.accumulate(release + tail) - tail
            deadline[:] = np.minimum.accumulate((deadline + tail)[::-1])[::-1] - tail
            goals["lower_bound"] = release[-1]
            static_after = max(static_after, int(release[-1]))
        for _, _, first, last, _ in constraints.forbidden:
            static_after = max(static_after, first if last == FOREVER else last)
        forbidden = np.array(list(constraints.forbidden), CONSTRAINT)
        start, static_after = self.starts[agent], static_after + 1
        return Query(agent, start, goals, forbidden, self.w, allowed, self.penalty, static_after)

    def _grow_workspace(self) -> None:
        space = self._space
        if len(space.states) >= MAX_STATES:
            raise GaveUp(f"the search for one path passed the limit of {MAX_STATES:,} states")
        self._space = new_workspace(space.arcs, space.table, space.distance, 2 * len(space.states))

    def _grow_table(self, extra: int) -> None:
        old = self._space.table
        table = new_table(old.sentinel, len(old.last), 2 * (len(old.free) + extra))
        for agent, path in enumerate(self._avoided):
            if path is not None:
                reserve_path(table, agent, path)
        self._space = self._space._replace(table=table)


def _goal_rows(goals: Sequence[Goal], distance: np.ndarray) -> np.ndarray:
    rows, tail = np.zeros(len(goals), GOAL), 0
    for i in reversed(range(len(goals))):
        vertex, row, duration = goals[i]
        if i + 1 < len(goals):
            tail += duration + int(distance[goals[i + 1].row, vertex])
        rows[i] = (row, duration, 0, FOREVER, tail, 0)
    return rows
