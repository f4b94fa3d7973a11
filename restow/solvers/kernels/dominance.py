"""A hash table with chaining, for dominance pruning among the states of a search.

The search keeps its states, numbers them from 1, and hashes only the part of a state that must be
equal for one to dominate another. The table is `buckets` together with the search's own array of
nodes, whose record needs a field `chain`. Number 0 is no node, so untouched memory is empty.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from restow.solvers.kernels.jit import inline

Context = TypeVar("Context")

NEITHER, OLD_DOMINATES, NEW_DOMINATES = range(3)
REMOVED = -1  # the `chain` of a node that a later one has dominated
BYTES_PER_NODE = 4  # that the buckets take at most


def new_buckets(nodes: int) -> np.ndarray:
    return np.zeros(1 << nodes.bit_length() - 1, np.int32)


@inline
def mix(hashed: int, value: int) -> int:
    """Extend a hash, which starts from 0, by one more value."""
    return (hashed + value) * 0x5851F42D4C957F2D


@inline
def find_dominating(
    buckets: np.ndarray,
    nodes: np.ndarray,
    hashed: int,
    new: int,
    compare: Callable[[Context, int, int], int],
    context: Context,
) -> int:
    """Another node in the table that dominates `new`, or 0 if there is none.

    `compare(context, old, new)` is compiled code that says which of two nodes dominates, if
    either does. A node for which it says NEW_DOMINATES is removed from the table.
    """
    bucket = _bucket(buckets, hashed)
    previous, old = 0, buckets[bucket]
    while old:
        following = nodes[old].chain
        outcome = NEITHER if old == new else compare(context, old, new)
        if outcome == OLD_DOMINATES:
            return old
        if outcome == NEITHER:
            previous = old
        else:
            nodes[old].chain = REMOVED
            if previous:
                nodes[previous].chain = following
            else:
                buckets[bucket] = following
        old = following
    return 0


@inline
def insert(buckets: np.ndarray, nodes: np.ndarray, hashed: int, new: int) -> None:
    bucket = _bucket(buckets, hashed)
    nodes[new].chain, buckets[bucket] = buckets[bucket], new


@inline
def _bucket(buckets: np.ndarray, hashed: int) -> int:
    return (hashed >> 32) & (len(buckets) - 1)
