"""Preprocessing of the time-expanded network: which arcs exist, and at which start times.

The windows of a load are propagated along shortest paths, so most moves need no variable.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Load, Place, point_of


class Arc(NamedTuple):
    """A move without its time and vehicle."""

    origin: Place
    target: Place
    load: str | None


def between(first: int, last: int) -> range:
    return range(first, max(first, last + 1))


def intersection(a: range, b: range, lag: int = 0) -> range:
    """The times in `a` that lie `lag` before a time in `b`."""
    return between(max(a.start, b.start - lag), min(a.stop, b.stop - lag) - 1)


def hull(a: range, b: range) -> range:
    return range(min(a.start, b.start), max(a.stop, b.stop)) if a and b else a or b


def can_go_direct(instance: Instance, load: Load) -> bool:
    """Whether one move from the source to the sink can meet both of a load's windows (5.2.1)."""
    if not (load.arrival and load.retrieval):
        return False
    time = instance.duration(SOURCE, SINK, loaded=True)
    opens, closes = load.retrieval
    return load.arrival[0] + time <= closes and opens <= load.arrival[1] + time


class ShortestPaths:
    """The shortest paths between points, which may lead past other points."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    @cached_property
    def shortest(self) -> np.ndarray:
        """Floyd-Warshall, which takes less time on a small buffer than importing scipy."""
        table = np.array(self.instance.distances, np.int32)
        for via in range(len(table)):
            np.minimum(table, table[:, via, None] + table[via], out=table)
        return table

    @cached_property
    def has_shortcuts(self) -> bool:
        return not np.array_equal(self.shortest, self.instance.distances)

    def least_distance(self, origin: Place, target: Place) -> int:
        instance = self.instance
        a, b = (instance.point_index[point_of(place)] for place in (origin, target))
        return instance.inside(origin) + int(self.shortest[a, b]) + instance.inside(target)

    def least_time(self, origin: Place, target: Place, loaded: bool) -> int:
        handling = 2 * self.instance.handling_time * loaded
        return 0 if origin == target else max(1, self.least_distance(origin, target) + handling)


class Reachability:
    """When each load can be at each place, as far as its own windows tell.

    A load is at the source when it is collected, and at the sink when it is delivered. Without
    `windowed`, it can be anywhere at any time.
    """

    def __init__(self, paths: ShortestPaths, horizon: int, windowed: bool) -> None:
        self.paths, self.instance = paths, paths.instance
        self.times, self.windowed = between(1, horizon), windowed
        self.places, self.homes = self.instance.places, self.instance.homes
        self.stays = {
            (place, load.id): intersection(self.times, self.stay(place, load))
            for load in self.instance.loads
            for place in self.places
        }

    def stay(self, place: Place, load: Load) -> range:
        window = {SOURCE: load.arrival, SINK: load.retrieval}.get(point_of(place), (1, 1))
        if window is None:
            return range(0)
        if not self.windowed:
            return self.times
        if place in (SOURCE, SINK):
            return between(*window)
        home = self.homes.get(load.id, SOURCE)
        first = 1 if place == home else self.release(load)
        last = self.times.stop
        if load.retrieval:
            last = load.retrieval[1] - self.paths.least_time(place, SINK, loaded=True)
        return between(first + self.paths.least_time(home, place, loaded=True), last)

    def release(self, load: Load) -> int:
        """No move of this load starts sooner."""
        return max(1, load.arrival[0]) if load.arrival else 1

    def starts(self, arc: Arc) -> range:
        origin, target, load = arc
        duration = self.instance.duration(origin, target, load is not None)
        if load is None:
            return intersection(self.times, self.times, duration)
        return intersection(self.stays[origin, load], self.stays[target, load], duration)

    def arcs(self) -> Iterator[Arc]:
        """Rule 1: a move joins two different points. Rule 4: no load goes back."""
        for origin, target in product(self.places, repeat=2):
            if point_of(origin) != point_of(target):
                yield Arc(origin, target, None)
                if origin != SINK and target != SOURCE:
                    yield from (Arc(origin, target, load.id) for load in self.instance.loads)


def estimated_nonzeros(instance: Instance, horizon: int, commodities: int, windowed: bool) -> float:
    """About how many nonzeros a model has, without listing anything."""
    places = len(instance.slots) + 2
    inside = sum(depth * (depth - 1) / 2 for depth in instance.depths.values()) / places
    lives = sum(
        max(1, (load.retrieval or (0, horizon))[1] - (load.arrival or (0, 0))[0])
        if windowed
        else horizon
        for load in instance.loads
    )
    within_lanes = sum(depth**2 for depth in instance.depths.values())
    loaded = ((places - 2) ** 2 + places - within_lanes) * lives
    empty = (places**2 - within_lanes) * horizon
    standing = places * (lives + commodities * horizon)
    moves = loaded * (6 + 2 * (inside + instance.handling_time)) + empty * (4 + 2 * inside)
    return commodities * moves + 6 * standing
