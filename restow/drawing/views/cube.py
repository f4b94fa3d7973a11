"""A cube from above, and its stacks from the side as they are dug."""

import math
from collections import Counter, defaultdict

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from restow.drawing.scene import HALF, Scene
from restow.drawing.shapes import CORNERS, lines, marker, polygons, squares, swatch
from restow.drawing.style import BLUE, GREEN, GREY, ORANGE, PAPER, RULE, WALL, tint
from restow.drawing.views.cube_timeline import Keyframes, Timeline, timeline_of
from restow.models.cube import Instance
from restow.models.mapf.graph import Cell

SIDE = 0.27  # half of a bin's width; the gaps let one see into the cube
EAST, SOUTH = (0.87, -0.38), (-0.5, -0.55)  # askew, so columns do not line up
FEW_BINS = 30  # up to here, all are solid and named


def above(scene: Scene) -> None:
    instance: Instance = scene.instance
    timeline = timeline_of(scene)
    across, down = (-0.55, instance.width - 0.45), (instance.length - 0.45, -0.55)
    axes, unit = scene.map("From above", across, down, (HALF, HALF), 0.9)
    _columns(scene, axes, unit, timeline)
    scene.mark_closed(axes, lambda cell: 0.5 * CORNERS + cell)
    for station in instance.workstations:
        frame = squares(axes, [station.at], swatch("none", GREEN, linewidth=1.8), 0.93, 3.5)
        corner = (station.at[0] - 0.22, station.at[1] - 0.34)
        label = scene.label(axes, corner, station.id, 0.38 * unit, 7, weight="bold")
        scene.animate([frame, *label], name=station.id)
    for stay in timeline.stays:
        if stay.bin in instance.destinations:
            spans = [(stay.first, stay.last)]
            scene.token(axes, stay.bin, 0.46 * unit, ORANGE, [(0, *stay.cell)], spans, "s", 4)
    for name, keyframes in timeline.robots.items():
        scene.token(axes, name, 0.72 * unit, BLUE, np.array(keyframes)[:, :3])
    for name, keyframes in timeline.rides:
        spans, track = [(keyframes[0][0], keyframes[-1][0])], np.array(keyframes)[:, :3]
        scene.token(axes, name, 0.46 * unit, _colour(instance, name), track, spans, "s", 6)
    key = {"robot": marker("o", BLUE), "wanted bin": marker("s", ORANGE)}
    key |= {"workstation": swatch(PAPER, GREEN, linewidth=1.8)}
    scene.key(axes, key | {"bins in the stack": swatch(tint(WALL, 0.5), RULE)})


def _columns(scene: Scene, axes: Axes, unit: float, timeline: Timeline) -> None:
    """Each column, shaded by how full it is, with its number of bins."""
    instance: Instance = scene.instance

    def fill(cell: Cell, bins: int) -> str:
        height = instance.heights[cell[1] * instance.width + cell[0]]
        return tint(WALL, 0.65 * bins / height) if height else GREY

    cells = instance.graph.places
    counts = {cell: len(bins) for cell, bins in zip(cells, instance.columns, strict=True)}
    dug = {stay.cell for stay in timeline.stays if stay.passing}
    shades = [fill(cell, 0 if cell in dug else counts[cell]) for cell in cells]
    squares(axes, cells, swatch(edge=RULE, linewidth=min(0.6, unit / 20))).set_facecolor(shades)

    def count(cell: Cell, bins: int) -> list[Artist]:
        corner = (cell[0] + 0.34, cell[1] + 0.34)
        return scene.label(axes, corner, str(bins), 0.42 * unit, 3, color=GREY)

    for cell in cells:
        if cell not in dug and counts[cell]:
            count(cell, counts[cell])
    for (cell, bins), spans in _fill_levels(timeline, dug).items():
        shade = squares(axes, [cell], swatch(fill(cell, bins), RULE), layer=2)
        scene.animate([shade, *count(cell, bins)], spans=spans)


