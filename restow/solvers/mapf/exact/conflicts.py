"""The improvements of CBS that are specific to MAPF.

They are the priority of cardinal conflicts (as in ICBS), target reasoning for conflicts at a goal,
and the conflict-graph heuristic, which is a minimum vertex cover of the cardinal conflicts.
"""

from collections.abc import Sequence
from functools import lru_cache

from restow.models.mapf.graph import Graph
from restow.solvers.interface.search import Search
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.high_level import Branch, ConflictBasedSearch, Node
from restow.solvers.pathfinding.low_level import Conflict, LowLevel

LARGEST_COVER = 20  # pairs; more than that are bounded by a matching


class ImprovedCbs(ConflictBasedSearch):
    """A conflict is cardinal for an agent if avoiding it must raise that agent's cost.

    That is known only where every path is a cheapest one: at w = 1, for the sum of costs.
    """

    def __init__(self, graph: Graph, low_level: LowLevel, search: Search, w: float) -> None:
        super().__init__(low_level, search, w)
        self.graph, self.exact = graph, w == 1 and not self.by_makespan

    def add_heuristic(self, node: Node) -> None:
        if self.exact:
            pairs = frozenset(c[1:3] for c in node.conflicts if self._cardinal(node, c) == 2)
            node.bound = max(node.bound, node.cost + _vertex_cover(pairs))

    def branches(self, node: Node) -> Sequence[Branch]:
        def urgency(conflict: Conflict) -> tuple[int, bool, int]:
            at_goal = _settled(node, conflict) is not None
            return self._cardinal(node, conflict), at_goal, -conflict[0]

        conflict = max(node.conflicts, key=urgency) if self.exact else min(node.conflicts)
        if (settled := _settled(node, conflict)) is not None:
            return _split_target_conflict(node, conflict, settled)
        return self.split(node, conflict)

    def _cardinal(self, node: Node, conflict: Conflict) -> int:
        time, a, b, _, origin = conflict
        count = 0
        for agent in (a, b):
            singletons = self.low_level.singletons(agent, node.routes[agent])
            if time >= len(singletons):
                count += 1
            elif singletons[time] != NONE:
                count += origin == NONE or bool(singletons[time - 1] != NONE)
        return count


def _settled(node: Node, conflict: Conflict) -> int | None:
    """The agent, if either, that is met after it has settled at its goal."""
    time, a, b, _, origin = conflict
    return next((i for i in (a, b) if origin == NONE and node.routes[i].cost <= time), None)


def _split_target_conflict(node: Node, conflict: Conflict, settled: int) -> list[Branch]:
    """Either the agent settles later, or from now on the other must keep off its goal."""
    time, a, b, goal, _ = conflict
    other, constraints = a + b - settled, node.routes[settled].constraints
    return [
        {
            other: node.routes[other].constraints.forbidding(goal, time, FOREVER),
            settled: constraints.with_window(-1, deadline=time),
        },
        {settled: constraints.with_window(-1, release=time + 1)},
    ]


@lru_cache(maxsize=4096)
def _vertex_cover(pairs: frozenset[tuple[int, ...]]) -> int:
    """A lower bound on the size of a vertex cover of the graph whose edges are `pairs`."""
    if not pairs:
        return 0
    a, b = min(pairs)
    if len(pairs) > LARGEST_COVER:
        return 1 + _vertex_cover(frozenset(p for p in pairs if a not in p and b not in p))
    return 1 + min(_vertex_cover(frozenset(p for p in pairs if agent not in p)) for agent in (a, b))
