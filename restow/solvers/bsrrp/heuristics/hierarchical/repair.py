"""Stage 4: empty drives that keep idle vehicles out of the others' way (5.4)."""

import math
from collections import defaultdict
from itertools import combinations, pairwise, product

from attrs import evolve

from restow.models.bsrrp import Instance, Move, Plan
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.solvers.bsrrp.heuristics.hierarchical.scheduling import Schedule
from restow.solvers.bsrrp.heuristics.hierarchical.sequencing import (
    Task,
    approach_time,
    mouths,
    start_window,
)
from restow.solvers.interface.search import GaveUp, Search


class LaneReservations:
    """Who holds each lane when."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.holds: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
        for vehicle in instance.vehicles:
            self.hold(vehicle.id, vehicle.start, 1, 1)

    def hold(self, vehicle: str, place: Place, arrives: float, leaves: float) -> None:
        """Note that a vehicle stands at `place`, and drives in before and out after."""
        if place not in (SOURCE, SINK):
            inside = self.instance.inside(place)
            self.holds[point_of(place)].append((arrives - inside, leaves + inside, vehicle))

    def _others(self, vehicle: str, place: Place) -> list[tuple[float, float, str]]:
        return [hold for hold in self.holds[point_of(place)] if hold[2] != vehicle]

    def first_arrival(self, vehicle: str, place: Place) -> float:
        """When the vehicle can be at `place` after all the others have been there."""
        ends = (last for _, last, _ in self._others(vehicle, place))
        return max(ends, default=-math.inf) + 1 + self.instance.inside(place)

    def last_departure(self, vehicle: str, place: Place, arrives: float) -> float:
        """How long a vehicle that is at `place` from `arrives` may stay."""
        inside = self.instance.inside(place)
        others = self._others(vehicle, place)
        starts = (first for first, last, _ in others if last >= arrives - inside)
        return min(starts, default=math.inf) - 1 - inside


def repair(instance: Instance, routes: Schedule, search: Search) -> Plan:
    """Algorithm 3."""
    routes = _without_deadlocks(routes)
    jobs = [Move(v, start, t.origin, t.target, t.load) for v in routes for start, t in routes[v]]
    jobs.sort(key=lambda job: job.start)
    while not search.expired():
        lanes = LaneReservations(instance)
        jobs = _in_order(instance, lanes, jobs)
        drives = _empty_drives(instance, lanes, jobs)
        if isinstance(drives, list):
            return Plan(tuple(sorted(jobs + drives, key=lambda move: move.start)))
        # Priority 3: there is no way to this job in time, so it waits, and the rest after it.
        jobs[drives] = evolve(jobs[drives], start=jobs[drives].start + 1)
    raise GaveUp("time ran out")


def _without_deadlocks(routes: Schedule) -> Schedule:
    """Step 1: two vehicles about to trade places trade their remaining work instead."""
    routes = dict(routes)
    for a, b in combinations(routes, 2):
        for i, j in product(range(1, len(routes[a])), range(1, len(routes[b]))):
            one, other = routes[a], routes[b]
            if i >= len(one) or j >= len(other):
                continue
            here, there = one[i - 1][1].target, other[j - 1][1].target
            head_on = (one[i][1].origin, other[j][1].origin) == (there, here) and here != there
            if head_on and one[i - 1][0] < other[j][0] and other[j - 1][0] < one[i][0]:
                routes[a], routes[b] = one[:i] + other[j:], other[:j] + one[i:]
    return routes


def _in_order(instance: Instance, lanes: LaneReservations, jobs: list[Move]) -> list[Move]:
    """Step 3: each job, delayed until its vehicle is there and the others have left its lanes."""
    loads = {load.id: load for load in instance.loads}
    standing = {vehicle.id: (vehicle.start, 1) for vehicle in instance.vehicles}
    handling, timed = instance.handling_time, []
    for job in jobs:
        place, free = standing[job.vehicle]
        duration = instance.duration(job.origin, job.target, loaded=True)
        start = max(
            job.start,
            free + approach_time(instance, place, job.origin),
            lanes.first_arrival(job.vehicle, job.origin),
            lanes.first_arrival(job.vehicle, job.target) + handling - duration,
        )
        task = Task(str(job.load), job.origin, job.target)
        if start > start_window(loads[task.load], task, duration)[1]:
            raise GaveUp(f"keeping the vehicles apart makes {job.load} miss its window")
        lanes.hold(job.vehicle, job.origin, start, start + handling)
        lanes.hold(job.vehicle, job.target, start + duration - handling, start + duration)
        standing[job.vehicle] = (job.target, int(start) + duration)
        timed.append(evolve(job, start=int(start)))
    return timed


def _empty_drives(
    instance: Instance, lanes: LaneReservations, jobs: list[Move]
) -> list[Move] | int:
    """Step 2: the drives before each job and after the last; or the job that has no way to it."""
    standing = {vehicle.id: (vehicle.start, 1) for vehicle in instance.vehicles}
    drives = []
    for number, job in enumerate(jobs):
        way = _way(instance, lanes, job.vehicle, *standing[job.vehicle], job.origin, job.start)
        if way is None:
            return number
        drives += way
        end = job.start + instance.duration(job.origin, job.target, loaded=True)
        standing[job.vehicle] = (job.target, end)
    for vehicle, (place, free) in standing.items():
        waiting_places = sorted(mouths(instance), key=lambda mouth: instance.distance(place, mouth))
        ways = (
            _along(instance, lanes, vehicle, [place, mouth], free, math.inf)
            for mouth in waiting_places
        )
        if _along(instance, lanes, vehicle, [place], free, math.inf) is None:
            drives += next(filter(None, ways))
    return drives


def _way(
    instance: Instance,
    lanes: LaneReservations,
    vehicle: str,
    here: Place,
    free: int,
    there: Place,
    by: int,
) -> list[Move] | None:
    """Priority 1 leaves early for the next job, and priority 2 waits at a neutral point."""
    neutral = sorted(
        mouths(instance),
        key=lambda via: instance.distance(here, via) + instance.distance(via, there),
    )
    for stops in (
        [here] if here == there else [here, there],
        *([here, via, there] for via in neutral),
    ):
        if (drives := _along(instance, lanes, vehicle, stops, free, by)) is not None:
            return drives
    return None


def _along(
    instance: Instance,
    lanes: LaneReservations,
    vehicle: str,
    stops: list[Place],
    free: int,
    until: float,
) -> list[Move] | None:
    """Drive from stop to stop, each as late as can be, to stand at the last through `until`."""
    legs = list(pairwise(stops))
    if any(point_of(a) == point_of(b) for a, b in legs):
        return None
    durations = [instance.duration(a, b, loaded=False) for a, b in legs]
    stays, arrives = [], float(free)
    for number, stop in enumerate(stops):
        wanted = until - sum(durations[number:])
        leaves = min(wanted, lanes.last_departure(vehicle, stop, arrives))
        if leaves < (arrives if number < len(legs) else until):
            return None
        stays.append((stop, arrives, leaves))
        arrives = leaves + sum(durations[number : number + 1])
    for stay in stays:
        lanes.hold(vehicle, *stay)
    return [Move(vehicle, int(leaves), a, b) for (a, _, leaves), (b, _, _) in pairwise(stays)]
