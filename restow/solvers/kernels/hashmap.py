"""A map from integers to integers by linear probing, for a search that is run many times.

Each slot bears the generation in which it was filled, so clearing the map only begins a new one.
The last row is no slot: it holds the present generation.
"""

import numpy as np

from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record, record

MISSING = -1
SLOT = record("generation key value")


def new_map(capacity: int) -> np.ndarray:
    """With room for `capacity` keys, at which it is at most half full."""
    slots = np.zeros((2 << (capacity - 1).bit_length()) + 1, SLOT)
    clear(slots)
    return slots


@inline
def clear(slots: np.ndarray) -> None:
    slots[-1]["generation"] += 1


@inline
def get(slots: np.ndarray, key: int) -> int:
    """The value of a key, or MISSING."""
    slot = _probe(slots, key)
    return slot.value if slot.generation == slots[-1].generation else MISSING


@inline
def slot_of(slots: np.ndarray, key: int) -> Record:
    """The slot whose `value` belongs to a key. A new key is added with the value MISSING."""
    slot = _probe(slots, key)
    if slot.generation != slots[-1].generation:
        slot.generation, slot.key, slot.value = slots[-1].generation, key, MISSING
    return slot


@inline
def _probe(slots: np.ndarray, key: int) -> Record:
    generation, mask = slots[-1].generation, len(slots) - 2
    index = key * 2654435761 >> 12 & mask
    while slots[index].generation == generation and slots[index].key != key:
        index = index + 1 & mask
    return slots[index]
