"""A binary min-heap of integer items, in an array that outlasts a call of compiled code.

The entries fill the rows from 1 on, and row 0 holds their number. `push` and `pop` also take
`positions`, an array with a cell for each item. With it an item is in the heap at most once, and
pushing it again changes its key. Without it an item may be pushed any number of times.
"""

import numpy as np

from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import record

UNSEEN, POPPED = 0, -1  # the position of an item that is not in the heap


def new_heap(capacity: int, key: type[int] | type[float] = int) -> np.ndarray:
    return np.zeros(capacity + 1, record(key="i8" if key is int else "f8", item="i8"))


def new_positions(items: int) -> np.ndarray:
    return np.zeros(items, np.int32)


@inline
def size(heap: np.ndarray) -> int:
    return heap[0]["item"]


@inline
def is_full(heap: np.ndarray) -> bool:
    return heap[0]["item"] == len(heap) - 1


@inline
def clear(heap: np.ndarray) -> None:
    """Positions are left as they are: set an item's to UNSEEN before it is pushed again."""
    heap[0]["item"] = 0


@inline
def min_key(heap: np.ndarray) -> float:
    return heap[1]["key"]


@inline
def min_item(heap: np.ndarray) -> int:
    return heap[1]["item"]


@kernel
def push(heap: np.ndarray, key: float, item: int, positions: np.ndarray | None = None) -> None:
    row = UNSEEN
    if positions is not None:
        row = positions[item]
    if row <= UNSEEN:
        row = heap[0]["item"] = size(heap) + 1
    elif key > heap[row]["key"]:
        _sift_down(heap, row, key, item, positions)
        return
    while row > 1 and heap[row >> 1]["key"] > key:
        _put(heap, row, heap[row >> 1]["key"], heap[row >> 1]["item"], positions)
        row >>= 1
    _put(heap, row, key, item, positions)


@kernel
def pop(heap: np.ndarray, positions: np.ndarray | None = None) -> int:
    """Remove an item of least key, and return it."""
    least, last = min_item(heap), heap[size(heap)]
    heap[0]["item"] -= 1
    _sift_down(heap, 1, last["key"], last["item"], positions)
    if positions is not None:
        positions[least] = POPPED
    return least


@inline
def _sift_down(
    heap: np.ndarray, row: int, key: float, item: int, positions: np.ndarray | None
) -> None:
    last = size(heap)
    while 2 * row <= last:
        child = 2 * row + (2 * row < last and heap[2 * row + 1]["key"] < heap[2 * row]["key"])
        if heap[child]["key"] >= key:
            break
        _put(heap, row, heap[child]["key"], heap[child]["item"], positions)
        row = child
    _put(heap, row, key, item, positions)


@inline
def _put(heap: np.ndarray, row: int, key: float, item: int, positions: np.ndarray | None) -> None:
    heap[row]["key"], heap[row]["item"] = key, item
    if positions is not None:
        positions[item] = row
