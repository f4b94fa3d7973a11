"""The small tools of the compiled searches: decorators, arcs, a heap and random numbers."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from restow.models.mapf.graph import Graph
from restow.solvers.kernels.jit import cached_njit

NONE = -1
FOREVER = 10**7

# The searches allocate nothing. Without reference counts they compile and run much faster.
entry = cached_njit(_nrt=False)
inner = register_jitable(_nrt=False, forceinline=False)  # or it would follow its caller
# A call copies every array of a named tuple, which can cost more than a small function's work.
inline = register_jitable(_nrt=False, forceinline=True)


def record(fields: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in fields.split()], align=True)


def integers(size: int, value: int = 0) -> np.ndarray:
    return np.full(size, value, np.int64)


class Arcs(NamedTuple):
    """From v an agent can go to `heads[first[v]:first[v + 1]]`. The first of them is v itself."""

    first: np.ndarray
    heads: np.ndarray


def arcs_of(graph: Graph) -> Arcs:
    first, vertices = graph.matrix.indptr, np.arange(len(graph.places))
    heads = np.insert(graph.matrix.indices, first[:-1], vertices)
    return Arcs(first + np.arange(len(first), dtype=np.int64), heads.astype(np.int64))


ENTRY = record("key item")


def new_heap(capacity: int) -> np.ndarray:
    """A binary heap from row 1 on. Row 0 has its size as `item`."""
    return np.zeros(capacity + 1, ENTRY)


@inner
def push(heap: Any, key: int, item: int) -> None:
    heap[0].item += 1
    i = heap[0].item
    while i > 1 and heap[i >> 1].key > key:
        heap[i].key, heap[i].item = heap[i >> 1].key, heap[i >> 1].item
        i >>= 1
    heap[i].key, heap[i].item = key, item


@inner
def pop(heap: Any) -> int:
    least, size = heap[1].item, heap[0].item - 1
    key, item = heap[size + 1].key, heap[size + 1].item
    heap[0].item = size
    i = 1
    while 2 * i <= size:
        child = 2 * i + (2 * i < size and heap[2 * i + 1].key < heap[2 * i].key)
        if heap[child].key >= key:
            break
        heap[i].key, heap[i].item = heap[child].key, heap[child].item
        i = child
    heap[i].key, heap[i].item = key, item
    return least


def new_rng(seed: int) -> np.ndarray:
    """The state of a random generator. numba's own is global, so runs would disturb each other."""
    return np.random.default_rng(abs(seed)).integers(2**62, size=1)


@inner
def below(rng: np.ndarray, limit: int) -> int:
    """A random whole number from 0 up to, but not including, `limit` < 2^31."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    return ((rng[0] >> 32) & 0x7FFFFFFF) * limit >> 31


@inner
def tolerance(rng: np.ndarray, temperature: float) -> float:
    """How much worse a change may be and still be kept, under the Metropolis rule."""
    return -temperature * np.log((1 + below(rng, 2**30)) / 2**30)
