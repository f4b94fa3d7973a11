"""Flow annotation replanning (FAR, algorithm 3).

A robot drives its shortest path one run at a time, and waits for any robot that is in its way. A
cycle in the wait-for graph is a deadlock, which a subclass resolves.
"""

from abc import ABC, abstractmethod

from attrs import define, field

from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.deadlock import is_stuck
from restow.simulation.planners.network import STAY, Path, Traveller
from restow.simulation.planners.reservations import Clash, ReservationTable


@define
class FAR(ABC):
    _waits_for: dict[int, int] = field(factory=dict, init=False)

    @abstractmethod
    def evade(
        self, call: Call, robot: Traveller, table: ReservationTable, clash: Clash
    ) -> Path | None:
        """A way out for a robot that waits in a circle, or has waited too long."""

    def plan(self, call: Call) -> Paths:
        table = call.promised()
        paths: Paths = {}
        for robot in sorted(call.asking, key=call.urgency):
            index = robot.body.robot
            hop, clash = first_hop(call, robot, table, call.shortest(robot))
            has_waited = self._waits_for.pop(index, None) is not None
            if clash:
                self._waits_for[index] = clash.other
                if has_waited and (self._in_circle(index) or is_stuck(call, robot)):
                    hop = self.evade(call, robot, table, clash)
            if hop:
                self._waits_for.pop(index, None)
                table.reserve(robot.body, hop)
            paths[robot] = hop or STAY._replace(pause=call.wait_step)
        return paths

    def _in_circle(self, robot: int) -> bool:
        other = self._waits_for.get(robot)
        for _ in self._waits_for:
            if other is None or other == robot:
                break
            other = self._waits_for.get(other)
        return other == robot


def first_hop(
    call: Call, robot: Traveller, table: ReservationTable, path: Path | None
) -> tuple[Path | None, Clash | None]:
    """The free part of the path's first run, or else what holds its very first waypoint."""
    if path is None:
        return None, None
    hop = table.safe_part(robot.body, Path(path.runs[:1]))
    if len(hop.runs):
        return hop, None
    step = call.network.along(robot.body, call.network.waypoints(path)[:1])
    return None, table.clash(robot.body, step)
