"""ECBS with precedence constraints (as in CBS-PC), for agents that have sequences of goals."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from restow.models.mapf.graph import Graph
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.arcs import arcs_of
from restow.solvers.pathfinding.focal_astar import GOAL_0
from restow.solvers.pathfinding.high_level import Branch, ConflictBasedSearch, Node
from restow.solvers.pathfinding.low_level import Conflict, Constraints, Goal, LowLevel, Route

CONFLICT_PENALTY = 4
MAX_DISTANCES = 200_000_000

StopId = tuple[int, int]  # (agent, the number of its stop)


class Stop(NamedTuple):
    """A stay of `duration` steps at `vertex`."""

    vertex: int
    duration: int = 0


def route_with_precedences(
    graph: Graph,
    starts: Sequence[int],
    stops: Sequence[Sequence[Stop]],
    order: Sequence[tuple[StopId, StopId]],
    search: Search,
    *,
    w: float,
    nodes: int,
) -> tuple[Route, ...]:
    """Conflict-free routes in which the first stop of each pair in `order` precedes the second.

    After its last stop an agent may go anywhere, to get out of the way.
    """
    vertices = sorted({stop.vertex for own in stops for stop in own})
    if len(vertices) * len(graph.places) > MAX_DISTANCES:
        raise GaveUp(f"the table of distances would pass the limit of {MAX_DISTANCES:,} entries")
    row = {vertex: i for i, vertex in enumerate(vertices)}
    distance = np.vstack([graph.distances_to(vertices), np.zeros(len(graph.places), np.int32)])
    anywhere = Goal(0, len(vertices))
    goals = [[*(Goal(v, row[v], steps) for v, steps in own), anywhere] for own in stops]
    low_level = LowLevel(arcs_of(graph), distance, starts, goals, w, CONFLICT_PENALTY)
    between_agents = [(first, then) for first, then in order if first[0] != then[0]]
    tree = _PrecedenceCbs(low_level, search, w, between_agents)
    for found in tree.run(_earliest_times(distance, starts, goals, order), nodes):
        if isinstance(found, Node):
            return found.routes
    raise GaveUp("the robots cannot carry out the tasks as they were assigned")


def _earliest_times(
    distance: np.ndarray,
    starts: Sequence[int],
    goals: list[list[Goal]],
    order: Sequence[tuple[StopId, StopId]],
) -> list[Constraints]:
    """Release times from a critical-path forward pass, so that no split has to find them."""
    before: dict[StopId, list[StopId]] = defaultdict(list)
    for first, then in order:
        before[then].append(first)
    graph = {
        (agent, i): before[agent, i] + [(agent, i - 1)] * (i > 0)
        for agent, own in enumerate(goals)
        for i in range(len(own))
    }
    constraints, ends = [Constraints() for _ in goals], dict[StopId, int]()
    for agent, i in TopologicalSorter(graph).static_order():
        origin = goals[agent][i - 1].vertex if i else starts[agent]
        arrival = ends.get((agent, i - 1), 0) + int(distance[goals[agent][i].row, origin])
        release = max((ends[s] + 1 for s in before[agent, i] if s[0] != agent), default=0)
        if release > arrival:
            constraints[agent] = constraints[agent].with_window(i, release)
        ends[agent, i] = max(arrival, release) + goals[agent][i].duration
    return constraints


class _PrecedenceCbs(ConflictBasedSearch):
    """A violated precedence is a conflict too, and is split on by time windows.

    Both stops of a precedence hold the same column or follow one another in time, so the second
    begins at least one step after the first has ended.
    """

    def __init__(
        self, low_level: LowLevel, search: Search, w: float, order: list[tuple[StopId, StopId]]
    ) -> None:
        super().__init__(low_level, search, w)
        self.order = order
        offsets = np.cumsum([0, *map(len, low_level.goals)])
        places = [[offsets[agent] + i for agent, i in pair] for pair in order]
        self.first, self.then = np.array(places, int).reshape(-1, 2).T
        self.durations = np.concatenate([own["duration"] for own in low_level.goals])[self.first]

    def count_conflicts(self, node: Node) -> int:
        return len(self._violated(node)[0]) + len(node.conflicts)

    def defers(self, branch: Branch) -> bool:
        # Deadlines look cheap, but leave their agents no slack to get out of later conflicts.
        return len(branch) > 1

    def split(self, node: Node, conflict: Conflict) -> list[Branch]:
        """A lift takes many steps, so a conflict with it is settled for all of them at once.

        Either the other agent keeps away until it ends, or it begins at some other time.
        """
        time, a, b, vertex, origin = conflict
        stops = []
        for worker in (a, b) if origin == NONE else ():
            begins = node.routes[worker].begins
            i = int(np.searchsorted(begins[:-1], time, "right")) - 1
            if i >= 0:
                duration = self.low_level.goals[worker]["duration"][i]
                stops.append((int(begins[i] + duration), worker, i))
        if not stops or max(stops)[0] <= time:
            return super().split(node, conflict)
        end, worker, i = max(stops)
        working, other = node.routes[worker], a + b - worker
        begin = int(working.begins[i])
        return [
            {other: node.routes[other].constraints.forbidding(vertex, time, end)},
            {worker: working.constraints.forbidding(vertex, begin, time, GOAL_0 - i)},
        ]

    def branches(self, node: Node) -> Sequence[Branch]:
        violated, ends = self._violated(node)
        if not len(violated):
            return super().branches(node)
        earliest = violated[np.argmin(ends[violated])]
        (a, first), (b, then) = self.order[earliest]
        end, duration = int(ends[earliest]), int(self.durations[earliest])
        ours, theirs = node.routes[a].constraints, node.routes[b].constraints
        return [
            {b: theirs.with_window(then, release=end + 1)},
            {
                a: ours.with_window(first, deadline=end - 1 - duration),
                b: theirs.with_window(then, deadline=end),
            },
        ]

    def _violated(self, node: Node) -> tuple[np.ndarray, np.ndarray]:
        """The precedences that do not hold, and when the first stop of every precedence ends."""
        begins = np.concatenate([route.begins for route in node.routes])
        ends = begins[self.first] + self.durations
        return np.flatnonzero(begins[self.then] <= ends), ends
