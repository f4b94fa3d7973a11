"""Safe-interval search: the earliest way to a goal between the stays that others have booked.

A safe interval is the gap before a stay, and has that stay's row as its number.
"""

from typing import Any, NamedTuple

import numpy as np

from restow.solvers.pathfinding.kernels import (
    FOREVER,
    NONE,
    Roads,
    below,
    inner,
    integers,
    new_dice,
    new_heap,
    pop,
    push,
    record,
)
from restow.solvers.pathfinding.timetable import Timetable, book, following

# `search` numbers the search that wrote the row, so that nothing need be cleared.
REACHED = record("search arrival parent closed")
TURN = record("vertex arrival")


class Router(NamedTuple):
    roads: Roads
    table: Timetable
    reached: np.ndarray
    heap: np.ndarray
    turns: np.ndarray
    searches: np.ndarray
    dice: np.ndarray


class Leg(NamedTuple):
    """From `origin` at `time`, be at a goal by `latest` and stay for `dwell` steps.

    Time at the goal before `release` does not count.
    """

    origin: int
    time: int
    release: int
    dwell: int
    latest: int


def new_router(roads: Roads, table: Timetable, seed: int) -> Router:
    rows = len(table.stays)
    reached, turns = np.zeros(rows, REACHED), np.zeros(rows, TURN)
    return Router(roads, table, reached, new_heap(4 * rows), turns, integers(1), new_dice(seed))


@inner
def find_leg(router: Router, leg: Leg, distance: Any) -> int:
    """The interval in which the leg ends, or NONE. Goals are the vertices at `distance` 0."""
    stays, reached, heap = router.table.stays, router.reached, router.heap
    first, heads = router.roads
    router.searches[0] += 1
    search = router.searches[0]
    gap = following(router.table, leg.origin, leg.time)
    if stays[stays[gap].earlier].end >= leg.time:
        return NONE
    state = reached[gap]
    state.search, state.arrival, state.parent, state.closed = search, leg.time, NONE, 0
    heap[0].item = 0
    push(heap, 0, gap)
    while heap[0].item:
        gap = pop(heap)
        if reached[gap].closed:
            continue
        reached[gap].closed = 1
        here, time, due = stays[gap].vertex, reached[gap].arrival, stays[gap].start
        if distance[here] == 0 and min(max(time, leg.release) + leg.dwell, FOREVER) < due:
            return gap
        for arc in range(first[here] + 1, first[here + 1]):
            later = heads[arc]
            left = distance[later]
            while stays[later].start > time + 1:
                onto, later = later, stays[later].earlier
                arrival = max(time, stays[later].end) + 1
                if arrival > due or arrival >= stays[onto].start or arrival + left > leg.latest:
                    continue
                if arrival == due and stays[later].end == due - 1 and stays[later].onward == here:
                    continue  # a swap
                state = reached[onto]
                if state.search == search and state.arrival <= arrival:
                    continue
                if heap[0].item == len(heap) - 1:
                    return NONE
                state.search, state.arrival, state.parent, state.closed = search, arrival, gap, 0
                estimate = max(arrival + left, leg.release)
                push(heap, estimate << 32 | left << 8 | below(router.dice, 256), onto)
    return NONE


@inner
def book_leg(router: Router, agent: int, gap: int, since: int, until: int) -> bool:
    """Book the way that `find_leg` found, with its first stay from `since`, its last to `until`."""
    turns, count = router.turns, 0
    while gap != NONE:
        turns[count].vertex = router.table.stays[gap].vertex
        turns[count].arrival = router.reached[gap].arrival
        gap, count = router.reached[gap].parent, count + 1
    if count > router.table.spare[0]:
        return False
    turns[count - 1].arrival = since
    for i in range(count - 1, -1, -1):
        end = turns[i - 1].arrival - 1 if i else until
        book(router.table, agent, turns[i].vertex, turns[i].arrival, end)
    return True
