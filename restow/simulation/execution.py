"""The execution of paths. A robot starts a run only after reserving all its waypoints.

A robot always has an unlimited reservation of the waypoint where it will stop. So whatever a
planner asks for, and whatever is refused later, every robot can finish the run that it has begun
without a collision.
"""

from collections.abc import Callable

import numpy as np
from attrs import define

from restow.errors import InputError
from restow.models.rmfs import Instance
from restow.simulation.clock import Clock
from restow.simulation.motion import InitialState, Recorder
from restow.simulation.planners.network import FOREVER, RUN, Body, Network, Path, Traveller
from restow.simulation.planners.reservations import ReservationTable

ROUNDING = 1e-6


@define(eq=False)
class Driver(Traveller):
    """A robot with its trip. `target` ends the part of the trip that is on this tier."""

    destination: int = -1
    target: int = -1
    on_arrival: Callable[[], None] | None = None
    set_out: float = 0.0
    driven: float = 0.0
    queueing: bool = False
    event_number: int = 0  # an event with an older number has been cancelled


class Executor:
    def __init__(self, layout: Instance, start: InitialState, recorder: Recorder | None) -> None:
        self.network, self.clock, self.recorder = Network(layout), Clock(), recorder
        self.table = ReservationTable(self.network.graph)
        self.robots = []
        for i, r in enumerate(layout.robots):
            figures = (start.headings[i], 0, r.acceleration, r.braking, r.top_speed, r.full_turn)
            body = Body(i, start.robots[i], *map(float, figures))
            self.robots.append(Driver(body, loaded=i in start.carried))
            self.table.hold(body.at, 0.0, FOREVER, i)
        self.pods = np.zeros(len(layout.waypoints), bool)
        self.pods[list(start.stored())] = True
        # For each stop of an elevator, all its stops.
        self.shafts = {
            layout.index[stop.at]: [layout.index[other.at] for other in elevator.stops]
            for elevator in layout.elevators
            for stop in elevator.stops
        }
        self.longest_standstill = 0.0

    def drop_expired(self) -> None:
        self.table = self.table.copy(self.clock.now)

    def at_rest(self, robot: Driver) -> Body:
        """The robot's body, ready no sooner than now."""
        if robot.body.ready < self.clock.now:
            robot.body = robot.body._replace(ready=self.clock.now)
        return robot.body

    def is_drivable(self, robot: Driver, runs: np.ndarray, blocked: np.ndarray) -> bool:
        """Do the runs leave time to turn and drive, and keep off blocked waypoints?"""
        network, body = self.network, self.at_rest(robot)
        for first, last, depart, arrive in runs.tolist():
            joined = 0 <= first <= last < len(network.heads) and network.tails[first] == body.at
            if not joined or network.lanes[first] != network.lanes[last]:
                name = network.layout.robots[body.robot].id
                raise InputError(f'planner: the path of robot "{name}" does not follow the edges')
            has_turned = depart >= body.ready + network.turn_time(body, first) - ROUNDING
            is_timed = abs(arrive - depart - network.drive_time(body, first, last)) <= ROUNDING
            if not has_turned or not is_timed:
                return False
            if any(blocked[waypoint] for waypoint in network.heads[first : last + 1]):
                return False
            body = network.after(body, last, arrive)
        return True

    def book(self, robot: Driver, runs: np.ndarray) -> bool:
        """Commit the robot to the runs, unless they would clash."""
        network, body, path = self.network, self.at_rest(robot), Path(runs)
        # Whoever stops in an elevator takes all its stops, so that two never wait for each other.
        shaft, since = self.shafts.get(network.end(path), []), float(runs[-1]["depart"])
        if self.table.clash(body, path) or not self._can_take(shaft, robot, since):
            return False
        self.table.reserve(body, path)
        for waypoint in shaft:
            self.table.hold(waypoint, since, FOREVER, body.robot)
        for first, last, depart, arrive in runs.tolist():
            if self.recorder:
                self.recorder.drive(body.robot, depart, body.at, network.heads[last])
            if not robot.queueing:
                self.longest_standstill = max(self.longest_standstill, depart - robot.moved)
            robot.driven += network.length(first, last)
            robot.body = body = network.after(body, last, arrive)
            robot.moved = arrive
        return True

    def _can_take(self, shaft: list[int], robot: Driver, since: float) -> bool:
        return all(self.table.is_free(at, since, FOREVER, robot.body.robot) for at in shaft)

    def soonest(self, robot: Driver, first: int, last: int) -> np.ndarray | None:
        """A run at the earliest time it is free, or None if someone stays in its way."""
        body = self.at_rest(robot)
        depart = body.ready + self.network.turn_time(body, first)
        duration = self.network.drive_time(body, first, last)
        while depart < FOREVER:
            runs = np.array([(first, last, depart, depart + duration)], RUN)
            if (clash := self.table.clash(body, Path(runs))) is None:
                return runs
            depart += clash.other_end - clash.begin
        return None

    def ride(self, robot: Driver, stop: int, seconds: float) -> bool:
        """Take the elevator that the robot stands in, if no one else is using it."""
        body = self.at_rest(robot)
        if not self._can_take(self.shafts[stop], robot, body.ready):
            return False
        arrive = body.ready + seconds
        self.table.release(body.robot, body.ready)
        for waypoint in self.shafts[stop]:
            self.table.hold(
                waypoint, body.ready, FOREVER if waypoint == stop else arrive, body.robot
            )
        robot.body, robot.moved = body._replace(at=stop, ready=arrive), arrive
        if self.recorder:
            self.recorder.ride(body.robot, arrive, stop)
        return True
