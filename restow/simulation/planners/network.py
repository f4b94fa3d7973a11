"""The layout as arrays, robots as the planners see them, and paths as straight runs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import define

from restow.errors import InputError
from restow.models.rmfs import Instance, kinematics
from restow.solvers.kernels.jit import kernel
from restow.solvers.kernels.records import record

FOREVER = math.inf
STRAIGHT = 1e-6  # radians

# Edges that continue one another form a lane, and are numbered in a row. So a run is a range of
# edges, and `start` and `end`, measured along the lane, give its length.
EDGE = record("tail head lane_first lane_last", angle=float, start=float, end=float)
RUN = record("first last", depart=float, arrive=float)
StraightRun = tuple[int, int, float, float]  # the same, in Python


class Graph(NamedTuple):
    """The edges leaving waypoint w are `leaving[leaving_from[w]:leaving_from[w + 1]]`."""

    edges: np.ndarray
    leaving_from: np.ndarray
    leaving: np.ndarray
    entering_from: np.ndarray
    entering: np.ndarray
    x: np.ndarray
    y: np.ndarray


class Body(NamedTuple):
    """Robot number `robot`, at rest on waypoint `at` from the time `ready`."""

    robot: int
    at: int
    heading: float
    ready: float
    acceleration: float
    braking: float
    top_speed: float
    full_turn: float


class Path(NamedTuple):
    """Runs from rest to rest, each after its turn. The last stop is held up to `until`.

    `cost` includes an estimate of the way still to go. After the runs the robot stands for
    `pause` seconds before it takes another path.
    """

    runs: np.ndarray
    until: float = FOREVER
    cost: float = 0.0
    pause: float = 0.0


STAY = Path(np.zeros(0, RUN))


@define(eq=False)
class Traveller:
    """A robot on its way. `body` is where its booked runs end, and `path` what is to follow."""

    body: Body
    goal: int = -1
    loaded: bool = False
    path: Path = STAY
    moved: float = 0.0  # when it last came to rest, or set out


turn_time = kernel(kinematics.turn_time)
_drive_time = kernel(kinematics.drive_time)
_passing_time = kernel(kinematics.passing_time)


@kernel
def drive_time(body: Body, length: float) -> float:
    return _drive_time(length, body.acceleration, body.braking, body.top_speed, 0.0)


@kernel
def passing_time(body: Body, distance: float, length: float) -> float:
    return _passing_time(distance, length, body.acceleration, body.braking, body.top_speed)


class Network:
    """Waypoints are numbered as in the layout."""

    def __init__(self, layout: Instance) -> None:
        self.layout = layout
        self.points = [complex(w.x, w.y) for w in layout.waypoints]
        self.successors = [[layout.index[id] for id in w.to] for w in layout.waypoints]
        rows: list[tuple[int, int, int, int, float, float, float]] = []
        for lane in self._lanes():
            first, start, angle = len(rows), 0.0, self._angle(*lane[:2])
            for tail, head in pairwise(lane):
                end = start + self.distance(tail, head)
                rows.append((tail, head, first, first + len(lane) - 2, angle, start, end))
                start = end
        edges = np.array(rows, EDGE)
        self.edge = {(row[0], row[1]): e for e, row in enumerate(rows)}
        self.tails, self.heads = edges["tail"].tolist(), edges["head"].tolist()
        self.lanes, self.angles = edges["lane_first"].tolist(), edges["angle"].tolist()
        self._starts, self._ends = edges["start"].tolist(), edges["end"].tolist()
        x, y = np.array([(p.real, p.imag) for p in self.points]).T.copy()
        self.graph = Graph(edges, *self._by(edges["tail"]), *self._by(edges["head"]), x, y)

    def _by(self, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(ends, kind="stable")
        return np.searchsorted(ends[order], np.arange(len(self.points) + 1)), order

    def _angle(self, tail: int, head: int) -> float:
        step = self.points[head] - self.points[tail]
        return math.atan2(step.imag, step.real)

    def _lanes(self) -> list[list[int]]:
        ahead = {}
        edges = [(a, b) for a, successors in enumerate(self.successors) for b in successors]
        for a, b in edges:
            for c in self.successors[b]:
                if abs(math.remainder(self._angle(a, b) - self._angle(b, c), math.tau)) < STRAIGHT:
                    ahead[a, b] = c
        continuing = {(b, c) for (_, b), c in ahead.items()}
        lanes = [list(edge) for edge in edges if edge not in continuing]
        for lane in lanes:
            while (lane[-2], lane[-1]) in ahead:
                lane.append(ahead[lane[-2], lane[-1]])
        return lanes

    def distance(self, a: int, b: int) -> float:
        """As the crow flies."""
        return abs(self.points[a] - self.points[b])

    def length(self, first: int, last: int) -> float:
        return float(self._ends[last] - self._starts[first])

    def drive_time(self, body: Body, first: int, last: int) -> float:
        length = self.length(first, last)
        return kinematics.drive_time(length, body.acceleration, body.braking, body.top_speed)

    def turn_time(self, body: Body, edge: int) -> float:
        return kinematics.turn_time(body.heading, self.angles[edge], body.full_turn)

    def after(self, body: Body, last: int, time: float) -> Body:
        """The robot at the end of a run."""
        return Body(body.robot, self.heads[last], self.angles[last], time, *body[4:])

    def along(self, body: Body, waypoints: Sequence[int], wait: float = 0.0) -> Path:
        """The quickest path through the waypoints that follow `body.at`, after a wait."""
        spans: list[list[int]] = []
        for tail, head in pairwise([body.at, *waypoints]):
            if (edge := self.edge.get((tail, head))) is None:
                raise InputError(f"path: no edge from waypoint number {tail} to number {head}")
            if spans and self.lanes[edge] == self.lanes[spans[-1][1]]:
                spans[-1][1] = edge
            else:
                spans.append([edge, edge])
        runs, time = [], body.ready + wait
        for first, last in spans:
            depart = time + self.turn_time(body, first)
            time = depart + self.drive_time(body, first, last)
            runs.append((first, last, depart, time))
            body = self.after(body, last, time)
        return Path(np.array(runs, RUN))

    def end(self, path: Path) -> int:
        """Where a path of one run or more stops."""
        return int(self.heads[path.runs[-1]["last"]])

    def waypoints(self, path: Path) -> list[int]:
        """All that a path passes or stops on, without the one it starts from."""
        spans = path.runs.tolist()
        return [head for first, last, _, _ in spans for head in self.heads[first : last + 1]]
