"""A fulfilment warehouse: every tier's floor, a recorded run on it, and its traffic."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from restow.drawing.actors import Spans
from restow.drawing.scene import FULL, HALF, Scene
from restow.drawing.shapes import arrows, lines, marker, squares, swatch
from restow.drawing.style import BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, RULE, WALL, tint
from restow.drawing.views.rmfs_trace import CARRYING, TIER, TIME, Trace, X, Y
from restow.models.rmfs import Instance

MAX_PLAYBACK = 600  # seconds that one picture plays; the traffic is that of the whole trace

_POD, _CARRIED = swatch(tint(ORANGE, 0.45), "none"), swatch(ORANGE, "none")
_PLACES = {"pick": (GREEN, "P"), "replenishment": (PURPLE, "R"), "elevator": (GREY, "E")}


def floor(scene: Scene) -> None:
    layout: Instance = scene.instance
    trace = scene.plan or {}
    parked = {robot.id: layout.waypoint(robot.at) for robot in layout.robots}
    run = {name: np.array([(0, at.tier, at.x, at.y, 0)], float) for name, at in parked.items()}
    run |= _window(scene, trace)
    start, end = scene.clock.start, scene.clock.end
    stored = _stored_pods(layout, trace, start, end)
    last = max((rows[-1, TIME] for rows in trace.values()), default=0)
    excerpt = f", {start:g} s to {end:g} s of {last:g} s" if start > 0 or end < last else ""

    key = {"robot": marker("o", BLUE), "pod": _POD} | ({"carried pod": _CARRIED} if trace else {})
    for kind, (shade, letter) in _PLACES.items():
        if kind != "elevator" or layout.elevators:
            key[f"{letter}: {kind}"] = swatch(tint(shade, 0.5), shade)
    pod = 1.7 * min(pod.radius for pod in layout.pods)  # the side of its square
    for number, tier in enumerate(_tiers(layout)):
        axes, unit = _tier(scene, tier, f"Floor{excerpt}")
        _storage(scene, axes, tier, stored, pod)
        for robot in layout.robots:
            rows = run[robot.id]
            here, times, track = rows[:, TIER] == tier, rows[:, TIME], rows[:, [TIME, X, Y]]
            if carrying := _spans(times, here & (rows[:, CARRYING] > 0)):
                scene.animate([squares(axes, [(0, 0)], _CARRIED, 1.15 * pod, 4)], track, carrying)
            if here.any():
                size = max(2 * robot.radius * unit, 3)
                scene.token(axes, robot.id, size, BLUE, track, _spans(times, here))
        if number == 0:
            scene.key(axes, key)


def _storage(scene: Scene, axes: Axes, tier: int, stored: Mapping[str, Spans], side: float) -> None:
    """The tier's storage locations and their pods. Only those that change hands are actors."""
    places = {w.id: (w.x, w.y) for w in scene.instance.waypoints if w.storage and w.tier == tier}
    squares(axes, list(places.values()), swatch(PALE, "none"), side, 1.6)
    still = []
    for name, place in places.items():
        if (spans := stored.get(name)) == [(-math.inf, math.inf)]:
            still.append(place)
        elif spans:
            scene.animate([squares(axes, [place], _POD, side, 3)], spans=spans)
    squares(axes, still, _POD, side, 2)


def traffic(scene: Scene) -> None:
    from scipy.spatial import KDTree

    if not scene.plan:
        return
    layout: Instance = scene.instance
    samples = np.concatenate(list(scene.plan.values()))
    seconds = np.concatenate([np.diff(r[:, TIME], append=r[-1, TIME]) for r in scene.plan.values()])
    maps = []
    for tier in _tiers(layout):
        points = np.array([(w.x, w.y) for w in layout.waypoints if w.tier == tier])
        here = samples[:, TIER] == tier
        nearest = KDTree(points).query(samples[here][:, [X, Y]])[1]
        maps.append((tier, points, np.bincount(nearest, seconds[here], len(points))))
    # Queues and parked robots would take all of the scale.
    visited = np.concatenate([spent[spent > 0] for *_, spent in maps])
    top = float(np.percentile(visited, 95)) if len(visited) else 1
    for tier, points, spent in maps:
        axes, _ = _tier(scene, tier, "Traffic", directions=False)
        shaded = squares(axes, points[spent > 0], {"linewidth": 0}, layout.clearance, 2)
        shaded.set_array(spent[spent > 0])
        scene.heat(axes, shaded, "robot-seconds (darkest: or more)", top)


