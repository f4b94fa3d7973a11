"""The high level of conflict-based search (CBS, ECBS): focal search on the constraint tree."""

import math
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from attrs import define, evolve

from restow.errors import InputError
from restow.models.rules import require_at_least
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.low_level import Conflict, Constraints, LowLevel, Route

MAX_BYTES = 700_000_000
MAX_FACTOR = 100
DEFERRAL = 10  # levels of depth that a deferred branch is put back by

# A branch gives the new constraints of a child. Its first agent is replanned, and any other agent
# keeps its route.
Branch = dict[int, Constraints]


@define(eq=False)
class Node:
    """A node of the constraint tree. No plan under its constraints costs less than `bound`.

    A node with a `deferred` branch stands for that child, which has not been made yet.
    """

    routes: tuple[Route, ...]
    conflicts: list[Conflict]
    cost: int
    bound: int
    depth: int = 0
    has_heuristic: bool = False
    deferred: Branch | None = None


def check_options(w: float, nodes: int) -> None:
    if not 1 <= w <= MAX_FACTOR:
        raise InputError(f"w: must be from 1 to {MAX_FACTOR}, found {w}")
    require_at_least("nodes", nodes)


class ConflictBasedSearch:
    """ECBS with suboptimality factor `w`, or CBS if that is 1. Subclasses add other conflicts."""

    def __init__(self, low_level: LowLevel, search: Search, w: float) -> None:
        self.low_level, self.search, self.w = low_level, search, w
        self.by_makespan = search.objective == "makespan"

    def count_conflicts(self, node: Node) -> int:
        return len(node.conflicts)

    def focal_key(self, node: Node) -> tuple[int, ...]:
        """The order of the focal list: few conflicts first.

        Depth counts too. Otherwise, where each resolution of a conflict leads to two more,
        the search tries every variation of the earlier splits before it goes on.
        """
        left = self.count_conflicts(node)
        return left > 0, left - node.depth * (self.w > 1), node.cost

    def add_heuristic(self, node: Node) -> None:
        """Raise the node's bound by a heuristic. It is evaluated lazily, just before expansion."""

    def branches(self, node: Node) -> Sequence[Branch]:
        """Two branches that resolve one conflict, such that every plan satisfies one of them."""
        return self.split(node, min(node.conflicts))

    def defers(self, branch: Branch) -> bool:
        """Whether a branch so seldom leads to a plan that it is left for later."""
        return False

    def split(self, node: Node, conflict: Conflict) -> list[Branch]:
        time, a, b, vertex, origin = conflict
        mirrored = (vertex, NONE) if origin == NONE else (origin, vertex)
        return [
            {a: node.routes[a].constraints.forbidding(vertex, time, time, origin)},
            {b: node.routes[b].constraints.forbidding(mirrored[0], time, time, mirrored[1])},
        ]

    def run(self, constraints: Sequence[Constraints], nodes: int = 0) -> Iterator[float | Node]:
        """Rising lower bounds, then a node without conflicts. The bound is infinite if none exists.

        Raises GaveUp at the deadline, at the limit of memory, or after expanding `nodes` nodes.
        """
        frontier, proved, used = _FocalList(self.w), -math.inf, 0
        if root := self._root(constraints):
            frontier.add(root, self.focal_key(root))
        for expanded in count():
            if (bound := frontier.bound()) > proved:
                yield (proved := bound)
            if bound == math.inf:
                return
            node = frontier.take()
            if not self.count_conflicts(node):
                yield node
                return
            if limit := self._limit_reached(used, 0 < nodes <= expanded):
                raise GaveUp(f"conflicts were left at the limit of {limit}, after {expanded} nodes")
            for child in self._expand(node):
                child.depth = node.depth + _depth_gain(node, child)
                frontier.add(child, self.focal_key(child))
                used += self._bytes(child)

    def _limit_reached(self, used: int, out_of_nodes: bool) -> str | None:
        limits = {"time": self.search.expired(), "memory": used > MAX_BYTES, "nodes": out_of_nodes}
        return next((name for name, reached in limits.items() if reached), None)

    def _bytes(self, node: Node) -> int:
        """About what a node adds: its objects, its lists, and one new path."""
        steps = node.cost // (1 if self.by_makespan else len(node.routes))
        return 2000 + 8 * (len(node.routes) + len(node.conflicts)) + 16 * steps

    def _root(self, constraints: Sequence[Constraints]) -> Node | None:
        routes: list[Route] = []
        conflicts, allowed = [], self._allowed(self.low_level.makespan_bound)
        for agent, own in enumerate(constraints):
            if self.search.expired():
                raise GaveUp("the time ran out before every agent had a path")
            if (route := self.low_level.route(agent, own, allowed)) is None:
                return None
            conflicts += self.low_level.conflicts(agent, route)
            routes.append(route)
            self.low_level.avoid(routes)
        return self._node(routes, conflicts, 0)

    def _expand(self, node: Node) -> list[Node]:
        if not node.has_heuristic:
            bound, node.has_heuristic = node.bound, True
            self.add_heuristic(node)
            if node.bound > bound:
                return [node]
        self.low_level.avoid(node.routes)
        children, before = [], self.count_conflicts(node)
        if node.deferred:
            return [child] if (child := self._child(node, node.deferred)) else []
        for branch in self.branches(node):
            if self.defers(branch):
                children.append(evolve(node, deferred=branch))
            elif child := self._child(node, branch):
                agent = next(iter(branch))
                as_good = child.routes[agent].cost <= node.routes[agent].cost
                if as_good and self.count_conflicts(child) < before:
                    return [self._bypass(node, child, agent)]
                children.append(child)
        return children

    def _bypass(self, node: Node, child: Node, agent: int) -> Node:
        """Bypass the conflict: the node adopts its child's better path, and is not split."""
        routes, old = list(node.routes), node.routes[agent]
        routes[agent] = evolve(child.routes[agent], constraints=old.constraints, bound=old.bound)
        return self._node(routes, child.conflicts, node.bound)

    def _child(self, node: Node, branch: Branch) -> Node | None:
        agent, *others = branch
        old = node.routes[agent]
        route = self.low_level.route(agent, branch[agent], self._allowed(node.bound), old.bound)
        if route is None:
            return None
        routes = list(node.routes)
        routes[agent] = route
        for other in others:
            routes[other] = evolve(routes[other], constraints=branch[other])
        kept = [c for c in node.conflicts if c[1] != agent and c[2] != agent]
        return self._node(routes, kept + self.low_level.conflicts(agent, route), node.bound)

    def _allowed(self, bound: int) -> int:
        # A path that ends before the makespan's bound costs nothing.
        return int(self.w * bound) if self.by_makespan else 0

    def _node(self, routes: list[Route], conflicts: list[Conflict], bound: int) -> Node:
        costs, bounds = [0] + [r.cost for r in routes], [0] + [r.bound for r in routes]
        if self.by_makespan:
            return Node(tuple(routes), conflicts, max(costs), max(bound, *bounds))
        return Node(tuple(routes), conflicts, sum(costs), max(bound, sum(bounds)))


