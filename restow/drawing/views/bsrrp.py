"""A buffer: its floor, the chart of moves and windows, and heat maps."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from matplotlib.axes import Axes

from restow.drawing.dates import mark_dates
from restow.drawing.scene import FULL, HALF, MAX_ROWS, Scene
from restow.drawing.shapes import bars, lines, marker, polygons, squares, swatch
from restow.drawing.style import (
    BLUE,
    FAULT,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PAPER,
    PURPLE,
    RULE,
    SKY,
    WALL,
    Style,
    legible,
    tint,
)
from restow.drawing.views.bsrrp_routes import Floor, Route
from restow.models.bsrrp.instance import SINK, SOURCE, Cell, Instance

_VEHICLES = (BLUE, GREEN, PURPLE, GREY)  # orange is for loads

Legend = dict[str, Style]  # the entries of a legend


class Chart(NamedTuple):
    axes: Axes
    vehicles: dict[str, int]  # the row of each
    loads: dict[str, int]
    end: float
    points: float  # to a step; 0 where the rows are too thin for text


def floor(scene: Scene) -> None:
    instance: Instance = scene.instance
    ground, routes = _floor_and_routes(scene)
    title = "Floor" if instance.floor_plan else "Floor (schematic: not to scale)"
    axes, unit = _ground(scene, ground, title, (FULL, 4.5))
    _name_sites(scene, axes, ground, unit)
    scene.mark_closed(axes, lambda lane: _outline(ground.sites[lane].cells))
    numbers = {vehicle.id: number for number, vehicle in enumerate(instance.vehicles)}

    def follow(start: tuple[float, float], own: list[Route]) -> list[tuple[float, float, float]]:
        track = [(0.0, *start)]
        for route in own:
            number = numbers[route.move.vehicle]
            track.append((route.move.start, *track[-1][1:]))
            track += [(time, *ground.spot(cell, number)) for time, cell in route.passages()]
        return track

    for number, vehicle in enumerate(instance.vehicles):
        own = [route for route in routes if route.move.vehicle == vehicle.id]
        track = follow(ground.spot(ground.cell(vehicle.start), number), own)
        scene.token(axes, vehicle.id, 0.84 * unit, _colour(number), track)

    for load in instance.loads:
        own = [route for route in routes if route.move.load == load.id]
        comes = load.arrival[0] if load.arrival else -math.inf
        goes = math.inf
        if own:
            comes = min(comes, own[0].move.start)
            goes = own[-1].end + 0.5 if own[-1].move.target == SINK else math.inf
        track = follow(ground.cell(instance.homes.get(load.id, SOURCE)), own)
        scene.token(axes, load.id, 0.54 * unit, ORANGE, track, [(comes, goes)], "s", 6)
    key = {"vehicle": marker("o", BLUE), "load": marker("s", ORANGE), "lane": swatch()}
    scene.key(axes, key | {"wall": swatch(tint(WALL, 0.6), "none")})


def _outline(cells: tuple[Cell, ...]) -> list[tuple[float, float]]:
    xs, ys = zip(*cells, strict=True)
    left, right, top, bottom = min(xs) - 0.5, max(xs) + 0.5, min(ys) - 0.5, max(ys) + 0.5
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def _name_sites(scene: Scene, axes: Axes, ground: Floor, unit: float) -> None:
    """A lane is named in front of its mouth; source and sink outside, clear of their vehicles."""
    for point, site in ground.sites.items():
        (x, y), (ax, ay) = site.cells[-1], site.access
        if point in scene.instance.depths:
            at = (x + 0.75 * (ax - x), y + 0.75 * (ay - y))
            scene.label(axes, at, point, 0.55 * unit, 3, color=GREY, rotation=90 * (ay == y))
        else:
            side = -1 if ay > y else 1
            scene.label(axes, (x, y + 0.68 * side), point, 1.1 * unit, 3, color=GREY)
        if scene.blames(point):
            squares(axes, site.cells, swatch("none", FAULT, linewidth=2), layer=4)


def gantt(scene: Scene) -> None:
    """A row for each vehicle's moves, then one for each load's windows and stays."""
    instance: Instance = scene.instance
    _, routes = _floor_and_routes(scene)
    vehicles = {v.id: row for row, v in enumerate(instance.vehicles if scene.plan else ())}
    loads = {load.id: row for row, load in enumerate(instance.loads, len(vehicles))}
    closes = [w[1] for load in instance.loads for w in (load.arrival, load.retrieval) if w]
    end = max([scene.clock.end, *closes]) + 1
    names = [*vehicles, *loads]
    axes = scene.chart("Moves and windows", [legible(name) for name in names], end)
    chart = Chart(axes, vehicles, loads, end, 72 * FULL / end if len(names) <= MAX_ROWS else 0)

    key = _windows(instance, chart) | mark_dates(scene, axes, loads)
    if scene.plan:
        axes.axhline(len(vehicles) - 0.5, color=RULE, linewidth=0.8)
        key |= _moves(scene, chart, routes) | _storage(scene, chart, routes)
    if scene.fault:
        key["at fault"] = swatch("none", FAULT, linewidth=2)
        blamed = [r for r in routes if r.item == scene.fault.item]
        spans = [(vehicles[r.move.vehicle], r.move.start, r.end) for r in blamed]
        bars(axes, spans, key["at fault"], 0.9, 5)
        for row, text in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True):
            if scene.blames(names[row]):
                text.set(color=FAULT, weight="bold")
    scene.key(axes, key)


def _windows(instance: Instance, chart: Chart) -> Legend:
    key = {
        "arrival window": swatch(tint(SKY, 0.3), SKY),
        "retrieval window": swatch(tint(ORANGE, 0.25), ORANGE, linestyle="--"),
    }
    for load in instance.loads:
        for window, style in zip((load.arrival, load.retrieval), key.values(), strict=True):
            if window:  # a little wider, so that one of a single step shows
                span = chart.loads[load.id], window[0] - 0.1, window[1] + 0.1
                bars(chart.axes, [span], style, 0.84, 1)
    return key


def _moves(scene: Scene, chart: Chart, routes: list[Route]) -> Legend:
    axes, loads = chart.axes, chart.loads
    for name, row in chart.vehicles.items():
        own, shade = [route for route in routes if route.move.vehicle == name], _colour(row)
        empty = [(row, r.move.start, r.end) for r in own if r.move.load is None]
        loaded = [(row, r.move.start, r.end) for r in own if r.move.load is not None]
        carried = [(loads[r.move.load], r.move.start, r.end) for r in own if r.move.load in loads]
        bars(axes, empty, swatch(PAPER, shade), 0.3, 3)
        bars(axes, loaded, swatch(tint(shade, 0.5), shade), 0.7, 3)
        bars(axes, carried, swatch(tint(shade, 0.5), shade), 0.4, 3)
        for r in own:
            room = min(chart.points * (r.end - r.move.start), 13)
            scene.label(axes, ((r.move.start + r.end) / 2, row), r.move.load or "", room)
    return {"loaded move": swatch(tint(BLUE, 0.5), BLUE), "empty drive": swatch(PAPER, BLUE)}


def _storage(scene: Scene, chart: Chart, routes: list[Route]) -> Legend:
    style: Style = {"color": GREY, "linestyle": "-", "linewidth": 0.8}
    backing = {"facecolor": PAPER, "edgecolor": "none", "pad": 0.6}
    strokes = []
    for name, (lane, _), first, last in _stays(scene.instance, routes, chart.end):
        row, room = chart.loads[name], min(chart.points * (last - first) / 2, 12)
        strokes.append([(first, row), (last, row)])
        scene.label(chart.axes, ((first + last) / 2, row), lane, room, color=GREY, bbox=backing)
    lines(chart.axes, strokes, **style)
    return {"stored, in the lane named": style}


def occupancy(scene: Scene) -> None:
    if scene.plan is None:
        return
    ground, routes = _floor_and_routes(scene)
    end = scene.clock.end or 1
    shares = {ground.cell(slot): 0.0 for slot in scene.instance.slots}
    for _, slot, first, last in _stays(scene.instance, routes, end):
        shares[ground.cell(slot)] += 100 * max(0, last - first) / end
    _heat_map(scene, ground, "Occupancy", shares, "% of the time with a load", 100)


def traffic(scene: Scene) -> None:
    if scene.plan is None:
        return
    ground, routes = _floor_and_routes(scene)
    passes = Counter(cell for route in routes for cell in route.cells)
    _heat_map(scene, ground, "Traffic", passes, "moves", max(passes.values(), default=1))


def _floor_and_routes(scene: Scene) -> tuple[Floor, list[Route]]:
    """The floor and the plan's routes over it. This sets the clock."""
    ground = Floor(scene.instance)
    if scene.plan is None:
        return ground, []
    routes = ground.routes(scene.plan)
    scene.lasts(max((route.end for route in routes), default=0))
    return ground, routes


