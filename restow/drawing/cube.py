"""A cube from above, and its stacks from the side as they are dug."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from restow.drawing.scene import HALF, Scene, lines, marker, polygons, squares, swatch
from restow.drawing.style import BLUE, GREEN, GREY, ORANGE, PAPER, RULE, WALL, tint
from restow.models.cube import Instance, steps
from restow.models.mapf.graph import Cell
from restow.models.rules import Fault

SIDE = 0.27  # half of a bin's width; the gaps let one see into the cube
EAST, SOUTH = np.array([0.87, -0.38]), np.array([-0.5, -0.55])  # askew, so columns do not line up
FEW_BINS = 30  # up to here, all are solid and named

Moments = list[tuple[float, float, float, float]]  # (time, x, y, level)


class Stay(NamedTuple):
    """A bin at rest, `level` bins above the ground."""

    bin: str
    cell: Cell
    level: int
    first: float
    last: float

    @property
    def passing(self) -> bool:
        return math.isfinite(self.first) or math.isfinite(self.last)


class Story(NamedTuple):
    """A plan as far as it is valid: where robots are, where bins rest, and their rides between."""

    robots: dict[str, Moments]
    stays: list[Stay]
    rides: list[tuple[str, Moments]]
    top: int  # the level that robots drive on


def above(scene: Scene) -> None:
    instance: Instance = scene.instance
    story = _story(scene)
    across, down = (-0.55, instance.width - 0.45), (instance.length - 0.45, -0.55)
    axes, unit = scene.map("From above", across, down, (HALF, HALF), 0.9)

    def fill(cell: Cell, bins: int) -> str:
        height = instance.heights[cell[1] * instance.width + cell[0]]
        return tint(WALL, 0.65 * bins / height) if height else GREY

    cells = instance.graph.places
    counts = {cell: len(bins) for cell, bins in zip(cells, instance.columns, strict=True)}
    dug = {stay.cell for stay in story.stays if stay.passing}
    shades = [fill(cell, 0 if cell in dug else counts[cell]) for cell in cells]
    squares(axes, cells, {"facecolor": shades, "edgecolor": RULE, "linewidth": min(0.6, unit / 20)})

    def count(cell: Cell, bins: int) -> list[Any]:
        corner = (cell[0] + 0.34, cell[1] + 0.34)
        return scene.label(axes, corner, str(bins), 0.42 * unit, 3, color=GREY)

    for cell in cells:
        if cell not in dug and counts[cell]:
            count(cell, counts[cell])
    for (cell, bins), spans in _fill_levels(story, dug).items():
        shade = squares(axes, [cell], swatch(fill(cell, bins), RULE), layer=2)
        scene.animate([shade, *count(cell, bins)], spans=spans)

    for station in instance.workstations:
        frame = squares(axes, [station.at], swatch("none", GREEN, linewidth=1.8), 0.93, 3.5)
        corner = (station.at[0] - 0.24, station.at[1] - 0.3)
        label = scene.label(axes, corner, station.id, 0.5 * unit, 7, weight="bold")
        scene.animate([frame, *label], name=station.id)
    for stay in story.stays:
        if stay.bin in instance.destinations:
            spans = [(stay.first, stay.last)]
            scene.token(axes, stay.bin, 0.46 * unit, ORANGE, [(0, *stay.cell)], spans, "s", 4)
    for name, moments in story.robots.items():
        scene.token(axes, name, 0.72 * unit, BLUE, np.array(moments)[:, :3])
    for name, moments in story.rides:
        spans, track = [(moments[0][0], moments[-1][0])], np.array(moments)[:, :3]
        scene.token(axes, name, 0.46 * unit, _colour(instance, name), track, spans, "s", 6)
    key = {"robot": marker("o", BLUE), "wanted bin": marker("s", ORANGE)}
    key |= {"workstation": swatch(PAPER, GREEN, linewidth=1.8)}
    scene.key(axes, key | {"bins in the stack": swatch(tint(WALL, 0.5), RULE)})


def stacks(scene: Scene) -> None:
    """Bins that move, and stacks with a wanted bin, are solid. One sees through the others."""
    instance: Instance = scene.instance
    story = _story(scene)
    rise = min(0.42, 0.45 * max(instance.width, instance.length, 4) / max(story.top, 1))

    def seen(points: Any) -> np.ndarray:
        x, y, level = np.moveaxis(np.asarray(points, dtype=float), -1, 0)[..., None]
        return x * EAST + y * SOUTH + level * (0, rise)

    def box(x: float, y: float, level: float, levels: float = 1) -> np.ndarray:
        """The three faces that can be seen: top, south and east."""
        w, e, n, s, up = x - SIDE, x + SIDE, y - SIDE, y + SIDE, level + levels
        return seen(
            [
                [(w, n, up), (e, n, up), (e, s, up), (w, s, up)],
                [(w, s, level), (e, s, level), (e, s, up), (w, s, up)],
                [(e, s, level), (e, n, level), (e, n, up), (e, s, up)],
            ]
        )

    def solid(faces: np.ndarray, shade: str, layer: float) -> Any:
        fills = [tint(shade, strength) for strength in (0.3, 0.55, 0.8)]
        return polygons(
            axes, faces, {"facecolor": fills, "edgecolor": GREY, "linewidth": 0.3}, layer
        )

    right, front = instance.width - 0.5, instance.length - 0.5
    corners = [(-0.5, -0.5), (right, -0.5), (right, front), (-0.5, front)]
    ground, roof = (seen([(*corner, z) for corner in corners]) for z in (0, story.top))
    low, high = ground.min(axis=0) - 0.05, np.add(roof.max(axis=0), (0.05, 1.3 * rise))
    axes, unit = scene.map("Stacks", (low[0], high[0]), (low[1], high[1]), (4.8, 5), 0.8)
    polygons(axes, [ground], swatch(tint(WALL, 0.12), RULE), 0)
    lines(axes, [*zip(ground, roof, strict=True), [*roof, roof[0]]], 0.5, color=RULE, linewidth=0.7)
    for station in instance.workstations:
        x, y = station.at
        frame = seen(
            [
                (x + dx, y + dy, story.top)
                for dx, dy in 0.45 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
            ]
        )
        scene.animate(
            [polygons(axes, [frame], swatch("none", GREEN, linewidth=1.5), 4)], name=station.id
        )

    few = len(story.stays) <= FEW_BINS
    wanted = {stay.cell for stay in story.stays if stay.bin in instance.destinations}
    idle = {stay for stay in story.stays if not (few or stay.passing or stay.cell in wanted)}
    heights = Counter(stay.cell for stay in idle)
    visited = {stay.cell for stay in story.stays if stay.passing}
    for cells, alpha in (heights.keys() - visited, 0.06), (heights.keys() & visited, 0.3):
        faint = [face for cell in sorted(cells) for face in box(*cell, 0, heights[cell])]
        polygons(axes, faint, swatch(RULE if alpha > 0.1 else WALL, GREY, alpha=alpha), 1)
    # Nearer columns, and then higher bins, are painted later.
    order = sorted(story.stays, key=lambda stay: (stay.cell[0] + 2 * stay.cell[1], stay.level))
    for rank, stay in enumerate(order):
        if stay not in idle:
            layer, faces = 2 + rank / len(order), box(*stay.cell, stay.level)
            parts = [solid(faces, _colour(instance, stay.bin), layer)]
            if few or stay.bin in instance.destinations:
                room = unit * min(0.5, 1.1 * rise)
                parts += scene.label(axes, faces[1].mean(axis=0), stay.bin, room, layer)
            scene.animate(parts, spans=[(stay.first, stay.last)], name=stay.bin)

    def track(moments: Moments) -> np.ndarray:
        return np.column_stack([[time for time, *_ in moments], seen(np.array(moments)[:, 1:])])

    for name, moments in story.rides:
        carried = solid(box(0, 0, 0), _colour(instance, name), 5)
        scene.animate([carried], track(moments), [(moments[0][0], moments[-1][0])], name)
    for name, moments in story.robots.items():
        faces = box(0, 0, 1, 0.5)
        parts = [
            solid(faces, BLUE, 6),
            *scene.label(axes, faces[0].mean(axis=0), name, unit / 2.4, 6),
        ]
        parts += [scene.ring(axes, faces[0].mean(axis=0), 0.6 * unit)] if scene.blames(name) else []
        scene.animate(parts, track(moments), name=name)


def _story(scene: Scene) -> Story:
    """This sets the clock."""
    instance: Instance = scene.instance
    top = max(instance.heights)
    robots: dict[str, Moments] = {r.id: [(0, *r.start, top)] for r in instance.robots}
    resting = {
        name: Stay(name, stack.at, level, -math.inf, math.inf)
        for stack in instance.stacks
        for level, name in enumerate(stack.bins)
    }
    stays, rides, riding, end = [], [], dict[str, Moments](), 0
    with suppress(Fault):
        for step in steps(instance, scene.plan) if scene.plan else ():
            end = max(end, step.end)
            robots[step.robot].append((step.end, *step.to, top))
            if step.bin is None:
                continue
            level = instance.heights[instance.graph.number[step.cell]] - step.depth
            halfway = step.start + step.depth  # the gripper is down
            if step.action == "lift":
                stays.append(resting.pop(step.bin)._replace(last=halfway))
                riding[step.bin] = [(halfway, *step.cell, level)]
                rides.append((step.bin, riding[step.bin]))
            if step.action == "lower":
                riding.pop(step.bin).append((halfway, *step.cell, level))
                resting[step.bin] = Stay(step.bin, step.cell, level, halfway, math.inf)
            else:
                riding[step.bin].append((step.end, *step.to, top))
    if scene.plan:
        scene.lasts(end)
    for moments in riding.values():  # still held where a faulty plan ends
        moments.append((scene.clock.end + 1, *moments[-1][1:]))
    return Story(robots, [*stays, *resting.values()], rides, top)


def _fill_levels(story: Story, cells: set[Cell]) -> dict[tuple[Cell, int], list[Any]]:
    """For each of these cells and each number of bins, when its stack is that high."""
    changes: dict[Cell, list[tuple[float, int]]] = defaultdict(list)
    for stay in story.stays:
        if stay.cell in cells:
            changes[stay.cell] += [(stay.first, 1), (stay.last, -1)]
    spans = defaultdict(list)
    for cell, events in changes.items():
        since, bins = -math.inf, 0
        for time, change in sorted(events):
            if time > since and bins:
                spans[cell, bins].append((since, time))
            since, bins = time, bins + change
    return spans


def _colour(instance: Instance, name: str) -> str:
    return ORANGE if name in instance.destinations else WALL


VIEWS = {"above": above, "stacks": stacks}
