"""The best so many states of one round, less those that another one beats outright."""

from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.heuristics.beam.tables import States, copy_state, empty_states
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record, record

SEEN = record(key="u8", cost="i8", time="i8", latest="i4", row="i4")
PROBES = 8


class Pool(NamedTuple):
    states: States
    queue: np.ndarray  # a heap of the rows in use, by negated score, so the worst is on top
    positions: np.ndarray  # of each row in that heap
    seen: np.ndarray  # a hash table of what was offered; it may forget


def empty_pool(instance: Instance, width: int) -> Pool:
    seen = np.zeros(8 << width.bit_length(), SEEN)
    queue, positions = heap.new_heap(width, float), heap.new_positions(width)
    return Pool(empty_states(instance, width), queue, positions, seen)


def emptied(pool: Pool) -> Pool:
    heap.clear(pool.queue)
    pool.positions.fill(heap.UNSEEN)
    return pool


@inline
def bar(pool: Pool) -> float:
    """The score that a state must be under to get in."""
    return -heap.min_key(pool.queue) if heap.is_full(pool.queue) else np.inf


@inline
def _beats(one: Record, other: Record) -> bool:
    """Whether a state has the layout of another, and is neither dearer nor later."""
    no_later = one.time <= other.time and one.latest <= other.latest
    return one.key == other.key and one.cost <= other.cost and no_later


@inline
def find_entry(seen: np.ndarray, head: Record) -> int:
    """Where to note a state, or NONE if one that beats it was seen."""
    home = int(np.int64(head.key >> np.uint64(1)))
    for probe in range(PROBES):
        index = (home + probe) & (len(seen) - 1)
        entry = seen[index]
        if _beats(entry, head):
            return NONE
        if _beats(head, entry) or entry.key == 0:
            return index
    return home & (len(seen) - 1)


@inline
def admit(pool: Pool, offered: States, entry_index: int) -> None:
    """Take in row 0 of `offered`, in place of the state it beats or else of the worst."""
    entry, head, size = pool.seen[entry_index], offered.heads[0], heap.size(pool.queue)
    if entry.row < size and _beats(head, pool.states.heads[entry.row]):
        row = entry.row
    else:
        row = heap.min_item(pool.queue) if heap.is_full(pool.queue) else size
    copy_state(offered, 0, pool.states, row)
    heap.push(pool.queue, -head.score, row, pool.positions)
    entry.key, entry.cost, entry.row = head.key, head.cost, row
    entry.time, entry.latest = head.time, head.latest
