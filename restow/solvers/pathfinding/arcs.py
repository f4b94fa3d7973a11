"""A graph's arcs in compressed sparse row form, for the compiled searches."""

from typing import NamedTuple

import numpy as np

from restow.models.mapf.graph import Graph


class Arcs(NamedTuple):
    """From v an agent can go to `heads[first[v]:first[v + 1]]`. The first of them is v itself."""

    first: np.ndarray
    heads: np.ndarray


def without(graph: Graph, closed: np.ndarray) -> Graph:
    """The graph with no arc to or from the vertices that are marked as `closed`."""
    if not closed.any():
        return graph
    gone = closed.tolist()
    kept = (
        () if gone[tail] else tuple(head for head in heads if not gone[head])
        for tail, heads in enumerate(graph.successors)
    )
    return Graph(graph.places, graph.number, tuple(kept))


def arcs_of(graph: Graph) -> Arcs:
    first, vertices = graph.matrix.indptr, np.arange(len(graph.places))
    heads = np.insert(graph.matrix.indices, first[:-1], vertices)
    return Arcs(first + np.arange(len(first), dtype=np.int64), heads.astype(np.int64))
