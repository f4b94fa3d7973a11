"""Conflict-based search (section 4.6): branch on which of two robots gives up an interval."""

from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from attrs import frozen

from restow.catalogue import unknown
from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.conflicts import conflicts
from restow.simulation.planners.network import STAY, Traveller
from restow.simulation.planners.reservations import ReservationTable

# What a node's depth adds to its rank, which comes before its cost.
ORDERS = {"best-first": 0, "breadth-first": 1, "depth-first": -1}


class _Constraint(NamedTuple):
    """A constraint of the paper: the robot keeps off the waypoint in this interval."""

    robot: Traveller
    waypoint: int
    begin: float
    end: float


@frozen
class _Node:
    paths: Paths
    constraints: tuple[_Constraint, ...] = ()
    extra_cost: float = 0.0


@frozen(kw_only=True)
class ConflictBased:
    window: float = 20.0
    order: str = "best-first"

    def __attrs_post_init__(self) -> None:
        require_at_least("window", self.window, 1)
        if self.order not in ORDERS:
            raise unknown("order", self.order, ORDERS)

    def _rank(self, node: _Node) -> tuple[int, float]:
        return ORDERS[self.order] * len(node.constraints), node.extra_cost

    def plan(self, call: Call) -> Paths:
        fixed, serial = call.fixed(), count()
        root = _Node(
            {
                robot: call.search(robot, fixed, self.window, stay=False) or STAY
                for robot in sorted(call.travellers, key=call.urgency)
            }
        )
        open_list = [(self._rank(root), next(serial), root)]
        safest, safe_until = root, call.now
        while open_list:
            node = heappop(open_list)[-1]
            if not (found := conflicts(call, node.paths)):
                return node.paths
            time, *robots, clash = found[0]
            if time > safe_until:
                safest, safe_until = node, time
            if call.out_of_budget():
                break
            begin, end = min(clash.begin, clash.other_begin), max(clash.end, clash.other_end)
            for robot in robots:
                constraint = _Constraint(robot, clash.waypoint, begin, end)
                if child := self._child(call, fixed, node, constraint):
                    heappush(open_list, (self._rank(child), next(serial), child))
        return call.untangle(safest.paths)

    def _child(
        self, call: Call, fixed: ReservationTable, node: _Node, constraint: _Constraint
    ) -> _Node | None:
        robot, constraints, table = constraint.robot, (*node.constraints, constraint), fixed.copy()
        for owner, waypoint, begin, end in constraints:
            if owner is robot:
                table.hold(waypoint, begin, end)
        if (path := call.search(robot, table, self.window, stay=False)) is None:
            return None
        extra = node.extra_cost + _finite(path.cost) - _finite(node.paths[robot].cost)
        return _Node(node.paths | {robot: path}, constraints, extra)


def _finite(cost: float) -> float:
    """A robot with no way to its goal has an endless cost, which must not swallow the rest."""
    return min(cost, 1e9)
