"""The beam itself: the best states of one round, in a bounded priority queue.

A transposition table remembers the states that were offered, and prunes those that one of them
dominates. Unlike the dominance table of the exact searches it has a fixed size and overwrites old
entries, since a beam is offered far more states than it could store.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.heuristics.beam.arrays import States, copy_state
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record, record

TRANSPOSITION = record(key="u8", cost="f8", time="i8", latest="i4", row="i4")
PROBES = 8


class Pool(NamedTuple):
    states: States
    queue: np.ndarray  # a heap of the rows in use, by negated score, so the worst is on top
    positions: np.ndarray  # of each row in that heap
    transpositions: np.ndarray  # a hash table of what was offered; it may forget


def empty_pool(states: States, width: int) -> Pool:
    transpositions = np.zeros(8 << width.bit_length(), TRANSPOSITION)
    queue, positions = heap.new_heap(width, float), heap.new_positions(width)
    return Pool(states, queue, positions, transpositions)


def emptied(pool: Pool) -> Pool:
    heap.clear(pool.queue)
    pool.positions.fill(heap.UNSEEN)
    return pool


@inline
def admission_threshold(pool: Pool) -> float:
    """The score that a state must be under to get in."""
    return -heap.min_key(pool.queue) if heap.is_full(pool.queue) else np.inf


@inline
def _dominates(one: Record, other: Record) -> bool:
    """Whether a state has the layout of another, and neither costs more nor is later."""
    no_later = one.time <= other.time and one.latest <= other.latest
    return one.key == other.key and one.cost <= other.cost and no_later


@inline
def find_entry(transpositions: np.ndarray, label: Record) -> int:
    """The entry in which to note a state, or NONE if one that dominates it was seen."""
    home = int(np.int64(label.key >> np.uint64(1)))
    for probe in range(PROBES):
        index = (home + probe) & (len(transpositions) - 1)
        entry = transpositions[index]
        if _dominates(entry, label):
            return NONE
        if _dominates(label, entry) or entry.key == 0:
            return index
    return home & (len(transpositions) - 1)


@inline
def admit(pool: Pool, offered: States, entry_index: int) -> None:
    """Take in row 0 of `offered`, in place of the state it dominates or else of the worst."""
    entry, label, size = pool.transpositions[entry_index], offered.labels[0], heap.size(pool.queue)
    if entry.row < size and _dominates(label, pool.states.labels[entry.row]):
        row = entry.row
    else:
        row = heap.min_item(pool.queue) if heap.is_full(pool.queue) else size
    copy_state(offered, 0, pool.states, row)
    heap.push(pool.queue, -label.score, row, pool.positions)
    entry.key, entry.cost, entry.row = label.key, label.cost, row
    entry.time, entry.latest = label.time, label.latest
