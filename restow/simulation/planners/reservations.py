"""The reservation table (section 4.1): which robot holds each waypoint, over real intervals.

On a run, a robot holds a waypoint from passing the one before until reaching the one after.
"""

from typing import NamedTuple

import numpy as np

from restow.simulation.planners.network import (
    FOREVER,
    Body,
    Graph,
    Path,
    drive_time,
    passing_time,
)
from restow.solvers.kernels.jit import entry_point, kernel
from restow.solvers.kernels.records import record

NONE = -1
NOBODY = -1
SLACK = 1e-7  # seconds of overlap that are only rounding

RESERVATION = record("next", waypoint=np.int32, robot=np.int32, begin=float, end=float)


class Reservations(NamedTuple):
    """A linked list for each waypoint, all in one pool."""

    first: np.ndarray
    pool: np.ndarray
    used: np.ndarray


class Clash(NamedTuple):
    """A robot wants `waypoint` from `begin` to `end`, but `other` holds it."""

    waypoint: int
    begin: float
    end: float
    other: int
    other_begin: float
    other_end: float


class ReservationTable:
    def __init__(self, graph: Graph, size: int = 256) -> None:
        self.graph = graph
        first = np.full(len(graph.x), NONE, np.int32)
        self.holds = Reservations(first, np.empty(size, RESERVATION), np.zeros(1, int))

    def copy(self, since: float = 0.0) -> "ReservationTable":
        """A table of the holds that end after `since`."""
        table = ReservationTable(self.graph, 2 * int(self.holds.used[0]) + 256)
        _copy(self.holds, table.holds, since)
        return table

    def _grow(self) -> None:
        pool = self.holds.pool
        self.holds = self.holds._replace(pool=np.concatenate([pool, np.empty_like(pool)]))

    def hold(self, waypoint: int, begin: float, end: float, robot: int = NOBODY) -> None:
        while not _add(self.holds, waypoint, robot, begin, end):
            self._grow()

    def is_free(self, waypoint: int, begin: float, end: float, robot: int) -> bool:
        return bool(overlap(self.holds, waypoint, robot, begin, end) == NONE)

    def release(self, robot: int, since: float) -> None:
        """End all of a robot's holds at `since`."""
        _release(self.holds, robot, since)

    def reserve(self, body: Body, path: Path) -> None:
        """Let the path replace whatever the robot holds after `body.ready`."""
        while not _reserve(self.holds, self.graph, body, path.runs, path.until):
            self._grow()

    def clash(self, body: Body, path: Path) -> Clash | None:
        """The first place along the path where another robot's hold is in the way."""
        found, _, begin, end = _path_clash(self.holds, self.graph, body, path.runs, path.until)
        if found == NONE:
            return None
        _, waypoint, other, other_begin, other_end = self.holds.pool[found].item()
        return Clash(waypoint, begin, end, other, other_begin, other_end)

    def safe_part(self, body: Body, path: Path) -> Path:
        """As much of the path as is free, up to a waypoint where the robot could stay for ever."""
        runs = path.runs.copy()
        return Path(runs[: _shorten(self.holds, self.graph, body, runs)])


@entry_point
def _add(holds: Reservations, waypoint: int, robot: int, begin: float, end: float) -> bool:
    if holds.used[0] == len(holds.pool):
        return False
    hold = holds.pool[holds.used[0]]
    hold.waypoint, hold.robot, hold.begin, hold.end = waypoint, robot, begin, end
    hold.next = holds.first[waypoint]
    holds.first[waypoint] = holds.used[0]
    holds.used[0] += 1
    return True


@entry_point
def _copy(source: Reservations, target: Reservations, since: float) -> None:
    for i in range(source.used[0]):
        hold = source.pool[i]
        if hold.end > since:
            _add(target, hold.waypoint, hold.robot, hold.begin, hold.end)


@entry_point
def _release(holds: Reservations, robot: int, since: float) -> None:
    for i in range(holds.used[0]):
        hold = holds.pool[i]
        if hold.robot == robot and hold.end > since:
            hold.end = since if hold.begin < since else -FOREVER


