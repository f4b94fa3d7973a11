"""A check of a run from its trajectories alone, against the rules of section 2.2.3.

It knows nothing of reservations, paths or tasks. Positions come every FRAME seconds, to four
decimals, and each test allows for just that much.
"""

import numpy as np
from scipy.spatial import cKDTree

from restow.models.rmfs import Instance
from restow.protocols import FilePath, InstanceSource
from restow.simulation.inventory import Inventory
from restow.simulation.motion import FRAME, Frames, InitialState
from restow.simulation.outcome import Verdict
from restow.simulation.settings import load_layout
from restow.simulation.trace import read_trace

ROUNDING = 1.5e-4  # the most by which rounding changes a distance between two positions
MOVING = 2e-3  # a step this long has a direction that can be trusted
APART = 1e7  # keeps tiers and frames apart in a spatial index
BESIDE_EDGE, ASKEW, BESIDE_WAYPOINT = 1e-3, 0.1, 0.01  # allowed, in metres, radians and metres
EDGES_TRIED, PODS_TRIED = 8, 6  # of the nearest
MAX_FAULTS = 20


def audit_trace(layout: InstanceSource, trace: FilePath) -> Verdict:
    """Check the CSV file `trace`, as written by a simulation, against the rules of its `layout`.

    A trace does not record the units in the pods, so only the pods themselves are accounted for.
    """
    layout = load_layout(layout)
    audit = Audit(layout, InitialState.of(layout))
    for frames in read_trace(layout, trace):
        audit.add(frames)
    return audit.verdict()


def _space(tier: np.ndarray, point: np.ndarray, *more: np.ndarray) -> np.ndarray:
    """Coordinates for a spatial index. Points and steps are complex numbers throughout."""
    return np.column_stack([tier * APART, point.real, point.imag, *more])