class Isometric:
    """A panel that sees the cube from above and from the south-east. Points are (x, y, level)."""

    def __init__(self, scene: Scene, top: int) -> None:
        width, length = scene.instance.width, scene.instance.length
        self.rise = min(0.42, 0.45 * max(width, length, 4) / max(top, 1))  # of one level
        corners = (CORNERS + 1) / 2 * (width, length) - 0.5
        ground, roof = self.flat(corners, 0), self.flat(corners, top)
        left, bottom = ground.min(axis=0) - 0.05
        right, up = roof.max(axis=0) + np.array([0.05, 1.5 * self.rise])  # with room for robots
        self.axes, self.unit = scene.map("Stacks", (left, right), (bottom, up), (4.8, 5), 0.8)
        polygons(self.axes, [ground], swatch(tint(WALL, 0.12), RULE), 0)
        frame = [*zip(ground, roof, strict=True), [*roof, roof[0]]]
        lines(self.axes, frame, 0.5, color=RULE, linewidth=0.7)

    def project(self, points: ArrayLike) -> np.ndarray:
        return np.asarray(points, dtype=float) @ np.array([EAST, SOUTH, (0, self.rise)])

    def flat(self, corners: np.ndarray, level: float) -> np.ndarray:
        return self.project([(x, y, level) for x, y in corners])

    def track(self, keyframes: Keyframes) -> np.ndarray:
        rows = np.array(keyframes)
        return np.column_stack([rows[:, 0], self.project(rows[:, 1:])])

    def box(self, x: float, y: float, level: float, levels: float = 1) -> np.ndarray:
        """The three faces that can be seen: top, south and east."""
        w, e, n, s, up = x - SIDE, x + SIDE, y - SIDE, y + SIDE, level + levels
        return self.project(
            [
                [(w, n, up), (e, n, up), (e, s, up), (w, s, up)],
                [(w, s, level), (e, s, level), (e, s, up), (w, s, up)],
                [(e, s, level), (e, n, level), (e, n, up), (e, s, up)],
            ]
        )

    def solid(self, faces: np.ndarray, shade: str, layer: float) -> Artist:
        fills = [tint(shade, strength) for strength in (0.3, 0.55, 0.8)]
        box = polygons(self.axes, faces, swatch(linewidth=0.3), layer)
        box.set_facecolor(fills)
        return box


def stacks(scene: Scene) -> None:
    instance: Instance = scene.instance
    timeline = timeline_of(scene)
    view = Isometric(scene, timeline.top)
    for station in instance.workstations:
        corners = view.flat(0.45 * CORNERS + station.at, timeline.top)
        frame = polygons(view.axes, [corners], swatch("none", GREEN, linewidth=1.5), 4)
        scene.animate([frame], name=station.id)
    scene.mark_closed(view.axes, lambda cell: view.flat(0.5 * CORNERS + cell, timeline.top))
    _resting_bins(scene, view, timeline)
    for name, keyframes in timeline.rides:
        carried = view.solid(view.box(0, 0, 0), _colour(instance, name), 5)
        track, spans = view.track(keyframes), [(keyframes[0][0], keyframes[-1][0])]
        scene.animate([carried], track, spans, name)
        scene.mark_missed(
            view.axes,
            name,
            view.unit / 2,
            view.track([(*k[:3], k[3] + 0.5) for k in keyframes]),
            spans,
        )
    faces = view.box(0, 0, 1, 0.5)
    lid = faces[0].mean(axis=0)
    for name, keyframes in timeline.robots.items():
        parts = [view.solid(faces, BLUE, 6), *scene.label(view.axes, lid, name, view.unit / 2.4, 6)]
        if scene.blames(name):
            parts.append(scene.ring(view.axes, lid, 0.6 * view.unit))
        scene.animate(parts, view.track(keyframes), name=name)


def _resting_bins(scene: Scene, view: Isometric, timeline: Timeline) -> None:
    """Bins that move, and stacks with a wanted bin, are solid. One sees through the others."""
    instance: Instance = scene.instance
    few = len(timeline.stays) <= FEW_BINS
    wanted = {stay.cell for stay in timeline.stays if stay.bin in instance.destinations}
    idle = {stay for stay in timeline.stays if not (few or stay.passing or stay.cell in wanted)}
    heights = Counter(stay.cell for stay in idle)
    visited = {stay.cell for stay in timeline.stays if stay.passing}
    for cells, style in (
        (heights.keys() - visited, swatch(WALL, GREY, alpha=0.06)),
        (heights.keys() & visited, swatch(RULE, GREY, alpha=0.3)),
    ):
        faint = [face for cell in sorted(cells) for face in view.box(*cell, 0, heights[cell])]
        polygons(view.axes, faint, style, 1)
    # Nearer columns, and then higher bins, are painted later.
    order = sorted(timeline.stays, key=lambda stay: (stay.cell[0] + 2 * stay.cell[1], stay.level))
    room = view.unit * min(0.5, 1.1 * view.rise)
    for rank, stay in enumerate(order):
        if stay not in idle:
            layer, faces = 2 + rank / len(order), view.box(*stay.cell, stay.level)
            parts = [view.solid(faces, _colour(instance, stay.bin), layer)]
            if few or stay.bin in instance.destinations:
                parts += scene.label(view.axes, faces[1].mean(axis=0), stay.bin, room, layer)
            spans, middle = [(stay.first, stay.last)], (0, *stay.cell, stay.level + 0.5)
            scene.animate(parts, spans=spans, name=stay.bin)
            if stay.bin in instance.destinations:
                scene.mark_missed(view.axes, stay.bin, view.unit / 2, view.track([middle]), spans)


def _fill_levels(
    timeline: Timeline, cells: set[Cell]
) -> dict[tuple[Cell, int], list[tuple[float, float]]]:
    """For each of these cells and each number of bins, when its stack is that high."""
    changes: dict[Cell, list[tuple[float, int]]] = defaultdict(list)
    for stay in timeline.stays:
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