@entry_point
def overlap(holds: Reservations, waypoint: int, robot: int, begin: float, end: float) -> int:
    """The position of another robot's hold that overlaps the interval, or NONE."""
    i = holds.first[waypoint]
    while i != NONE:
        hold = holds.pool[i]
        if hold.robot != robot and hold.begin < end - SLACK and begin < hold.end - SLACK:
            return i
        i = hold.next
    return NONE


@kernel
def is_held_forever(holds: Reservations, waypoint: int, robot: int, time: float) -> bool:
    """Has another robot taken the waypoint for ever by then?"""
    i = holds.first[waypoint]
    while i != NONE:
        hold = holds.pool[i]
        if hold.end == FOREVER and hold.begin <= time and hold.robot != robot:
            return True
        i = hold.next
    return False


@kernel
def _passage(
    graph: Graph, body: Body, first: int, last: int, depart: float, edge: int
) -> tuple[float, float]:
    """When a run enters `edge`, and when it reaches the end of the next edge, or stops."""
    start = graph.edges[first].start
    length = graph.edges[last].end - start
    enter = passing_time(body, graph.edges[edge].start - start, length)
    leave = passing_time(body, graph.edges[min(edge + 1, last)].end - start, length)
    return depart + enter, depart + leave


@kernel
def _cleared(graph: Graph, body: Body, first: int, last: int, depart: float) -> float:
    """When a run gives up the waypoint that it starts from."""
    start = graph.edges[first].start
    return depart + passing_time(
        body, graph.edges[first].end - start, graph.edges[last].end - start
    )


@kernel
def run_clash(
    holds: Reservations,
    graph: Graph,
    body: Body,
    first: int,
    last: int,
    depart: float,
    since: float,
) -> tuple[int, float, float]:
    """The first hold in the way of standing from `since` and then driving, and the time wanted."""
    begin, end = since, _cleared(graph, body, first, last, depart)
    found = overlap(holds, graph.edges[first].tail, body.robot, begin, end)
    edge = first
    while found == NONE and edge <= last:
        if holds.first[graph.edges[edge].head] != NONE:
            begin, end = _passage(graph, body, first, last, depart, edge)
            found = overlap(holds, graph.edges[edge].head, body.robot, begin, end)
        edge += 1
    return found, begin, end


@entry_point
def _path_clash(
    holds: Reservations, graph: Graph, body: Body, runs: np.ndarray, until: float
) -> tuple[int, int, float, float]:
    at, since = body.at, body.ready
    for i in range(len(runs)):
        run = runs[i]
        found, begin, end = run_clash(holds, graph, body, run.first, run.last, run.depart, since)
        if found != NONE:
            return found, i, begin, end
        at, since = graph.edges[run.last].head, run.arrive
    until = max(since, until)
    return overlap(holds, at, body.robot, since, until), len(runs) - 1, since, until


@entry_point
def _reserve(holds: Reservations, graph: Graph, body: Body, runs: np.ndarray, until: float) -> bool:
    at, since, needed = body.at, body.ready, 1
    for i in range(len(runs)):
        needed += runs[i].last - runs[i].first + 2
    if holds.used[0] + needed > len(holds.pool):
        return False
    _release(holds, body.robot, since)
    for i in range(len(runs)):
        run = runs[i]
        _add(holds, at, body.robot, since, _cleared(graph, body, run.first, run.last, run.depart))
        for edge in range(run.first, run.last + 1):
            begin, end = _passage(graph, body, run.first, run.last, run.depart, edge)
            _add(holds, graph.edges[edge].head, body.robot, begin, end)
        at, since = graph.edges[run.last].head, run.arrive
    if until > since:
        _add(holds, at, body.robot, since, until)
    return True


@entry_point
def _shorten(holds: Reservations, graph: Graph, body: Body, runs: np.ndarray) -> int:
    """Cut the runs back in place until they are safe, and say how many are left."""
    count = len(runs)
    while count:
        found, culprit, _, _ = _path_clash(holds, graph, body, runs[:count], FOREVER)
        if found == NONE:
            break
        run = runs[culprit]
        count = culprit + (run.last > run.first)
        run.last = max(run.first, run.last - 1)
        length = graph.edges[run.last].end - graph.edges[run.first].start
        run.arrive = run.depart + drive_time(body, length)
    return count
