"""Safe-interval path planning (SIPP): A* over the gaps between other agents' reservations.

A safe interval is the gap before a reservation, and is numbered by that reservation's row.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.pathfinding.kernels import (
    FOREVER,
    NONE,
    Arcs,
    below,
    inner,
    integers,
    new_heap,
    new_rng,
    pop,
    push,
    record,
)
from restow.solvers.pathfinding.reservations import ReservationTable, next_reservation, reserve

# `search` numbers the search that wrote the row, so that nothing need be cleared.
REACHED = record("search arrival parent closed")
ARRIVAL = record("vertex arrival")


class Sipp(NamedTuple):
    arcs: Arcs
    table: ReservationTable
    reached: np.ndarray
    heap: np.ndarray
    trail: np.ndarray
    searches: np.ndarray
    rng: np.ndarray


class Leg(NamedTuple):
    """A request to go from `origin` at `time` to a goal by `latest`, and stay `dwell` steps.

    Time at the goal before `release` does not count towards the stay.
    """

    origin: int
    time: int
    release: int
    dwell: int
    latest: int


def new_sipp(arcs: Arcs, table: ReservationTable, seed: int) -> Sipp:
    rows = len(table.reserved)
    reached, trail = np.zeros(rows, REACHED), np.zeros(rows, ARRIVAL)
    return Sipp(arcs, table, reached, new_heap(4 * rows), trail, integers(1), new_rng(seed))


@inner
def find_leg(sipp: Sipp, leg: Leg, distance: np.ndarray) -> int:
    """The interval in which the leg ends, or NONE. Goals are the vertices at `distance` 0."""
    reserved, reached, heap = sipp.table.reserved, sipp.reached, sipp.heap
    first, heads = sipp.arcs
    sipp.searches[0] += 1
    search = sipp.searches[0]
    interval = next_reservation(sipp.table, leg.origin, leg.time)
    if reserved[reserved[interval].earlier].end >= leg.time:
        return NONE
    state = reached[interval]
    state.search, state.arrival, state.parent, state.closed = search, leg.time, NONE, 0
    heap[0].item = 0
    push(heap, 0, interval)
    while heap[0].item:
        interval = pop(heap)
        if reached[interval].closed:
            continue
        reached[interval].closed = 1
        here, time, unsafe_from = (
            reserved[interval].vertex,
            reached[interval].arrival,
            reserved[interval].start,
        )
        if distance[here] == 0 and min(max(time, leg.release) + leg.dwell, FOREVER) < unsafe_from:
            return interval
        for arc in range(first[here] + 1, first[here + 1]):
            later = heads[arc]
            left = distance[later]
            while reserved[later].start > time + 1:
                onto, later = later, reserved[later].earlier
                arrival = max(time, reserved[later].end) + 1
                if (
                    arrival > unsafe_from
                    or arrival >= reserved[onto].start
                    or arrival + left > leg.latest
                ):
                    continue
                if (
                    arrival == unsafe_from
                    and reserved[later].end == unsafe_from - 1
                    and reserved[later].next_vertex == here
                ):
                    continue  # a swap conflict
                state = reached[onto]
                if state.search == search and state.arrival <= arrival:
                    continue
                if heap[0].item == len(heap) - 1:
                    return NONE
                state.search, state.arrival, state.parent, state.closed = (
                    search,
                    arrival,
                    interval,
                    0,
                )
                f_value = max(arrival + left, leg.release)
                push(heap, f_value << 32 | left << 8 | below(sipp.rng, 256), onto)
    return NONE


@inner
def reserve_leg(sipp: Sipp, agent: int, interval: int, since: int, until: int) -> bool:
    """Reserve the path that `find_leg` found. Returns False if the table has no room for it.

    The first vertex is reserved from `since`, and the last one up to `until`.
    """
    trail, count = sipp.trail, 0
    while interval != NONE:
        trail[count].vertex = sipp.table.reserved[interval].vertex
        trail[count].arrival = sipp.reached[interval].arrival
        interval, count = sipp.reached[interval].parent, count + 1
    if count > sipp.table.free[0]:
        return False
    trail[count - 1].arrival = since
    for i in range(count - 1, -1, -1):
        end = trail[i - 1].arrival - 1 if i else until
        reserve(sipp.table, agent, trail[i].vertex, trail[i].arrival, end)
    return True
