"""The detection of conflicts between paths that were planned independently."""

from typing import NamedTuple

from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.network import Traveller
from restow.simulation.planners.reservations import Clash


class Conflict(NamedTuple):
    time: float
    robot: Traveller
    other: Traveller
    clash: Clash


def conflicts(call: Call, paths: Paths) -> list[Conflict]:
    """Each path's first conflict with those before it, earliest first."""
    table = call.empty()
    robots = {robot.body.robot: robot for robot in paths}
    found = []
    for robot, path in paths.items():
        if clash := call.clash(table, robot, path):
            time = max(clash.begin, clash.other_begin)
            found.append(Conflict(time, robot, robots[clash.other], clash))
        table.reserve(robot.body, path)
    return sorted(found, key=lambda conflict: conflict.time)
