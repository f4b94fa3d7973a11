"""Conflict-based search (section 4.6): branch on which of two robots gives up an interval."""

from heapq import heappop, heappush
from itertools import count

from attrs import frozen

from restow.catalogue import unknown
from restow.models.rules import require_at_least
from restow.solvers.heuristics.rmfs.call import Call, Paths
from restow.solvers.heuristics.rmfs.conflicts import conflicts
from restow.solvers.heuristics.rmfs.network import STAY, Traveller

ORDERS = ("best-first", "breadth-first", "depth-first")


@frozen
class _Node:
    """Each constraint forbids a robot a waypoint from one time to another."""

    paths: Paths
    constraints: tuple[tuple[Traveller, int, float, float], ...] = ()
    extra_cost: float = 0.0


@frozen(kw_only=True)
class ConflictBased:
    window: float = 20.0
    order: str = ORDERS[0]

    def __attrs_post_init__(self) -> None:
        require_at_least("window", self.window, 1)
        if self.order not in ORDERS:
            raise unknown("order", self.order, ORDERS)

    def _rank(self, node: _Node) -> tuple[int, float]:
        depth = {"best-first": 0, "breadth-first": 1, "depth-first": -1}[self.order]
        return depth * len(node.constraints), node.extra_cost

    def plan(self, call: Call) -> Paths:
        fixed, serial = call.fixed(), count()
        root = _Node(
            {
                robot: call.search(robot, fixed, self.window, stay=False) or STAY
                for robot in sorted(call.travellers, key=call.urgency)
            }
        )
        waiting = [(self._rank(root), next(serial), root)]
        safest, safe_until = root, call.now
        while waiting:
            node = heappop(waiting)[-1]
            if not (found := conflicts(call, node.paths)):
                return node.paths
            time, *robots, clash = found[0]
            if time > safe_until:
                safest, safe_until = node, time
            if call.out_of_budget():
                break
            begin, end = min(clash.begin, clash.other_begin), max(clash.end, clash.other_end)
            for robot in robots:
                constraints = (*node.constraints, (robot, clash.waypoint, begin, end))
                table = fixed.copy()
                for owner, waypoint, since, until in constraints:
                    if owner is robot:
                        table.hold(waypoint, since, until)
                if path := call.search(robot, table, self.window, stay=False):
                    extra = node.extra_cost + _finite(path.cost) - _finite(node.paths[robot].cost)
                    child = _Node(node.paths | {robot: path}, constraints, extra)
                    heappush(waiting, (self._rank(child), next(serial), child))
        return call.untangle(safest.paths)


def _finite(cost: float) -> float:
    """A robot with no way to its goal has an endless cost, which must not swallow the rest."""
    return min(cost, 1e9)
