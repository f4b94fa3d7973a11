"""Checks of a layout as a whole: is there room to pass, and can everything be reached?"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, product
from math import floor
from statistics import median_high
from typing import TYPE_CHECKING

from restow.errors import InputError

if TYPE_CHECKING:
    from restow.models.rmfs.instance import Instance

SLACK = 1e-9
MAX_SQUARES = 5_000_000
Edge = tuple[str, str]
Square = tuple[int, int, int]  # tier, x, y


class _Grid:
    """Squares about an edge long, so that only what shares one has to be compared."""

    def __init__(self, layout: "Instance", point: dict[str, complex], side: float) -> None:
        self.point, self._side = point, side
        self._tier = {w.id: w.tier for w in layout.waypoints}

    def squares(self, a: str, b: str, margin: float = 0) -> Iterator[Square]:
        """At least those within the margin of the line from a to b."""
        start, way, side = self.point[a], self.point[b] - self.point[a], self._side
        pieces = int(abs(way) / side / 2) + 1
        for piece in range(pieces):
            p, q = start + way * piece / pieces, start + way * (piece + 1) / pieces
            x, y = (
                range(floor((min(ends) - margin) / side), floor((max(ends) + margin) / side) + 1)
                for ends in ((p.real, q.real), (p.imag, q.imag))
            )
            yield from product((self._tier[a],), x, y)


def check_clearance(layout: "Instance") -> None:
    """Equation 1, and what it takes for granted: edges keep clear of all but their own ends.

    Then two robots that hold no waypoint in common cannot touch, and nor can their pods.
    """
    point = {w.id: complex(w.x, w.y) for w in layout.waypoints}
    edges = sorted({(min(w.id, to), max(w.id, to)) for w in layout.waypoints for to in w.to})
    lengths = [abs(point[a] - point[b]) for a, b in edges]
    for (a, b), length in zip(edges, lengths, strict=True):
        if length < layout.clearance - SLACK:
            raise _too_close(layout, f'waypoint "{a}": the edge to "{b}" is {length:g} m long')
    side = median_high(lengths or [layout.clearance])
    if sum(lengths) / side > MAX_SQUARES:
        raise InputError("waypoints: some edges are far too long beside the others")
    grid = _Grid(layout, point, side)
    _check_passing(layout, grid, edges)
    _check_crossings(grid, edges)


def _check_passing(layout: "Instance", grid: _Grid, edges: list[Edge]) -> None:
    point, room = grid.point, layout.clearance - SLACK
    standing: dict[Square, list[str]] = defaultdict(list)
    for id in point:
        standing[next(grid.squares(id, id))].append(id)
    for a, b in edges + [(w.id, w.id) for w in layout.waypoints if not w.to]:
        for square in grid.squares(a, b, room):
            for id in standing.get(square, ()):
                if id != a and id != b and (gap := _gap(point[id], point[a], point[b])) < room:
                    what = f'waypoint "{a}"' if a == b else f'the edge between "{a}" and "{b}"'
                    raise _too_close(layout, f'waypoint "{id}": {gap:g} m from {what}')


def _check_crossings(grid: _Grid, edges: list[Edge]) -> None:
    point = grid.point
    passing: dict[Square, list[Edge]] = defaultdict(list)
    for a, b in edges:
        for square in grid.squares(a, b):
            passing[square].append((a, b))
    for near in passing.values():
        for (a, b), (c, d) in combinations(near, 2):
            if len({a, b, c, d}) == 4 and _cross(point[a], point[b], point[c], point[d]):
                other = f'the edge between "{c}" and "{d}"'
                raise InputError(f'waypoint "{a}": the edge to "{b}" crosses {other}')


def _too_close(layout: "Instance", what: str) -> InputError:
    return InputError(f"{what}, but robots and pods need {layout.clearance:g} m")


def _gap(point: complex, a: complex, b: complex) -> float:
    share = 0 if a == b else min(1, max(0, ((point - a) / (b - a)).real))
    return abs(point - a - share * (b - a))


def _cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    def between(p: complex, q: complex, r: complex, s: complex) -> bool:
        return ((r - p) / (q - p)).imag * ((s - p) / (q - p)).imag < -SLACK

    return between(a, b, c, d) and between(c, d, a, b)


def _successors(layout: "Instance") -> tuple[dict[str, list[str]], set[str]]:
    """Where each waypoint leads, rides included, and the waypoints that are always open."""
    queued = {id for _, places in layout.queues() for id in places}
    aisles = {w.id for w in layout.waypoints if not w.storage} - queued
    # A queue is entered at its tail and left at its head.
    ahead = {w.id: [] if w.id in queued else list(w.to) for w in layout.waypoints}
    for _, places in layout.queues():
        ahead[places[0]] = [id for id in layout.waypoint(places[0]).to if id not in queued]
    for elevator in layout.elevators:
        for stop in elevator.stops:
            ends = [ride.to for ride in elevator.rides if ride.origin == stop.at]
            ahead[(stop.at, *stop.queue)[-1]] += ends
            aisles |= {stop.at, (stop.at, *stop.queue)[-1]}
    return ahead, aisles


def check_reach(layout: "Instance") -> None:
    """A loaded robot must get everywhere and back, though every storage location be taken."""
    ahead, aisles = _successors(layout)
    behind: dict[str, list[str]] = defaultdict(list)
    for id, successors in ahead.items():
        for successor in successors:
            behind[successor].append(id)

    storage = [w.id for w in layout.waypoints if w.storage]
    doors = [door for id in storage for door in ahead[id] if door in aisles]
    # Judge from the middle of the storage area, so that the message blames the odd one out.
    hubs = [doors[len(doors) * k // 4] for k in (2, 1, 3)] if doors else storage[:1]
    reached, returning = max(
        ((_reachable([hub], ahead, aisles), _reachable([hub], behind, aisles)) for hub in hubs),
        key=lambda sets: len(sets[0] & sets[1]),
    )
    places_of = [(f'storage location "{id}"', (id,)) for id in storage]
    for owner, places in [*layout.queues(), *places_of]:
        if places[-1] not in reached:
            cause = f'no aisle leads from the storage area to waypoint "{places[-1]}"'
            raise InputError(f"{owner} cannot be reached: {cause}")
        if places[0] not in returning:
            cause = f'no aisle leads back from waypoint "{places[0]}"'
            raise InputError(f"{owner} cannot be left: {cause}")
    open_floor = _reachable(returning & reached, behind, aisles | set(storage))
    for robot in layout.robots:
        if robot.at not in open_floor:
            raise InputError(f'robot "{robot.id}": no way leads on from waypoint "{robot.at}"')


def _reachable(
    starts: Iterable[str], links: Mapping[str, list[str]], through: set[str]
) -> set[str]:
    found = set(starts)
    stack = list(found & through)
    while stack:
        for id in links.get(stack.pop(), ()):
            if id not in found:
                found.add(id)
                if id in through:
                    stack.append(id)
    return found
