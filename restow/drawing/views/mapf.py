"""Agents and their paths, on a grid or on a graph."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from restow.drawing.scene import Scene
from restow.drawing.shapes import CORNERS, arrows, lines, marker, squares, swatch
from restow.drawing.style import BLUE, FAULT, GREY, PALE, PAPER, RULE, WALL, colour
from restow.models.mapf import Instance
from restow.models.mapf.graph import Place

MAX_LAID_OUT = 600  # vertices without a position that are laid out by their distances
MAX_CELLS = 2500  # drawn one by one; a larger grid is an image

Point = tuple[float, float]


def paths(scene: Scene) -> None:
    instance: Instance = scene.instance
    if instance.grid:
        axes, unit = _grid(scene, instance.grid)
        positions = {}
    else:
        positions = _positions(instance)
        axes, unit = _graph(scene, positions)
    right, bottom = axes.get_xlim()[1], axes.get_ylim()[0]

    def located(place: Place) -> Point | None:
        if instance.grid and isinstance(place, tuple) and len(place) == 2:
            # A path that leaves the map is held at its edge.
            return min(max(place[0], -0.5), right), min(max(place[1], -0.5), bottom)
        return positions.get(place)

    def placed(vertex: Place) -> Point:
        """A start or a goal, which is always on the map."""
        return located(vertex) or (0, 0)

    scene.mark_closed(axes, lambda place: max(0.5, 3 / unit) * CORNERS + placed(place))
    given = scene.plan.paths if scene.plan else ()
    ways, shades = [], []
    for number, agent in enumerate(instance.agents):
        path = (given[number] if number < len(given) else ()) or (agent.start,)
        track = [(time, *at) for time, at in enumerate(map(located, path)) if at is not None]
        track = track or [(0, *placed(agent.start))]
        shades.append(colour(number))
        scene.token(axes, agent.id, max(0.7 * unit, 3.5), shades[-1], track)
        # Paths are drawn a little apart, so that those on the same cells can all be seen.
        ways.append(np.array(track)[:, 1:] + 0.06 * ((number + 3) % 7 - 3))
        if scene.blames(agent.id):
            lines(axes, ways[-1:], 4, color=FAULT, linewidth=2, linestyle="--")
        scene.label(axes, placed(agent.goal), agent.id, 0.6 * unit, color=GREY)
    opacity = 0.25 + 0.55 * min(1, 30 / max(1, len(ways)))  # a crowd's paths fade
    style = {"linewidth": min(max(unit / 18, 0.5), 1.8), "alpha": opacity}
    lines(axes, ways, 2, colors=shades, joinstyle="round", **style)
    goals = [placed(agent.goal) for agent in instance.agents]
    frame = swatch(linewidth=min(1, unit / 12))
    squares(axes, goals, frame, max(0.56, 3 / unit), 3).set_edgecolor(shades)

    key = {"agent": marker("o", BLUE), "goal": marker("s", BLUE, mfc=PAPER)}
    if scene.plan:
        scene.lasts(max(map(len, given), default=1) - 1)
        key["path"] = {"color": BLUE, "linestyle": "-"}
    scene.key(axes, key)


def _grid(scene: Scene, grid: tuple[str, ...]) -> tuple[Axes, float]:
    right, bottom = len(grid[0]) - 0.5, len(grid) - 0.5
    axes, unit = scene.map("Map", (-0.5, right), (bottom, -0.5), (8.4, 7))
    walls = np.frombuffer("".join(grid).encode(), np.uint8).reshape(len(grid), -1) == ord("@")
    if walls.size <= MAX_CELLS:
        squares(axes, np.argwhere(~walls)[:, ::-1], {"facecolor": PALE, "edgecolor": PAPER})
        squares(axes, np.argwhere(walls)[:, ::-1], {"color": WALL, "linewidth": 0.3})
    else:
        shades = ListedColormap([PALE, WALL])
        axes.imshow(walls, cmap=shades, vmin=0, vmax=1, interpolation="none", aspect="auto")
    return axes, unit


def _graph(scene: Scene, positions: dict[Place, Point]) -> tuple[Axes, float]:
    instance: Instance = scene.instance
    points = np.array(list(positions.values()) or [(0, 0)])
    (left, top), (right, bottom) = points.min(axis=0) - 0.6, points.max(axis=0) + 0.6
    axes, unit = scene.map("Graph", (left, right), (bottom, top), (8.4, 7))
    arcs, edges = set(instance.arcs or ()), instance.edges or ()
    links = [(positions[a], positions[b]) for a, b in (*(instance.arcs or ()), *edges)]
    lines(axes, links, 1, color=RULE, linewidth=min(2.5, unit / 10))
    axes.plot(*points.T, "o", color=RULE, ms=0.25 * unit, zorder=1)
    one_way = [(positions[a], positions[b]) for a, b in instance.arcs or () if (b, a) not in arcs]
    arrows(axes, one_way, 0.09, color=GREY, linewidth=min(1, unit / 20))
    return axes, unit


def _positions(instance: Instance) -> dict[Place, Point]:
    """Each vertex's place, scaled so that neighbours are typically 1 apart."""
    from scipy.spatial import KDTree

    vertices = instance.vertices or ()
    if all(vertex.at for vertex in vertices):
        points = np.array([vertex.at for vertex in vertices], dtype=float).reshape(-1, 2)
        points /= max(abs(points).max(initial=0), 1e-300)
    else:
        points = _stress_layout(instance)
    if len(distinct := np.unique(points, axis=0)) > 1:
        points /= max(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]), 1e-6)
    return {
        vertex.id: tuple(point) for vertex, point in zip(vertices, points.tolist(), strict=True)
    }


def _stress_layout(instance: Instance) -> np.ndarray:
    """Points whose distances are near those in the graph, by stress majorisation."""
    from scipy.sparse.csgraph import shortest_path

    number = {vertex.id: k for k, vertex in enumerate(instance.vertices or ())}
    count = len(number)
    if count > MAX_LAID_OUT:
        return np.column_stack(np.divmod(np.arange(count), math.isqrt(count))[::-1]).astype(float)
    joined = np.zeros((count, count))
    for a, b in (*(instance.arcs or ()), *(instance.edges or ())):
        joined[number[a], number[b]] = 1
    wanted = shortest_path(joined, directed=False, unweighted=True)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    # Classical scaling gives the start; the noise parts vertices that it puts on one spot.
    centring = np.eye(count) - 1 / count
    sizes, directions = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    points[:, :count] += (directions * np.sqrt(abs(sizes)))[:, :-3:-1]
    for _ in range(60):
        pull = wanted / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / count
    return points
