"""The best so many states of one round, less those that another one beats outright."""

from typing import Any, NamedTuple

import numpy as np

from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.heuristics.beam.tables import States, copy_state, empty_states
from restow.solvers.bsrrp.kernels import NONE, kernel, record

SEEN = record(key="u8", cost="i8", time="i8", latest="i4", row="i4")
PROBES = 8


class Pool(NamedTuple):
    states: States
    heap: np.ndarray  # rows, the worst score first
    heap_index: np.ndarray  # of each row
    size: np.ndarray  # one number
    seen: np.ndarray  # a hash table of what was offered; it may forget


def empty_pool(instance: Instance, width: int) -> Pool:
    heap, heap_index, size = (np.zeros(n, np.int64) for n in (width, width, 1))
    seen = np.zeros(8 << width.bit_length(), SEEN)
    return Pool(empty_states(instance, width), heap, heap_index, size, seen)


@kernel
def bar(pool: Pool) -> float:
    """The score that a state must be under to get in."""
    return pool.states.heads[pool.heap[0]].score if pool.size[0] == len(pool.heap) else np.inf


@kernel
def _settle(pool: Pool, at: int) -> None:
    """Move one entry of the heap up or down to where it belongs."""
    heap, heads, row = pool.heap, pool.states.heads, pool.heap[at]
    while True:
        other = 2 * at + 1
        if other + 1 < pool.size[0] and heads[heap[other + 1]].score > heads[heap[other]].score:
            other += 1
        if at > 0 and heads[heap[(at - 1) // 2]].score < heads[row].score:
            other = (at - 1) // 2
        elif other >= pool.size[0] or heads[heap[other]].score <= heads[row].score:
            break
        heap[at] = heap[other]
        pool.heap_index[heap[at]] = at
        at = other
    heap[at], pool.heap_index[row] = row, at


@kernel
def _beats(one: Any, other: Any) -> bool:
    """Whether a state has the layout of another, and is neither dearer nor later."""
    no_later = one.time <= other.time and one.latest <= other.latest
    return one.key == other.key and one.cost <= other.cost and no_later


@kernel
def find_entry(seen: np.ndarray, head: Any) -> int:
    """Where to note a state, or NONE if one that beats it was seen."""
    home: Any = np.int64(head.key >> np.uint64(1))
    for probe in range(PROBES):
        index = (home + probe) & (len(seen) - 1)
        entry = seen[index]
        if _beats(entry, head):
            return NONE
        if _beats(head, entry) or entry.key == 0:
            return index
    return home & (len(seen) - 1)


@kernel
def admit(pool: Pool, offered: States, entry_index: int) -> None:
    """Take in row 0 of `offered`, in place of the state it beats or else of the worst."""
    entry, head, size = pool.seen[entry_index], offered.heads[0], pool.size[0]
    if entry.row < size and _beats(head, pool.states.heads[entry.row]):
        row = entry.row
    elif size < len(pool.heap):
        row = pool.heap[size] = pool.heap_index[size] = size
        pool.size[0] += 1
    else:
        row = pool.heap[0]
    copy_state(offered, 0, pool.states, row)
    _settle(pool, pool.heap_index[row])
    entry.key, entry.cost, entry.row = head.key, head.cost, row
    entry.time, entry.latest = head.time, head.latest
