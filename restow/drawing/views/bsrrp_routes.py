"""Where a buffer's vehicles drive: its floor, real or schematic, and each move's path over it."""

import math
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from restow.drawing.scene import MAX_TIME
from restow.models.bsrrp.instance import SINK, SOURCE, Cell, FloorPlan, Instance, Place, Site
from restow.models.bsrrp.plan import Move, Plan


class Route(NamedTuple):
    """The vehicle passes `cells` at an even pace, with `handling` to spare at each end."""

    item: int
    move: Move
    end: int
    handling: int
    cells: list[Cell]

    def passages(self) -> list[tuple[float, Cell]]:
        """Each cell, with the time at which the vehicle is there."""
        first, last = self.move.start + self.handling, self.end - self.handling
        pace = (last - first) / max(1, len(self.cells) - 1)
        return [(first + k * pace, cell) for k, cell in enumerate(self.cells)]


class Floor:
    """Cells are (x, y), with y downwards."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        plan = instance.floor_plan or schematic(instance)
        self.rows, self.sites = plan.rows, {site.point: site for site in plan.sites}
        self.width, self.length = max(map(len, self.rows)), len(self.rows)
        self.aisles = {
            (x, y) for y, row in enumerate(self.rows) for x, mark in enumerate(row) if mark == "."
        }
        self._doors = {self.cell(SOURCE), self.cell(SINK)}
        self._paths_to = lru_cache(64)(self._shortest_path_tree)

    def cell(self, place: Place) -> Cell:
        return self._path_out(place)[0]

    def spot(self, cell: Cell, vehicle: int) -> tuple[float, float]:
        """Where this vehicle stands. Source and sink have room for all, side by side."""
        if cell not in self._doors:
            return cell
        gaps = len(self.instance.vehicles) - 1
        spread = min(0.75 * gaps, 2.25, self.width - 1)
        leftmost = min(max(cell[0] - spread / 2, 0), self.width - 1 - spread)
        return leftmost + spread * vehicle / max(gaps, 1), cell[1]

    def routes(self, plan: Plan) -> list[Route]:
        """The moves that can be drawn, in order of their start."""
        instance = self.instance
        places = set(instance.places)
        vehicles = {vehicle.id for vehicle in instance.vehicles}
        routes = []
        for item, move in enumerate(plan.moves):
            known = move.vehicle in vehicles and {move.origin, move.target} <= places
            if known and abs(move.start) < MAX_TIME:
                loaded = move.load is not None
                end = move.start + instance.duration(move.origin, move.target, loaded)
                cells = self._path(move.origin, move.target)
                routes.append(Route(item, move, end, instance.handling_time * loaded, cells))
        return sorted(routes, key=lambda route: route.move.start)

    def _path_out(self, place: Place) -> list[Cell]:
        point, position = (place, 1) if isinstance(place, str) else place
        return [*self.sites[point].cells[position - 1 :], self.sites[point].access]

    def _path(self, origin: Place, target: Place) -> list[Cell]:
        cells, path_in = self._path_out(origin), self._path_out(target)[::-1]
        successor = self._paths_to(path_in[0])
        while cells[-1] != path_in[0]:
            cells.append(successor.get(cells[-1], path_in[0]))  # straight across, if no aisle leads
        return cells + path_in[1:]

    def _shortest_path_tree(self, goal: Cell) -> dict[Cell, Cell]:
        """For each aisle cell, the next one on a shortest path to the goal."""
        successor, waiting = {goal: goal}, deque([goal])
        while waiting:
            x, y = waiting.popleft()
            for near in (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1):
                if near in self.aisles and near not in successor:
                    successor[near] = x, y
                    waiting.append(near)
        return successor


def schematic(instance: Instance) -> FloorPlan:
    """Lanes side by side in rows, each row with an aisle in front, between source and sink."""
    lanes = instance.lanes
    depth = max((lane.depth for lane in lanes), default=0)
    across = max(1, min(len(lanes), max(20, math.ceil(math.sqrt(2 * len(lanes) * (depth + 1))))))
    rows, sites = list[str](), []
    for first in range(0, max(1, len(lanes)), across):
        band = lanes[first : first + across]
        front = len(rows) + max((lane.depth for lane in band), default=0)
        for y in range(len(rows), front):
            slots = "".join("o" if front - y <= lane.depth else "#" for lane in band)
            rows.append(f".{slots.ljust(across, '#')}.")
        rows.append("." * (across + 2))
        for x, lane in enumerate(band, 1):
            cells = tuple((x, y) for y in range(front - lane.depth, front))
            sites.append(Site(lane.id, (x, front), cells))
    for point, x in (SOURCE, 0), (SINK, across + 1):
        sites.append(Site(point, (x, len(rows) - 1), ((x, len(rows)),)))
    return FloorPlan((*rows, f"S{'#' * across}T"), tuple(sites))