def _tiers(layout: Instance) -> list[int]:
    return sorted({waypoint.tier for waypoint in layout.waypoints})


def _tier(scene: Scene, tier: int, title: str, directions: bool = True) -> tuple[Axes, float]:
    """A panel with the tier's roads, stations and elevators."""
    layout: Instance = scene.instance
    at = {waypoint.id: (waypoint.x, waypoint.y) for waypoint in layout.waypoints}
    own = [waypoint for waypoint in layout.waypoints if waypoint.tier == tier]
    points, side = np.array([at[waypoint.id] for waypoint in own]), layout.clearance
    (left, bottom), (right, top) = points.min(axis=0) - side, points.max(axis=0) + side
    several = len(_tiers(layout)) > 1
    room = (HALF + 0.4 if several and right - left < 32 * side else FULL + 0.8, 5.5)
    heading = f"Tier {tier}: {title.lower()}" if several else title
    axes, unit = scene.map(heading, (left, right), (bottom, top), room, 0.3 / side)

    arcs = [(waypoint.id, to) for waypoint in own for to in waypoint.to]
    one_way = [(at[a], at[b]) for a, b in arcs if a not in layout.waypoint(b).to]
    roads = [(at[a], at[b]) for a, b in arcs if a < b or a not in layout.waypoint(b).to]
    lines(axes, roads, 1, color=RULE, linewidth=0.5)
    if directions and unit * side >= 6:
        arrows(axes, one_way, 0.14 * side, color=WALL, linewidth=0.6)
    places = [(s.kind, s.at, s.queue) for s in layout.stations]
    places += [("elevator", s.at, s.queue) for lift in layout.elevators for s in lift.stops]
    for kind, head, queue in places:
        if layout.waypoint(head).tier == tier:
            shade, letter = _PLACES[kind]
            squares(
                axes, [at[place] for place in queue], swatch(tint(shade, 0.15), "none"), side, 0.5
            )
            squares(axes, [at[head]], swatch(tint(shade, 0.5), shade), side, 2.5)
            scene.label(axes, at[head], letter, 1.3 * side * unit, 2.6)
    return axes, unit


def _window(scene: Scene, trace: Trace) -> Trace:
    """The part of the trace that is played, from the time asked for. This sets the clock."""
    if not trace:
        return {}
    first = min(rows[0, TIME] for rows in trace.values())
    last = max(rows[-1, TIME] for rows in trace.values())
    start = max(first, min(math.floor(scene.time or 0), math.ceil(last - MAX_PLAYBACK)))
    end = min(last, start + MAX_PLAYBACK)
    scene.lasts(float(end), start=float(start), unit="s")
    cut = {}
    for name, rows in trace.items():
        before, after = np.searchsorted(rows[:, TIME], (start, end), side="right")
        cut[name] = rows[max(before - 1, 0) : after + 1]
    return cut


def _spans(times: np.ndarray, holds: np.ndarray) -> list[tuple[float, float]]:
    """When something holds, given whether it does at each sample."""
    edges = np.flatnonzero(np.diff(np.r_[False, holds, False]))
    moments = np.r_[-math.inf, times[1:], math.inf][edges].tolist()
    return list(zip(moments[::2], moments[1::2], strict=True))


def _stored_pods(
    layout: Instance, trace: Trace, start: float, end: float
) -> dict[str, list[tuple[float, float]]]:
    """When each storage location holds a pod. One changes hands where `carrying` flips."""
    storage = [waypoint for waypoint in layout.waypoints if waypoint.storage]
    tiers, xs, ys = np.reshape([(w.tier, w.x, w.y) for w in storage], (-1, 3)).T
    flips = [
        row.tolist()
        for rows in trace.values()
        for row in rows[np.flatnonzero(np.diff(rows[:, CARRYING], prepend=0))]
    ]
    since = dict.fromkeys((pod.at for pod in layout.pods), -math.inf)
    spans = defaultdict(list)
    for time, tier, x, y, lifted in sorted(flip for flip in flips if flip[TIME] <= end):
        place = storage[np.where(tiers == tier, np.hypot(xs - x, ys - y), np.inf).argmin()].id
        if not lifted:
            since[place] = time if time > start else -math.inf
        elif (first := since.pop(place, None)) is not None and time > start:
            spans[place].append((first, time))
    for place, first in since.items():
        spans[place].append((first, math.inf))
    return spans
