"""A binary heap of numbered items whose keys can fall."""

from typing import NamedTuple

import numpy as np

from restow.simulation.planners.network import as_int, jit

OUTSIDE, TAKEN = -1, -2


class Heap(NamedTuple):
    """`keys` and `places` are indexed by item. A place is in `items`, or OUTSIDE, or TAKEN."""

    items: np.ndarray
    keys: np.ndarray
    places: np.ndarray
    size: np.ndarray


def new_heap(capacity: int) -> Heap:
    items, places = np.empty((2, capacity), np.int32)
    return Heap(items, np.empty(capacity), places, np.zeros(1, int))


@jit
def push(heap: Heap, item: int, key: float) -> None:
    """Put an item in, or lower its key."""
    place = as_int(heap.places[item])
    if place < 0:
        place = heap.size[0]
        heap.size[0] += 1
    heap.keys[item] = key
    while place and heap.keys[heap.items[(place - 1) >> 1]] > key:
        above = heap.items[(place - 1) >> 1]
        heap.items[place], heap.places[above] = above, place
        place = (place - 1) >> 1
    heap.items[place], heap.places[item] = item, place


@jit
def pop(heap: Heap) -> int:
    least = as_int(heap.items[0])
    heap.size[0] -= 1
    size = heap.size[0]
    item, place, below = heap.items[size], 0, 1
    while below < size:
        if below + 1 < size and heap.keys[heap.items[below + 1]] < heap.keys[heap.items[below]]:
            below += 1
        if heap.keys[heap.items[below]] >= heap.keys[item]:
            break
        heap.items[place] = heap.items[below]
        heap.places[heap.items[place]] = place
        place, below = below, 2 * below + 1
    heap.items[place], heap.places[item] = item, place
    heap.places[least] = TAKEN
    return least
