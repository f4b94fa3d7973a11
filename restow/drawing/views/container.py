"""The container yard, and the paper's diagram of time windows."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from restow.drawing.actors import Spans
from restow.drawing.dates import mark_dates
from restow.drawing.scene import FULL, MAX_ROWS, MAX_TIME, Scene
from restow.drawing.shapes import bars, lines, marker, swatch
from restow.drawing.style import (
    BLUE,
    FAULT,
    GREY,
    INK,
    ORANGE,
    PALE,
    PAPER,
    RULE,
    Style,
    legible,
    tint,
)
from restow.models.container import Container, Instance, Robot

MAX_LANES = 30  # that all get a label

Point = tuple[float, float]


class Window(NamedTuple):
    """A trip with all its moments. The robot is `free`, then waits until it `sets_off`."""

    item: int
    robot: Robot
    container: Container
    free: float
    sets_off: float
    enter: float
    arrives: float
    loaded: float
    leaves: float
    exit: float
    delivered: float


def yard(scene: Scene) -> None:
    """Along the lanes, distance is driving time. Across them it is not to scale."""
    instance: Instance = scene.instance
    trips = _windows(scene)
    lanes = max(1, min(len(robot.to_lane) for robot in instance.robots))
    homes = _homes(instance, lanes)
    height = min(max(0.42 * lanes, 0.1 * len(homes), 1.2), 5)
    axes, depot = _ground(scene, lanes, homes, height)
    size = min(17, 0.75 * 72 * height / lanes, 2.2 * 72 * height / len(homes))  # points
    spots = _spots(instance, size / (72 * FULL) * np.ptp(axes.get_xlim()))

    tracks = {name: [(0.0, *home)] for name, home in homes.items()}
    fetched: dict[str, Window] = {}
    for trip in trips:
        track = tracks[trip.robot.id]
        track += [(trip.sets_off, *track[-1][1:]), *_round_trip(trip, depot)]
        fetched.setdefault(trip.container.id, trip)
    for name, track in tracks.items():
        scene.token(axes, name, size * 1.2, BLUE, track, _until_delivered(track))
    for name, spot in spots.items():
        track = [(0, *spot)]
        if carrier := fetched.get(name):
            track += [(carrier.arrives, *spot), *_round_trip(carrier, depot)[2:]]
        scene.token(axes, name, size * 0.85, ORANGE, track, _until_delivered(track), "s", 6)
    scene.key(axes, {"robot": marker("o", BLUE), "container": marker("s", ORANGE)})


def _ground(scene: Scene, lanes: int, homes: dict[str, Point], height: float) -> tuple[Axes, Point]:
    """The panel with the lanes, and the middle of the loading area."""
    deepest = max((c.depth_time for c in scene.instance.containers), default=0) or 1
    farthest = max(0.1 * deepest, *(-x for x, _ in homes.values()))
    depot = (-1.12 * farthest, (lanes + 1) / 2)
    left, right = depot[0] - 0.03 * (deepest + farthest), deepest + 0.04 * (deepest + farthest)
    axes = scene.panel("Yard", FULL, height)
    axes.set(xlim=(left, right), ylim=(lanes + 0.6, 0.4))
    axes.set_xlabel("driving time from the lanes' entrances")
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    named = range(1, lanes + 1, math.ceil(lanes / MAX_LANES))
    axes.set_yticks(named, [f"lane {lane}" for lane in named])
    axes.tick_params(axis="y", length=0, labelleft=False, labelright=True)
    axes.spines.left.set_visible(False)
    bars(axes, [(lane, 0, right) for lane in range(1, lanes + 1)], swatch(PALE, RULE), 0.84)
    axes.axvspan(left, 2 * depot[0] - left, color=PALE)
    corners = (0, -0.42), (right, -0.42), (right, 0.42), (0, 0.42)
    scene.mark_closed(axes, lambda lane: [(x, lane + y) for x, y in corners])
    axes.text(*depot, "loading area", rotation=90, ha="center", va="center", color=GREY)
    return axes, depot


def _spots(instance: Instance, width: float) -> dict[str, Point]:
    """Where the containers stand. Those closer than `width` go to alternate sides of the lane."""
    containers = sorted(instance.containers, key=lambda c: (c.lane, c.depth_time))
    aside: dict[str, float] = {}
    for near, far in pairwise(containers):
        if near.lane == far.lane and far.depth_time - near.depth_time < width:
            aside[far.id] = -aside.setdefault(near.id, -0.23)
    return {c.id: (c.depth_time, c.lane + aside.get(c.id, 0)) for c in containers}


def windows(scene: Scene) -> None:
    if scene.plan is None:
        return
    trips = sorted(_windows(scene), key=lambda trip: (trip.container.lane, trip.enter))
    labels = [
        f"lane {t.container.lane}: {legible(t.robot.id, 14)}, {legible(t.container.id, 14)}"
        for t in trips
    ]
    guard = scene.instance.guard_time
    axes = scene.chart("Time windows", labels, scene.clock.end + guard)
    rows = list(enumerate(trips))
    key: dict[str, Style] = {
        "in the lane": swatch(tint(BLUE, 0.6), "none"),
        "loading": swatch(ORANGE, "none"),
        "waiting": swatch(PAPER, GREY, hatch="//////", linewidth=0),
        "guard time": swatch(RULE, "none"),
        "free area": {"color": BLUE, "linestyle": "-", "linewidth": 1},
    }
    bars(axes, [(row, t.enter, t.exit) for row, t in rows], key["in the lane"])
    bars(axes, [(row, t.arrives, min(t.loaded, t.exit)) for row, t in rows], key["loading"])
    bars(axes, [(row, t.loaded, t.leaves) for row, t in rows], key["waiting"])
    bars(axes, [(row, t.free, t.sets_off) for row, t in rows], key["waiting"], 0.3)
    bars(axes, [(row, t.exit, t.exit + guard) for row, t in rows], key["guard time"])
    drives = [
        (row, *span) for row, t in rows for span in ((t.sets_off, t.enter), (t.exit, t.delivered))
    ]
    lines(axes, [[(a, row), (b, row)] for row, a, b in drives], 3, **key["free area"])
    if len(trips) <= MAX_ROWS and (ties := list(_nesting(trips, guard))):
        key["nests in"] = {"color": INK, "linestyle": ":", "linewidth": 0.9}
        lines(axes, ties, 4, **key["nests in"])
        dots = zip(*(outer for _, outer in ties), strict=True)
        axes.plot(*dots, ".", color=INK, ms=3, zorder=4)
    key |= mark_dates(scene, axes, {t.container.id: row for row, t in rows})
    if scene.fault:
        key["at fault"] = swatch("none", FAULT, linewidth=2)
        item = scene.fault.item
        blamed = [
            (r, t.enter, t.exit) for r, t in rows if t.item == item or scene.blames(t.container.id)
        ]
        bars(axes, blamed, key["at fault"], 0.8, 5)
    scene.key(axes, key)


def _windows(scene: Scene) -> list[Window]:
    """The trips that can be drawn, in order of entry. This sets the clock."""
    instance: Instance = scene.instance
    if scene.plan is None:
        return []
    robots = {robot.id: robot for robot in instance.robots}
    containers = {container.id: container for container in instance.containers}
    found, free = [], dict[str, float]()
    for item, trip in sorted(enumerate(scene.plan.trips), key=lambda pair: pair[1].enter):
        robot, container = robots.get(trip.robot), containers.get(trip.container)
        if not (robot and container and abs(trip.enter) + abs(trip.exit) < MAX_TIME):
            continue
        way = (robot.id in free and instance.return_to_lane) or robot.to_lane
        arrives, delivered = trip.enter + container.depth_time, trip.exit + instance.delivery_time
        found.append(
            Window(
                item,
                robot,
                container,
                free=free.get(robot.id, 0),
                sets_off=trip.enter - way[container.lane - 1],
                enter=trip.enter,
                arrives=arrives,
                loaded=arrives + instance.load_time,
                leaves=trip.exit - container.depth_time,
                exit=trip.exit,
                delivered=delivered,
            )
        )
        free[robot.id] = delivered
    end = max((trip.delivered for trip in found), default=0)
    scene.lasts(end, step=_round_step(end))
    return found


def _round_step(end: float) -> float:
    """A round step for continuous time, which gives 50 to 125 steps."""
    power = 10 ** math.floor(math.log10(max(end, 1e-6) / 50))
    return max(step for step in (power, 2 * power, 5 * power) if step == power or step <= end / 50)


def _homes(instance: Instance, lanes: int) -> dict[str, Point]:
    """Each robot as far out as its nearest lane is, and spread over the width in their order."""

    def across(robot: Robot) -> float:
        if robot.at:
            return robot.at[0]
        return min(range(len(robot.to_lane)), key=robot.to_lane.__getitem__, default=0)

    robots = sorted(instance.robots, key=across)
    return {
        robot.id: (-min(robot.to_lane, default=0), 0.6 + (lanes - 0.2) * (k + 0.5) / len(robots))
        for k, robot in enumerate(robots)
    }


def _round_trip(trip: Window, depot: Point) -> list[tuple[float, float, float]]:
    lane, depth = trip.container.lane, trip.container.depth_time
    return [
        (trip.enter, 0, lane),
        (trip.arrives, depth, lane),
        (trip.leaves, depth, lane),
        (trip.exit, 0, lane),
        (trip.delivered, *depot),
    ]


def _until_delivered(track: list[tuple[float, float, float]]) -> Spans | None:
    """What moves is gone at the end of its track; the rest stays."""
    return [(-math.inf, track[-1][0])] if len(track) > 1 else None


def _nesting(trips: list[Window], guard: float) -> Iterator[tuple[Point, Point]]:
    """A tie from each end of a trip to the tightest trip nearby that holds it."""
    for row, inner in enumerate(trips):
        holders = [
            (outer.exit - outer.enter, other)
            for other, outer in enumerate(trips)
            if other != row
            and abs(outer.container.lane - inner.container.lane) <= 1
            and inner.container.depth_time <= outer.container.depth_time + 1e-6
            and min(inner.enter - outer.enter, outer.exit - inner.exit) >= guard - 1e-6
        ]
        for time in (inner.enter, inner.exit) if holders else ():
            yield (time, row), (time, min(holders)[1])
