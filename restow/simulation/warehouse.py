"""Task allocation, and each robot's round: fetch a pod, serve a station, park the pod."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from restow.models.rmfs.instance import PICK
from restow.simulation.execution import Driver
from restow.simulation.settings import MOST_PICKS
from restow.simulation.traffic import Traffic
from restow.simulation.workload import Workload

ALLOCATION_INTERVAL = 30.0  # seconds between allocations of robots to stations
LOOK_FOR_WORK = 2.0  # seconds between an idle robot's tries
NONE = -1


class GoTo(NamedTuple):
    waypoint: int


# A robot's work is a generator of what it waits for: a drive, or a time.
Steps = Iterator[GoTo | float]


class Warehouse:
    def __init__(self, traffic: Traffic, workload: Workload, seed: int) -> None:
        self.traffic, self.workload, self.clock = traffic, workload, traffic.clock
        self.layout, self.settings = traffic.network.layout, traffic.settings
        self._random = Random(f"tasks {seed}")
        self.on_handling: Callable[[int, int, int, float], None] | None = None
        layout = self.layout
        self.pod_at = np.array([layout.index[pod.at] for pod in layout.pods])  # NONE while carried
        self.carried: dict[Driver, int] = {}
        self._unclaimed = np.ones(len(layout.pods), bool)
        self._free = np.array([w.storage for w in layout.waypoints]) & ~traffic.executor.pods
        self._tiers = np.array(traffic.elevators.tiers)
        self._station_of: dict[Driver, int] = {}
        self._busy_until = [0.0] * len(layout.stations)
        self._busy = 0.0
        self.picks = self.bundles = 0
        self.by_hour: Counter[int] = Counter()  # hours count from 1
        self._allocate()
        for robot in traffic.executor.robots:
            self.clock.at(0.0, self._resume, robot, self._work(robot))

    def station_idle(self) -> float:
        ahead = sum(max(0.0, until - self.clock.now) for until in self._busy_until)
        return 1 - (self._busy - ahead) / (len(self._busy_until) * self.clock.now)

    def _quota(self) -> dict[int, int]:
        """How many robots each station with work gets: first one each, then by its weight."""
        weights = {
            i: self.settings.pick_weight if station.kind == PICK else 1.0
            for i, station in enumerate(self.layout.stations)
            if self.workload.has_work(i)
        }
        # With too few robots to go round, ties fall differently each time.
        quota = dict.fromkeys(self._random.sample(list(weights), len(weights)), 0)
        for _ in self.layout.robots:
            if wanting := [i for i in quota if quota[i] < self.settings.robots_per_station]:
                neediest = min(wanting, key=lambda i: (quota[i] > 0, (quota[i] + 0.5) / weights[i]))
                quota[neediest] += 1
        return quota

    def _allocate(self) -> None:
        """Share the robots among the stations, moving as few as possible."""
        robots, quota = self.traffic.executor.robots, self._quota()
        before, self._station_of = self._station_of, {}
        for robot in robots:
            if quota.get(station := before.get(robot, NONE)):
                self._station_of[robot] = station
                quota[station] -= 1
        vacancies = [station for station, count in quota.items() for _ in range(count)]
        spare = [robot for robot in robots if robot not in self._station_of]
        self._station_of |= zip(spare, vacancies, strict=False)
        self.clock.at(self.clock.now + ALLOCATION_INTERVAL, self._allocate)

    def _resume(self, robot: Driver, work: Steps) -> None:
        step = next(work)
        if isinstance(step, GoTo):
            self.traffic.send(robot, step.waypoint, lambda: self._resume(robot, work))
        else:
            self.clock.at(step, self._resume, robot, work)

    def _work(self, robot: Driver) -> Steps:
        while True:
            if (pod := self._choose_pod(robot)) is None:
                yield from self._rest(robot)
                continue
            station = self._station_of[robot]
            self._unclaimed[pod] = False
            skus = self.workload.claim(station, pod)
            yield from self._fetch(robot, pod)
            while skus:
                yield from self._serve(robot, station, pod, skus)
                station = self._station_of.get(robot, NONE)
                skus = [] if station == NONE else self.workload.claim(station, pod)
            yield from self._park(robot, pod)
            self._unclaimed[pod] = True

    def _candidates(self, robot: Driver) -> tuple[np.ndarray, np.ndarray]:
        """The pods that the robot could fetch for its station, and each pod's requests."""
        if robot not in self._station_of:
            return np.zeros(0, int), np.zeros(0, int)
        requests = self.workload.requests(self._station_of[robot])
        return np.flatnonzero((requests > 0) & self._unclaimed), requests

    def _choose_pod(self, robot: Driver) -> int | None:
        pods, requests = self._candidates(robot)
        if not len(pods):
            return None
        station = self.layout.stations[self._station_of[robot]]
        pods = pods[self._preferred(self.pod_at[pods], self.layout.index[station.at])]
        if self.settings.pod_choice == MOST_PICKS and station.kind == PICK:
            pods = pods[requests[pods] == requests[pods].max()]
        return self._any_of(pods)

    def _preferred(self, waypoints: np.ndarray, near: int) -> np.ndarray:
        """Marks those on the same tier as `near`, or all if there are none."""
        same = self._tiers[waypoints] == self._tiers[near]
        return same if self.settings.same_tier and same.any() else np.ones_like(same)

    def _any_of(self, choices: np.ndarray) -> int:
        return int(choices[self._random.randrange(len(choices))])

    def _take_location(self, robot: Driver) -> int:
        free = np.flatnonzero(self._free)
        location = self._any_of(free[self._preferred(free, robot.body.at)])
        self._free[location] = False
        return location

    def _go(self, robot: Driver, waypoint: int) -> Steps:
        if robot.body.at != waypoint:
            yield GoTo(waypoint)

    def _transfer(self, robot: Driver, lifting: bool) -> Steps:
        yield self.clock.now + self.layout.robots[robot.body.robot].lift_time
        executor = self.traffic.executor
        robot.loaded, executor.pods[robot.body.at] = lifting, not lifting
        if executor.recorder:
            executor.recorder.carry(robot.body.robot, self.clock.now, lifting)

    def _fetch(self, robot: Driver, pod: int) -> Steps:
        yield from self._go(robot, int(self.pod_at[pod]))
        yield from self._transfer(robot, lifting=True)
        self.carried[robot], self.pod_at[pod] = pod, NONE
        self._free[robot.body.at] = True

    def _park(self, robot: Driver, pod: int) -> Steps:
        yield from self._go(robot, self._take_location(robot))
        yield from self._transfer(robot, lifting=False)
        self.pod_at[pod] = robot.body.at
        del self.carried[robot]

    def _serve(self, robot: Driver, index: int, pod: int, skus: list[int]) -> Steps:
        station = self.layout.stations[index]
        yield from self._go(robot, self.layout.index[station.at])
        for sku in skus:
            begin = max(self.clock.now, self._busy_until[index])
            yield begin
            self._busy_until[index] = begin + station.unit_time
            self._busy += station.unit_time
            yield begin + (station.hold_time or station.unit_time)
            self.workload.handle(index, pod, sku)
            self._count(station.kind)
            if self.on_handling:
                self.on_handling(robot.body.robot, index, sku, self.clock.now)

    def _count(self, kind: str) -> None:
        if kind == PICK:
            self.picks += 1
        else:
            self.bundles += 1
        self.by_hour[math.ceil(self.clock.now / 3600)] += 1

    def _rest(self, robot: Driver) -> Steps:
        # Every pod in the air needs a location. A robot that finds none to spare keeps moving.
        if self._free.sum() <= len(self.carried):
            stored = np.flatnonzero(self.traffic.executor.pods)
            if len(stored):
                yield from self._go(robot, self._any_of(stored))
            yield self.clock.now + LOOK_FOR_WORK
            return
        location = self._take_location(robot)
        yield from self._go(robot, location)
        self.traffic.rest(robot)
        while not len(self._candidates(robot)[0]):
            yield self.clock.now + LOOK_FOR_WORK
        self._free[location] = True
