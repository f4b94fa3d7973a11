"""Where the robots are at regular instants, worked out from the runs that they were given."""

from typing import NamedTuple

import numpy as np

from restow.models.rmfs import Instance, Robot

FRAME = 0.25  # seconds


class Frames(NamedTuple):
    """`times` are consecutive multiples of FRAME. The rest are indexed [frame, robot]."""

    times: np.ndarray
    tier: np.ndarray
    x: np.ndarray
    y: np.ndarray
    carrying: np.ndarray


class InitialState(NamedTuple):
    """How things stand at time 0, by number. A carried pod is on its robot's waypoint."""

    robots: list[int]
    headings: list[float]
    pods: list[int]
    carried: dict[int, int]  # robot: pod

    @classmethod
    def of(cls, layout: Instance) -> "InitialState":
        robots, pods = ([layout.index[x.at] for x in xs] for xs in (layout.robots, layout.pods))
        return cls(robots, [robot.heading for robot in layout.robots], pods, {})

    def stored(self) -> dict[int, int]:
        """The pod on each waypoint that stores one."""
        carried = set(self.carried.values())
        return {at: pod for pod, at in enumerate(self.pods) if pod not in carried}


class Recorder:
    """Keeps only what has not been sampled yet. Waypoints and robots go by number."""

    def __init__(self, layout: Instance, start: InitialState) -> None:
        self._robots = layout.robots
        self._points = np.array([complex(w.x, w.y) for w in layout.waypoints])
        self._tiers = np.array([w.tier for w in layout.waypoints])
        self._runs: list[list[tuple[float, int, int]]] = [[(-1.0, at, at)] for at in start.robots]
        self._loads = [[(-1.0, i in start.carried)] for i in range(len(layout.robots))]
        self._frames = 0

    def drive(self, robot: int, depart: float, origin: int, stop: int) -> None:
        self._runs[robot].append((depart, origin, stop))

    def ride(self, robot: int, arrive: float, stop: int) -> None:
        self._runs[robot].append((arrive, stop, stop))

    def carry(self, robot: int, time: float, carrying: bool) -> None:
        self._loads[robot].append((time, carrying))

    def sample(self, until: float) -> Frames:
        """The frames since the last sample, up to and including `until`."""
        times = np.arange(self._frames, int(until / FRAME + 1e-9) + 1) * FRAME
        self._frames += len(times)
        shape = len(times), len(self._robots)
        tier, point = np.empty(shape, int), np.empty(shape, complex)
        carrying = np.empty(shape, bool)
        for i, robot in enumerate(self._robots if len(times) else ()):
            depart, origin, stop = _in_force(self._runs[i], times)
            way = self._points[stop] - self._points[origin]
            length = np.maximum(abs(way), 1e-12)
            covered = _covered(robot, length, times - depart)
            point[:, i] = self._points[origin] + way / length * covered
            tier[:, i] = self._tiers[stop]
            carrying[:, i] = _in_force(self._loads[i], times)[1]
        return Frames(times, tier, point.real.round(4), point.imag.round(4), carrying)


def _in_force(history: list, times: np.ndarray) -> list[np.ndarray]:
    """By column, the latest entry at each time. Entries that are then over are dropped."""
    columns = [np.array(column) for column in zip(*history, strict=True)]
    rows = np.searchsorted(columns[0], times, side="right") - 1
    del history[: rows[-1]]
    return [column[rows] for column in columns]


def _covered(robot: Robot, length: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
    a, b = robot.acceleration, robot.braking
    peak = np.minimum(robot.top_speed, np.sqrt(2 * length / (1 / a + 1 / b)))
    cruise = np.maximum(0, length / peak - peak * (1 / a + 1 / b) / 2)
    speeding = np.clip(elapsed, 0, peak / a)
    cruising = np.clip(elapsed - peak / a, 0, cruise)
    braking = np.clip(elapsed - peak / a - cruise, 0, peak / b)
    return a * speeding**2 / 2 + peak * (cruising + braking) - b * braking**2 / 2
