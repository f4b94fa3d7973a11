"""Which MAPF conflict to split on, how, and what the conflicts of a node must at least cost."""

from collections.abc import Sequence
from functools import lru_cache

from restow.models.mapf.graph import Graph
from restow.solvers.interface.search import Search
from restow.solvers.pathfinding.kernels import FOREVER, NONE
from restow.solvers.pathfinding.team import Collision, Team
from restow.solvers.pathfinding.tree import Branch, ConflictSearch, Node

LARGEST_COVER = 20  # pairs; more than that are bounded by a matching


class PathSearch(ConflictSearch):
    """A conflict is cardinal for an agent if avoiding it is sure to make that agent's path dearer.

    That is known only where every path is a cheapest one: at w = 1, for the sum of costs.
    """

    def __init__(self, graph: Graph, team: Team, search: Search, w: float) -> None:
        super().__init__(team, search, w)
        self.graph, self.exact = graph, w == 1 and not self.by_makespan

    def examine(self, node: Node) -> None:
        if self.exact:
            pairs = frozenset(c[1:3] for c in node.collisions if self._cardinal(node, c) == 2)
            node.bound = max(node.bound, node.cost + _cover(pairs))

    def branches(self, node: Node) -> Sequence[Branch]:
        def urgency(collision: Collision) -> tuple[int, bool, int]:
            at_goal = _settled(node, collision) is not None
            return self._cardinal(node, collision), at_goal, -collision[0]

        collision = max(node.collisions, key=urgency) if self.exact else min(node.collisions)
        if (settled := _settled(node, collision)) is not None:
            return _at_goal(node, collision, settled)
        return self.keep_apart(node, collision)

    def _cardinal(self, node: Node, collision: Collision) -> int:
        time, a, b, _, origin = collision
        count = 0
        for agent in (a, b):
            narrows = self.team.narrows(agent, node.routes[agent])
            if time >= len(narrows):
                count += 1
            elif narrows[time] != NONE:
                count += origin == NONE or bool(narrows[time - 1] != NONE)
        return count


def _settled(node: Node, collision: Collision) -> int | None:
    """The agent, if either, that is met after it has settled at its goal."""
    time, a, b, _, origin = collision
    return next((i for i in (a, b) if origin == NONE and node.routes[i].cost <= time), None)


def _at_goal(node: Node, collision: Collision, settled: int) -> list[Branch]:
    """Either the agent settles later, or from now on the other must keep off its goal."""
    time, a, b, goal, _ = collision
    other, limits = a + b - settled, node.routes[settled].limits
    return [
        {
            other: node.routes[other].limits.banning(goal, time, FOREVER),
            settled: limits.beginning(-1, deadline=time),
        },
        {settled: limits.beginning(-1, release=time + 1)},
    ]


@lru_cache(maxsize=4096)
def _cover(pairs: frozenset[tuple[int, ...]]) -> int:
    """At least so many agents must give way if one of each pair must."""
    if not pairs:
        return 0
    a, b = min(pairs)
    if len(pairs) > LARGEST_COVER:
        return 1 + _cover(frozenset(p for p in pairs if a not in p and b not in p))
    return 1 + min(_cover(frozenset(p for p in pairs if agent not in p)) for agent in (a, b))
