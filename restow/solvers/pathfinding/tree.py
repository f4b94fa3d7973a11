"""The high level of conflict-based search: focal search on a tree of constraints."""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from attrs import define, evolve

from restow.errors import InputError
from restow.models.rules import require_at_least
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.pathfinding.kernels import NONE
from restow.solvers.pathfinding.team import Collision, Limits, Route, Team

MAX_BYTES = 700_000_000
MAX_FACTOR = 100
DEFERRAL = 10  # levels of depth that a deferred branch is put back by

# The agents' new limits in one child. The first agent is routed anew; any other keeps its route.
Branch = dict[int, Limits]


@define(eq=False)
class Node:
    """No plan within this node's limits costs less than `bound`.

    A node with a `deferred` branch stands for that child, which has not been made yet.
    """

    routes: tuple[Route, ...]
    collisions: list[Collision]
    cost: int
    bound: int
    depth: int = 0
    examined: bool = False
    deferred: Branch | None = None


def require_limits(w: float, nodes: int) -> None:
    if not 1 <= w <= MAX_FACTOR:
        raise InputError(f"w: must be from 1 to {MAX_FACTOR}, found {w}")
    require_at_least("nodes", nodes)


class ConflictSearch:
    """ECBS with the factor `w`, which is CBS at 1. A planner adds its own kinds of conflict."""

    def __init__(self, team: Team, search: Search, w: float) -> None:
        self.team, self.search, self.w = team, search, w
        self.by_makespan = search.objective == "makespan"

    def conflicts(self, node: Node) -> int:
        return len(node.collisions)

    def disorder(self, node: Node) -> tuple[int, ...]:
        """The order of the focal list: few conflicts first.

        Depth counts too. Otherwise, where each way out of a conflict leads to two more,
        the search tries every variation of the earlier splits before it goes on.
        """
        left = self.conflicts(node)
        return left > 0, left - node.depth * (self.w > 1), node.cost

    def examine(self, node: Node) -> None:
        """Raise the node's bound, with work that pays only for a node about to be expanded."""

    def branches(self, node: Node) -> Sequence[Branch]:
        """Two ways to be rid of one conflict, such that every plan keeps to one of them."""
        return self.keep_apart(node, min(node.collisions))

    def defers(self, branch: Branch) -> bool:
        """Whether a branch so seldom leads to a plan that it is left for later."""
        return False

    def keep_apart(self, node: Node, collision: Collision) -> list[Branch]:
        time, a, b, vertex, origin = collision
        mirrored = (vertex, NONE) if origin == NONE else (origin, vertex)
        return [
            {a: node.routes[a].limits.banning(vertex, time, time, origin)},
            {b: node.routes[b].limits.banning(mirrored[0], time, time, mirrored[1])},
        ]

    def run(self, limits: Sequence[Limits], nodes: int = 0) -> Iterator[float | Node]:
        """Rising lower bounds, then a node without conflicts. The bound is infinite if none exists.

        Raises GaveUp at the deadline, at the limit of memory, or after expanding `nodes` nodes.
        """
        frontier, proved, used = _Frontier(self.w), -math.inf, 0
        if root := self._root(limits):
            frontier.add(root, self.disorder(root))
        for expanded in count():
            if (bound := frontier.bound()) > proved:
                yield (proved := bound)
            if bound == math.inf:
                return
            node = frontier.take()
            if not self.conflicts(node):
                yield node
                return
            if limit := self._limit_reached(used, 0 < nodes <= expanded):
                raise GaveUp(f"conflicts were left at the limit of {limit}, after {expanded} nodes")
            for child in self._expand(node):
                child.depth = node.depth + _advance(node, child)
                frontier.add(child, self.disorder(child))
                used += self._bytes(child)

    def _limit_reached(self, used: int, out_of_nodes: bool) -> str | None:
        limits = {"time": self.search.expired(), "memory": used > MAX_BYTES, "nodes": out_of_nodes}
        return next((name for name, reached in limits.items() if reached), None)

    def _bytes(self, node: Node) -> int:
        """About what a node adds: its objects, its lists, and one new path."""
        steps = node.cost // (1 if self.by_makespan else len(node.routes))
        return 2000 + 8 * (len(node.routes) + len(node.collisions)) + 16 * steps

    def _root(self, limits: Sequence[Limits]) -> Node | None:
        routes: list[Route] = []
        collisions, allowed = [], self._allowed(self.team.longest_alone)
        for agent, own in enumerate(limits):
            if self.search.expired():
                raise GaveUp("the time ran out before every agent had a path")
            if (route := self.team.route(agent, own, allowed)) is None:
                return None
            collisions += self.team.collisions(agent, route)
            routes.append(route)
            self.team.show(routes)
        return self._node(routes, collisions, 0)

    def _expand(self, node: Node) -> list[Node]:
        if not node.examined:
            bound, node.examined = node.bound, True
            self.examine(node)
            if node.bound > bound:
                return [node]
        self.team.show(node.routes)
        children, conflicts = [], self.conflicts(node)
        if node.deferred:
            return [child] if (child := self._child(node, node.deferred)) else []
        for branch in self.branches(node):
            if self.defers(branch):
                children.append(evolve(node, deferred=branch))
            elif child := self._child(node, branch):
                agent = next(iter(branch))
                as_good = child.routes[agent].cost <= node.routes[agent].cost
                if as_good and self.conflicts(child) < conflicts:
                    return [self._bypass(node, child, agent)]
                children.append(child)
        return children

    def _bypass(self, node: Node, child: Node, agent: int) -> Node:
        """The node with its child's better path, in place of a split."""
        routes, old = list(node.routes), node.routes[agent]
        routes[agent] = evolve(child.routes[agent], limits=old.limits, bound=old.bound)
        return self._node(routes, child.collisions, node.bound)

    def _child(self, node: Node, branch: Branch) -> Node | None:
        agent, *others = branch
        old = node.routes[agent]
        route = self.team.route(agent, branch[agent], self._allowed(node.bound), old.bound)
        if route is None:
            return None
        routes = list(node.routes)
        routes[agent] = route
        for other in others:
            routes[other] = evolve(routes[other], limits=branch[other])
        kept = [c for c in node.collisions if c[1] != agent and c[2] != agent]
        return self._node(routes, kept + self.team.collisions(agent, route), node.bound)

    def _allowed(self, bound: int) -> int:
        # A path that ends before the makespan's bound costs nothing.
        return int(self.w * bound) if self.by_makespan else 0

    def _node(self, routes: list[Route], collisions: list[Collision], bound: int) -> Node:
        costs, bounds = [0] + [r.cost for r in routes], [0] + [r.bound for r in routes]
        if self.by_makespan:
            return Node(tuple(routes), collisions, max(costs), max(bound, *bounds))
        return Node(tuple(routes), collisions, sum(costs), max(bound, sum(bounds)))