def _depth_gain(node: Node, child: Node) -> int:
    """How much deeper the child counts. It is no progress to put a conflict off by a step."""
    if child.deferred:
        return -DEFERRAL
    if not node.conflicts or not child.conflicts or child.conflicts is node.conflicts:
        return 1
    (before, *old), (after, *new) = min(node.conflicts), min(child.conflicts)
    same = {old[0], old[1]} == {new[0], new[1]} and old[2] == new[2]
    return -1 if same and after == before + 1 else 1


class _FocalList:
    """The open nodes. Those that cost at most `w` times the least bound are focal."""

    def __init__(self, w: float) -> None:
        self.w, self.serials = w, count(0, -1)  # among equals the newest comes first
        self.open: dict[int, Node] = {}
        self.by_bound: list[tuple[int, int]] = []
        self.waiting: list[tuple[int, tuple[int, ...], int]] = []
        self.focal: list[tuple[tuple[int, ...], int]] = []

    def add(self, node: Node, focal_key: tuple[int, ...]) -> None:
        self.open[serial := next(self.serials)] = node
        heappush(self.by_bound, (node.bound, serial))
        heappush(self.waiting, (max(node.cost, node.bound), focal_key, serial))

    def bound(self) -> float:
        while self.by_bound and self.by_bound[0][1] not in self.open:
            heappop(self.by_bound)
        return self.by_bound[0][0] if self.by_bound else math.inf

    def take(self) -> Node:
        limit = self.w * self.bound() + 1e-6
        while self.waiting and self.waiting[0][0] <= limit:
            heappush(self.focal, heappop(self.waiting)[1:])
        return self.open.pop(heappop(self.focal)[1])
