"""The management of trips: it calls the planner (algorithm 5), and executes the paths."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from random import Random

import numpy as np
from attrs import define

from restow.errors import BackendError, InputError, RestowError, describe
from restow.simulation.elevators import Elevators, Leg
from restow.simulation.execution import Driver, Executor
from restow.simulation.planners.call import Answer, Call, Planner
from restow.simulation.planners.deadlock import resolve_deadlocks
from restow.simulation.planners.network import FOREVER, RUN, STAY, Path, Traveller
from restow.simulation.planners.router import Router
from restow.simulation.queues import Queue
from restow.simulation.settings import Settings

RETRY = 1.0  # seconds until a robot tries a queue or an elevator again unprompted
MAX_CONVOY = 100  # robots that book their runs to make way for one


@define
class Statistics:
    trips: int = 0
    trip_length: float = 0.0
    trip_time: float = 0.0
    planner_calls: int = 0
    planner_seconds: float = 0.0
    timeouts: int = 0
    refused_runs: int = 0
    deadlocks: int = 0
    elevator_rides: int = 0


class Traffic:
    def __init__(
        self,
        executor: Executor,
        planner: Planner,
        settings: Settings,
        seed: int,
        queues: bool = True,
    ) -> None:
        self.executor, self.clock, self.network = executor, executor.clock, executor.network
        self.planner, self.settings, self.statistics = planner, settings, Statistics()
        self.elevators = Elevators(self.network)
        self.travellers: dict[Driver, None] = {}  # a set with an order, so that a seed repeats
        self._router, self._random = Router(self.network), Random(f"planner {seed}")
        self._rides: dict[Driver, Leg | None] = {}
        self._last_call, self._next_call = -FOREVER, FOREVER
        layout = self.network.layout
        self._queue_at: dict[int, Queue] = {}
        for _, ids in layout.queues() if queues else ():
            places = [layout.index[id] for id in ids]
            queue = Queue(self.network, places, places[0] in executor.shafts)
            self._queue_at |= dict.fromkeys(places, queue)
        self._closed = np.zeros(len(layout.waypoints), bool)
        self._closed[list(self._queue_at)] = True

    def send(self, robot: Driver, destination: int, on_arrival: Callable[[], None]) -> None:
        robot.destination, robot.on_arrival = destination, on_arrival
        robot.set_out, robot.driven = self.clock.now, 0.0
        self._closed[robot.body.at] = robot.body.at in self._queue_at
        self._set_out(robot)

    def rest(self, robot: Driver) -> None:
        """Until it is sent off again, the others plan round this robot."""
        self._closed[robot.body.at] = True

    def obstacles(self, robot: Traveller) -> np.ndarray:
        blocked = self._closed | self.executor.pods if robot.loaded else self._closed.copy()
        if queue := self._queue_at.get(robot.goal):
            blocked[queue.places] = False
        return blocked

    def assign_queue_places(self) -> None:
        """Give the robots that are bound for a queue their places in it."""
        approaching = defaultdict(list)
        for robot in self.travellers:
            if queue := self._queue_at.get(robot.target):
                approaching[queue].append(robot)
        for queue, robots in approaching.items():
            queue.assign_queue_places(robots)

    def _set_out(self, robot: Driver) -> None:
        ride = self._rides[robot] = self.elevators.next_ride(robot.body, robot.destination)
        robot.goal = robot.target = ride.origin if ride else robot.destination
        robot.moved, robot.path = self.clock.now, STAY
        self.travellers[robot] = None
        self._schedule_next(robot)

    def _schedule_next(self, robot: Driver) -> None:
        """Arrange what follows once the robot's booked runs or its path have changed."""
        body, queue = robot.body, self._queue_at.get(robot.body.at)
        robot.queueing = queue is not None and queue.places[0] == robot.target
        robot.event_number += 1
        if robot.queueing or body.at == robot.target:
            self.travellers.pop(robot, None)
            robot.path = STAY
            self.clock.at(body.ready, self._wake, robot, robot.event_number)
        elif len(robot.path.runs):
            first, _, depart, _ = robot.path.runs[0].item()
            turn_at = depart - self.network.turn_time(body, first)
            self.clock.at(turn_at, self._wake, robot, robot.event_number)
        else:
            if robot.path.pause:
                ready = self.executor.at_rest(robot).ready + robot.path.pause
                robot.body, robot.path = robot.body._replace(ready=ready), STAY
            self._ask_planner(robot.body.ready - self.settings.call_interval)

    def _wake(self, robot: Driver, event_number: int) -> None:
        if event_number != robot.event_number:
            return
        if robot.body.at == robot.target:
            self._reach_target(robot)
        elif robot.queueing:
            if not self._move_up(robot):
                self.clock.at(self.clock.now + RETRY, self._wake, robot, event_number)
        elif not self._book_path(robot, set()):
            self.statistics.refused_runs += 1
            robot.path = STAY
            self._schedule_next(robot)

    def _reach_target(self, robot: Driver) -> None:
        origin, robot.queueing = robot.body.at, False
        if ride := self._rides[robot]:
            if not self.executor.ride(robot, ride.stop, ride.seconds):
                self.clock.at(self.clock.now + RETRY, self._wake, robot, robot.event_number)
                return
            self.statistics.elevator_rides += 1
            self._note_place(robot, origin)
            self.clock.at(robot.body.ready, self._set_out, robot)
        elif on_arrival := robot.on_arrival:
            self.statistics.trips += 1
            self.statistics.trip_length += robot.driven
            self.statistics.trip_time += self.clock.now - robot.set_out
            robot.on_arrival = None
            on_arrival()

    def _book(self, robot: Driver, runs: np.ndarray) -> bool:
        origin = robot.body.at
        if not self.executor.book(robot, runs):
            return False
        robot.path = robot.path._replace(runs=robot.path.runs[len(runs) :])
        self._note_place(robot, origin)
        self._schedule_next(robot)
        return True

    def _book_path(self, robot: Driver, asked: set[Driver]) -> bool:
        """Book the next run, and those after it until the robot is somewhere it could stay.

        A robot that stands in the way, but has a path, is asked to book its own run first.
        """
        asked.add(robot)
        blocked, table = self.obstacles(robot), self.executor.table
        for count in range(1, len(robot.path.runs) + 1):
            runs = robot.path.runs[:count]
            if not self.executor.is_drivable(robot, runs, blocked):
                return False
            while (clash := table.clash(robot.body, Path(runs))) and clash.other_end == FOREVER:
                other = self.executor.robots[clash.other]
                if other in asked or len(asked) > MAX_CONVOY or not self._book_path(other, asked):
                    break
            if not clash and self._book(robot, runs):
                asked.remove(robot)
                return True
            if table.clash(robot.body, Path(runs, until=0.0)):
                return False
        return False

    def _note_place(self, robot: Driver, origin: int) -> None:
        if left := self._queue_at.get(origin):
            left.members.pop(robot, None)
            self.clock.at(self.clock.now, self._close_up, left)
        if joined := self._queue_at.get(robot.body.at):
            joined.members[robot] = joined.place_of[robot.body.at]

    def _close_up(self, queue: Queue) -> None:
        for robot in sorted(queue.members, key=queue.members.__getitem__):
            if robot.queueing and robot.body.ready <= self.clock.now:
                self._move_up(robot)

    def _move_up(self, robot: Driver) -> bool:
        for first, last in self._queue_at[robot.body.at].runs_up(robot):
            runs = self.executor.soonest(robot, first, last)
            if runs is not None and self._book(robot, runs):
                return True
        return False

    def _ask_planner(self, when: float) -> None:
        when = max(when, self.clock.now, self._last_call + self.settings.call_interval)
        if when < self._next_call:
            self._next_call = when
            self.clock.at(when, self._call_if_asked, when)

    def _call_if_asked(self, when: float) -> None:
        if when != self._next_call:
            return
        self._next_call, interval = FOREVER, self.settings.call_interval
        pathless = [robot for robot in self.travellers if not len(robot.path.runs)]
        if asking := [robot for robot in pathless if robot.body.ready - interval <= when]:
            self._last_call = when
            self._call_planner(asking)
        for robot in pathless:
            if robot in self.travellers and not len(robot.path.runs):
                self._ask_planner(robot.body.ready - interval)

    def _call_planner(self, asking: list[Driver]) -> None:
        self.assign_queue_places()
        self.executor.drop_expired()
        for robot in self.travellers:
            self.executor.at_rest(robot)
        settings, began = self.settings, time.perf_counter()
        call = Call(
            now=self.clock.now,
            travellers=list(self.travellers),
            asking=list(asking),
            network=self.network,
            random=self._random,
            wait_step=float(settings.wait_step),
            patience=settings.patience,
            router=self._router,
            booked=self.executor.table,
            obstacles=self.obstacles,
            last_step=self._router.steps + settings.steps_per_call(len(self.executor.robots)),
            deadline=began + (settings.seconds or FOREVER),
        )
        paths = self._answer(call)
        sidesteps = resolve_deadlocks(call)
        self.statistics.planner_seconds += time.perf_counter() - began
        self.statistics.planner_calls += 1
        self.statistics.timeouts += call.timed_out
        self.statistics.deadlocks += len(sidesteps)
        for robot in list(self.travellers):
            if path := sidesteps.get(robot) or paths.get(robot):
                robot.path = path
                self._schedule_next(robot)

    def _answer(self, call: Call) -> Answer:
        try:
            paths = self.planner.plan(call)
        except RestowError:
            raise
        except Exception as error:
            cause = f"the planner failed at time {call.now:g}: {describe(error)}"
            raise BackendError(cause) from error
        if not isinstance(paths, Mapping):
            raise InputError(f"planner: expected a dict of paths, found {type(paths).__name__}")
        for robot, path in paths.items():
            if robot not in self.travellers:
                raise InputError("planner: a key of its answer is not one of call.travellers")
            if path is not None and not (isinstance(path, Path) and path.runs.dtype == RUN):
                raise InputError(f"planner: expected a Path, found {type(path).__name__}")
        return paths
