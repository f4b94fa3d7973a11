"""Safe-interval path planning (SIPP): A* over the gaps between other agents' reservations.

A safe interval is the gap before a reservation, and is numbered by that reservation's row.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import record
from restow.solvers.kernels.rng import new_rng, randrange
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.arcs import Arcs
from restow.solvers.pathfinding.reservations import ReservationTable, next_reservation, reserve
from restow.solvers.pathfinding.spans import first_free, has_spans

# `search` numbers the search that wrote the row, so that nothing need be cleared.
REACHED = record("search arrival parent closed")
ARRIVAL = record("vertex arrival")


class Sipp(NamedTuple):
    """`outages` are the spans in which an agent starts nothing. Closures are in the `table`."""

    arcs: Arcs
    outages: np.ndarray
    table: ReservationTable
    reached: np.ndarray
    open_list: np.ndarray
    trail: np.ndarray
    searches: np.ndarray
    rng: np.ndarray


class Leg(NamedTuple):
    """An agent's request to go from `origin` at `time` to a goal by `latest`, and stay there.

    The stay lasts `dwell` steps, and begins neither before `release` nor in an outage.
    """

    agent: int
    origin: int
    time: int
    release: int
    dwell: int
    latest: int


def new_sipp(arcs: Arcs, outages: np.ndarray, table: ReservationTable, seed: int) -> Sipp:
    rows = len(table.reserved)
    reached, trail = np.zeros(rows, REACHED), np.zeros(rows, ARRIVAL)
    open_list, searches = heap.new_heap(4 * rows), np.zeros(1, np.int64)
    return Sipp(arcs, outages, table, reached, open_list, trail, searches, new_rng(seed))


@kernel
def find_leg(sipp: Sipp, leg: Leg, distance: np.ndarray) -> int:
    """The interval in which the leg ends, or NONE. Goals are the vertices at `distance` 0."""
    reserved, reached, open_list = sipp.table.reserved, sipp.reached, sipp.open_list
    (first, heads), pauses = sipp.arcs, has_spans(sipp.outages, leg.agent)
    sipp.searches[0] += 1
    search = sipp.searches[0]
    interval = next_reservation(sipp.table, leg.origin, leg.time)
    if reserved[reserved[interval].earlier].end >= leg.time:
        return NONE
    state = reached[interval]
    state.search, state.arrival, state.parent, state.closed = search, leg.time, NONE, 0
    heap.clear(open_list)
    heap.push(open_list, 0, interval)
    while heap.size(open_list):
        interval = heap.pop(open_list)
        if reached[interval].closed:
            continue
        reached[interval].closed = 1
        here, time = reserved[interval].vertex, reached[interval].arrival
        unsafe_from = reserved[interval].start
        if (
            distance[here] == 0
            and min(stay_from(sipp, leg, time) + leg.dwell, FOREVER) < unsafe_from
        ):
            return interval
        for arc in range(first[here] + 1, first[here + 1]):
            later = heads[arc]
            left = distance[later]
            while reserved[later].start > time + 1:
                onto, later = later, reserved[later].earlier
                arrival = max(time, reserved[later].end) + 1
                if pauses:
                    arrival = first_free(sipp.outages, leg.agent, arrival - 1, 0) + 1
                before, too_late = reserved[later], arrival + left > leg.latest
                if arrival > unsafe_from or arrival >= reserved[onto].start or too_late:
                    continue
                if arrival == unsafe_from == before.end + 1 and before.next_vertex == here:
                    continue  # a swap conflict
                state = reached[onto]
                if state.search == search and state.arrival <= arrival:
                    continue
                if heap.is_full(open_list):
                    return NONE
                state.search, state.arrival = search, arrival
                state.parent, state.closed = interval, 0
                f_value = max(arrival + left, leg.release)
                heap.push(open_list, f_value << 32 | left << 8 | randrange(sipp.rng, 256), onto)
    return NONE


@inline
def stay_from(sipp: Sipp, leg: Leg, arrival: int) -> int:
    """When the stay at the goal begins. To stay for ever is to start nothing."""
    time = max(arrival, leg.release)
    if leg.dwell < FOREVER and has_spans(sipp.outages, leg.agent):
        return first_free(sipp.outages, leg.agent, time, 0)
    return time


@kernel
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
