"""ECBS for agents with lists of errands, some of which must wait for another agent's."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from restow.models.mapf.graph import Graph
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.pathfinding.kernels import NONE, roads_of
from restow.solvers.pathfinding.labels import ERRAND_0
from restow.solvers.pathfinding.team import Collision, Errand, Limits, Route, Team
from restow.solvers.pathfinding.tree import Branch, ConflictSearch, Node

CAUTION = 4
MAX_DISTANCES = 200_000_000

Slot = tuple[int, int]  # (agent, its errand)


class Stop(NamedTuple):
    """So many steps at a vertex."""

    vertex: int
    duration: int = 0


def route_in_order(
    graph: Graph,
    starts: Sequence[int],
    stops: Sequence[Sequence[Stop]],
    order: Sequence[tuple[Slot, Slot]],
    search: Search,
    *,
    w: float,
    nodes: int,
) -> tuple[Route, ...]:
    """Routes without conflicts, in which the first stop of each pair in `order` ends before the
    second begins. After its last stop an agent may go anywhere, to get out of the way."""
    vertices = sorted({stop.vertex for own in stops for stop in own})
    if len(vertices) * len(graph.places) > MAX_DISTANCES:
        raise GaveUp(f"the table of distances would pass the limit of {MAX_DISTANCES:,} entries")
    row = {vertex: i for i, vertex in enumerate(vertices)}
    distance = np.vstack([graph.distances_to(vertices), np.zeros(len(graph.places), np.int32)])
    anywhere = Errand(0, len(vertices))
    errands = [[*(Errand(v, row[v], steps) for v, steps in own), anywhere] for own in stops]
    team = Team(roads_of(graph), distance, starts, errands, w, CAUTION)
    tree = _OrderedSearch(team, search, w, [pair for pair in order if pair[0][0] != pair[1][0]])
    for found in tree.run(_earliest_times(distance, starts, errands, order), nodes):
        if isinstance(found, Node):
            return found.routes
    raise GaveUp("the robots cannot carry out the tasks as they were assigned")


def _earliest_times(
    distance: np.ndarray,
    starts: Sequence[int],
    errands: list[list[Errand]],
    order: Sequence[tuple[Slot, Slot]],
) -> list[Limits]:
    """The waits that the precedences force whatever the routes, so that no split need find them."""
    before: dict[Slot, list[Slot]] = defaultdict(list)
    for first, then in order:
        before[then].append(first)
    graph = {
        (agent, i): before[agent, i] + [(agent, i - 1)] * (i > 0)
        for agent, own in enumerate(errands)
        for i in range(len(own))
    }
    limits, ends = [Limits() for _ in errands], dict[Slot, int]()
    for agent, i in TopologicalSorter(graph).static_order():
        origin = errands[agent][i - 1].vertex if i else starts[agent]
        arrival = ends.get((agent, i - 1), 0) + int(distance[errands[agent][i].row, origin])
        release = max((ends[s] + 1 for s in before[agent, i] if s[0] != agent), default=0)
        if release > arrival:
            limits[agent] = limits[agent].beginning(i, release)
        ends[agent, i] = max(arrival, release) + errands[agent][i].duration
    return limits


class _OrderedSearch(ConflictSearch):
    """Both stops of a precedence hold the same column or follow one another in time, so the
    second begins at least one step after the first has ended."""

    def __init__(
        self, team: Team, search: Search, w: float, order: list[tuple[Slot, Slot]]
    ) -> None:
        super().__init__(team, search, w)
        self.order = order
        offsets = np.cumsum([0, *map(len, team.errands)])
        places = [[offsets[agent] + i for agent, i in pair] for pair in order]
        self.first, self.then = np.array(places, int).reshape(-1, 2).T
        self.durations = np.concatenate([own["duration"] for own in team.errands])[self.first]

    def conflicts(self, node: Node) -> int:
        return len(self._broken(node)[0]) + len(node.collisions)

    def defers(self, branch: Branch) -> bool:
        # Deadlines look cheap, but leave their agents no slack to get out of later conflicts.
        return len(branch) > 1

    def keep_apart(self, node: Node, collision: Collision) -> list[Branch]:
        """A lift takes many steps, so a conflict with it is settled for all of them at once.

        Either the other agent keeps away until it ends, or it begins at some other time.
        """
        time, a, b, vertex, origin = collision
        stops = []
        for worker in (a, b) if origin == NONE else ():
            begins = node.routes[worker].begins
            i = int(np.searchsorted(begins[:-1], time, "right")) - 1
            if i >= 0:
                stops.append((int(begins[i] + self.team.errands[worker]["duration"][i]), worker, i))
        if not stops or max(stops)[0] <= time:
            return super().keep_apart(node, collision)
        end, worker, i = max(stops)
        working, other = node.routes[worker], a + b - worker
        return [
            {other: node.routes[other].limits.banning(vertex, time, end)},
            {worker: working.limits.banning(vertex, int(working.begins[i]), time, ERRAND_0 - i)},
        ]

    def branches(self, node: Node) -> Sequence[Branch]:
        broken, ends = self._broken(node)
        if not len(broken):
            return super().branches(node)
        earliest = broken[np.argmin(ends[broken])]
        (a, first), (b, then) = self.order[earliest]
        end, duration = int(ends[earliest]), int(self.durations[earliest])
        ours, theirs = node.routes[a].limits, node.routes[b].limits
        return [
            {b: theirs.beginning(then, release=end + 1)},
            {
                a: ours.beginning(first, deadline=end - 1 - duration),
                b: theirs.beginning(then, deadline=end),
            },
        ]

    def _broken(self, node: Node) -> tuple[np.ndarray, np.ndarray]:
        """The precedences that do not hold, and when the first stop of every precedence ends."""
        begins = np.concatenate([route.begins for route in node.routes])
        ends = begins[self.first] + self.durations
        return np.flatnonzero(begins[self.then] <= ends), ends