class Audit:
    """Give it all frames in order. With `stock`, by pod and SKU, tell it of each unit handled."""

    def __init__(
        self, layout: Instance, start: InitialState, stock: np.ndarray | None = None
    ) -> None:
        self._layout = layout
        self._faults: list[tuple[float, str]] = []
        self._inventory = Inventory(layout, start, stock, self._fault)
        self.note = self._inventory.note
        self._radius, self._acceleration, self._braking, self._top_speed, self._full_turn = (
            np.array([getattr(robot, name) for robot in layout.robots])
            for name in ("radius", "acceleration", "braking", "top_speed", "full_turn")
        )
        # The longest step during which a robot can have been at rest.
        self._creep = np.maximum(self._acceleration, self._braking) * FRAME**2 / 2 + ROUNDING
        self._pod_radius = np.array([pod.radius for pod in layout.pods])
        self._points = np.array([complex(w.x, w.y) for w in layout.waypoints])
        self._tiers = np.array([w.tier for w in layout.waypoints])
        self._waypoints = cKDTree(_space(self._tiers, self._points))
        self._index_edges()
        # What the last frame leaves to the next.
        self._point, self._tier = self._points[start.robots], self._tiers[start.robots]
        self._carrying = np.array([i in start.carried for i in range(len(layout.robots))])
        self._step = np.zeros_like(self._point)
        self._last_move = MOVING * np.exp(1j * np.array(start.headings))
        self._moved = np.zeros(len(layout.robots))

    def _index_edges(self) -> None:
        """Points along every edge, each with its direction."""
        index = self._layout.index
        tails, heads = np.array(
            [(index[w.id], index[to]) for w in self._layout.waypoints for to in w.to]
        ).T
        ways = self._points[heads] - self._points[tails]
        pieces = np.ceil(abs(ways) / max(self._layout.clearance / 2, abs(ways).mean() / 20))
        edge = np.repeat(np.arange(len(ways)), pieces.astype(int))
        share = (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge] + 0.5) / pieces[edge]
        self._tail, self._way = self._points[tails][edge], ways[edge]
        self._edge_tier = self._tiers[tails][edge]
        point, unit = self._tail + share * self._way, self._way / abs(self._way)
        self._edges = cKDTree(_space(self._edge_tier, point, unit.real, unit.imag))

    def verdict(self, final_stock: np.ndarray | None = None) -> Verdict:
        faults = [f"time {time:g}: {cause}" for time, cause in sorted(self._faults)]
        faults += self._inventory.differences(final_stock) if final_stock is not None else []
        return Verdict(not faults, tuple(faults[:MAX_FAULTS]))

    def _fault(self, time: float, robot: int, cause: str) -> None:
        if len(self._faults) < 10 * MAX_FAULTS:
            self._faults.append((time, f'robot "{self._layout.robots[robot].id}" {cause}'))

    def _flag(self, times: np.ndarray, wrong: np.ndarray, cause: str) -> None:
        for frame, robot in np.argwhere(wrong)[:3]:
            self._fault(times[frame], robot, cause)

    def add(self, frames: Frames) -> None:
        if not len(times := frames.times):
            return
        point = np.vstack([self._point, frames.x + 1j * frames.y])
        tier = np.vstack([self._tier, frames.tier])
        carrying = np.vstack([self._carrying, frames.carrying])
        riding = tier[1:] != tier[:-1]
        step = np.diff(point, axis=0)
        # Of a frame in which a ride ends, only what the robot has driven since then is a step.
        _, stops = self._waypoints.query(_space(frames.tier[riding], point[1:][riding]))
        step[riding] = point[1:][riding] - self._points[stops]
        before = np.where(riding, 0, np.vstack([self._step, step[:-1]]))
        self._check_speed(times, step, before)
        self._check_on_edges(times, frames.tier, point[1:], step, before)
        stood = self._check_turns(times, step)

        def under(frame: int, robot: int) -> int | None:
            where = tier[frame, robot] * APART, point[frame, robot].real, point[frame, robot].imag
            gap, waypoint = self._waypoints.query(where)
            return int(waypoint) if gap <= self._creep[robot] else None

        for frame, robot in np.argwhere(riding):
            ends = under(frame, robot), under(frame + 1, robot)
            self._inventory.ride(times[frame], robot, *ends, stood[frame, robot])
        pods, stored = self._inventory.follow(times, carrying, stood, under)
        self._check_distances(times, frames.tier, point[1:], pods, stored)
        self._point, self._tier, self._carrying = point[-1], tier[-1], carrying[-1]
        self._step = step[-1]

    def _check_speed(self, times: np.ndarray, step: np.ndarray, before: np.ndarray) -> None:
        self._flag(times, abs(step) > self._top_speed * FRAME + ROUNDING, "drives too fast")
        gain, slack = abs(step) - abs(before), 2 * ROUNDING
        rolling = np.minimum(abs(step), abs(before)) > self._creep
        sudden = abs(step - before) > 2 * self._creep
        faster = (gain > self._acceleration * FRAME**2 + slack) & (rolling | sudden)
        slower = (-gain > self._braking * FRAME**2 + slack) & (rolling | sudden)
        self._flag(times, faster, "accelerates too hard")
        self._flag(times, slower, "brakes too hard")
        self._flag(times, sudden & ~faster & ~slower, "turns while it moves")

    def _check_on_edges(
        self,
        times: np.ndarray,
        tier: np.ndarray,
        point: np.ndarray,
        step: np.ndarray,
        before: np.ndarray,
    ) -> None:
        wrong, rolling = np.zeros(step.shape, bool), abs(step) > np.maximum(self._creep, MOVING)
        at, unit = (point - step / 2)[rolling], step[rolling] / abs(step[rolling])
        count = min(EDGES_TRIED, len(self._way))
        near = self._edges.query(_space(tier[rolling], at, unit.real, unit.imag), count)[1]
        near = near.reshape(len(at), count)
        way = self._way[near]
        local = (at[:, None] - self._tail[near]) * abs(way) / way  # along the edge, and beside it
        on_edge = abs(local - np.clip(local.real, 0, abs(way))) < BESIDE_EDGE
        forwards = abs(np.angle(unit[:, None] / way)) < ASKEW
        same_tier = self._edge_tier[near] == tier[rolling][:, None]
        wrong[rolling] = ~(on_edge & forwards & same_tier).any(axis=1)
        self._flag(times, wrong, "leaves the edges, or drives against one")

        wrong, halting = np.zeros(step.shape, bool), (step == 0) & (before != 0)
        gaps, _ = self._waypoints.query(_space(tier[halting], point[halting]))
        wrong[halting] = gaps > BESIDE_WAYPOINT
        self._flag(times, wrong, "stops between waypoints")

    def _check_turns(self, times: np.ndarray, step: np.ndarray) -> np.ndarray:
        """Each change of direction needs its time at rest. Returns how long each can have stood."""
        moving = abs(step) > MOVING
        # For each frame and robot: the latest move up to then, and when it ended.
        moves = np.vstack([self._last_move, step])
        ends = np.vstack([self._moved, np.broadcast_to(times[:, None], step.shape)])
        rows = np.where(moving, np.arange(1, len(moves))[:, None], 0)
        latest = np.maximum.accumulate(np.vstack([np.zeros_like(rows[0]), rows]))
        moves, ends = np.take_along_axis(moves, latest, 0), np.take_along_axis(ends, latest, 0)
        self._last_move, self._moved = moves[-1], ends[-1]

        old, new = abs(moves[:-1]), abs(moves[1:])
        angle = abs(np.angle(moves[1:] / moves[:-1])) - 1.1 * ROUNDING * (1 / old + 1 / new)
        stood = times[:, None] - ends[:-1] + FRAME
        braking = np.sqrt(2 * (old - ROUNDING) / self._braking) * (ends[:-1] > 0)
        starting = np.sqrt(2 * (new - ROUNDING) / self._acceleration)
        at_rest = stood - braking - starting
        needed = angle / (2 * np.pi) * self._full_turn
        self._flag(times, moving & (needed > np.maximum(FRAME, at_rest)), "turns too quickly")
        return stood

    def _check_distances(
        self,
        times: np.ndarray,
        tier: np.ndarray,
        point: np.ndarray,
        pods: np.ndarray,
        stored: np.ndarray,
    ) -> None:
        """Equations 3 and 4. `pods` is by frame and robot, `stored` by frame and waypoint."""
        layout, room = self._layout, self._layout.clearance
        frame, robot = np.indices(point.shape).reshape(2, -1)
        tier, point, pods = tier.ravel(), point.ravel(), pods.ravel()
        pairs = cKDTree(_space(tier, point, frame * APART)).query_pairs(room, output_type="ndarray")
        for i, k in pairs:
            gap, other = abs(point[i] - point[k]) + ROUNDING, layout.robots[robot[k]].id
            if gap < self._radius[robot[i]] + self._radius[robot[k]]:
                self._fault(times[frame[i]], robot[i], f'collides with robot "{other}"')
            elif min(pods[i], pods[k]) >= 0 and gap < self._pod_radius[pods[[i, k]]].sum():
                self._fault(times[frame[i]], robot[i], f'hits the pod of robot "{other}"')

        loaded = np.flatnonzero(pods >= 0)
        carried = _space(tier[loaded], point[loaded])
        gaps, near = self._waypoints.query(carried, PODS_TRIED, distance_upper_bound=room)
        standing = stored[frame[loaded, None], np.minimum(near, len(self._points) - 1)]
        needed = self._pod_radius[pods[loaded, None]] + self._pod_radius[standing]
        for row, column in np.argwhere((standing >= 0) & (gaps + ROUNDING < needed))[:3]:
            cause = f'runs its pod into the stored pod "{layout.pods[standing[row, column]].id}"'
            self._fault(times[frame[loaded[row]]], robot[loaded[row]], cause)