def _ground(
    scene: Scene, ground: Floor, title: str, room: tuple[float, float]
) -> tuple[Axes, float]:
    right, bottom = ground.width - 0.5, ground.length - 0.5
    doors = {ground.cell(SOURCE)[1], ground.cell(SINK)[1]}  # at an edge, their names need room
    down = (bottom + 0.4 * (ground.length - 1 in doors), -0.5 - 0.4 * (0 in doors))
    axes, unit = scene.map(title, (-0.5, right), down, room, 0.48)
    outline = [(-0.5, -0.5), (right, -0.5), (right, bottom), (-0.5, bottom)]
    polygons(axes, [outline], swatch(tint(WALL, 0.6), "none"), 0)
    squares(axes, list(ground.aisles), swatch(PALE, PALE))
    slots = [cell for site in ground.sites.values() for cell in site.cells]
    squares(axes, slots, swatch(PAPER, RULE))
    sides = [side for site in ground.sites.values() for side in _sides(site.cells, site.access)]
    lines(axes, sides, 3, color=GREY, linewidth=min(1, unit / 15), capstyle="round", clip_on=False)
    return axes, unit


def _sides(cells: tuple[Cell, ...], access: Cell) -> Iterator[list[tuple[float, float]]]:
    """The outline of a lane, open at its mouth."""
    for x, y in cells:
        for dx, dy in (1, 0), (-1, 0), (0, 1), (0, -1):
            if (x + dx, y + dy) not in (*cells, access):
                yield [(x + (dx + s * dy) / 2, y + (dy + s * dx) / 2) for s in (-1, 1)]


def _heat_map(
    scene: Scene, ground: Floor, title: str, values: Mapping[Cell, float], meaning: str, top: float
) -> None:
    axes, _ = _ground(scene, ground, title, (HALF, 2.6))
    shaded = squares(axes, list(values), {"edgecolor": "face", "linewidth": 0.2}, layer=2)
    shaded.set_array(list(values.values()))
    scene.heat(axes, shaded, meaning, top)


def _stays(
    instance: Instance, routes: list[Route], end: float
) -> Iterator[tuple[str, tuple[str, int], float, float]]:
    """Each stay of a load in a slot, from when until when."""
    stored: dict[str, tuple[tuple[str, int], float]] = {
        u: (slot, 0) for u, slot in instance.homes.items()
    }
    known = {load.id for load in instance.loads}
    for route in routes:
        if (name := route.move.load) is None or name not in known:
            continue
        if name in stored:
            yield name, *stored.pop(name), route.move.start
        if not isinstance(route.move.target, str):
            stored[name] = route.move.target, route.end
    for name, stay in stored.items():
        yield name, *stay, end


def _colour(vehicle: int) -> str:
    return _VEHICLES[vehicle % len(_VEHICLES)]