def _advance(node: Node, child: Node) -> int:
    """How much deeper the child counts. It is no progress to put a collision off by a step."""
    if child.deferred:
        return -DEFERRAL
    if not node.collisions or not child.collisions or child.collisions is node.collisions:
        return 1
    (before, *old), (after, *new) = min(node.collisions), min(child.collisions)
    same = {old[0], old[1]} == {new[0], new[1]} and old[2] == new[2]
    return -1 if same and after == before + 1 else 1


class _Frontier:
    """The open nodes. Those that cost at most `w` times the least bound are focal."""

    def __init__(self, w: float) -> None:
        self.w, self.tickets = w, count(0, -1)  # among equals the newest comes first
        self.open: dict[int, Node] = {}
        self.by_bound: list[tuple[int, int]] = []
        self.waiting: list[tuple[int, tuple[int, ...], int]] = []
        self.focal: list[tuple[tuple[int, ...], int]] = []

    def add(self, node: Node, disorder: tuple[int, ...]) -> None:
        self.open[ticket := next(self.tickets)] = node
        heappush(self.by_bound, (node.bound, ticket))
        heappush(self.waiting, (max(node.cost, node.bound), disorder, ticket))

    def bound(self) -> float:
        while self.by_bound and self.by_bound[0][1] not in self.open:
            heappop(self.by_bound)
        return self.by_bound[0][0] if self.by_bound else math.inf

    def take(self) -> Node:
        limit = self.w * self.bound() + 1e-6
        while self.waiting and self.waiting[0][0] <= limit:
            heappush(self.focal, heappop(self.waiting)[1:])
        return self.open.pop(heappop(self.focal)[1])
