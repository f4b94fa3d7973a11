"""The places that agents move between, numbered from 0 for the formulations and planners."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from attrs import frozen

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_array

Cell = tuple[int, int]
Place = Cell | str

FAR = 10**8  # the distance to a place that cannot be reached


def shown(place: object) -> str:
    return str(list(place)) if isinstance(place, tuple) else f'"{place}"'


@frozen(eq=False)
class Graph:
    """`successors[v]` are the vertices one move from v, and `places[v]` is what files call v."""

    places: tuple[Any, ...]
    number: dict[Any, int]
    successors: tuple[tuple[int, ...], ...]

    @classmethod
    def of_cells(cls, cells: Iterable[Cell]) -> "Graph":
        number = {cell: v for v, cell in enumerate(cells)}
        around = (((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) for x, y in number)
        successors = (tuple(number[c] for c in near if c in number) for near in around)
        return cls(tuple(number), number, tuple(successors))

    @classmethod
    def of_arcs(cls, ids: Iterable[str], arcs: Iterable[tuple[str, str]]) -> "Graph":
        number = {name: v for v, name in enumerate(ids)}
        successors: list[list[int]] = [[] for _ in number]
        for tail, head in dict.fromkeys(arcs):
            if tail != head:  # waiting needs no loop
                successors[number[tail]].append(number[head])
        return cls(tuple(number), number, tuple(map(tuple, successors)))

    @cached_property
    def matrix(self) -> "csr_array":
        """The arcs as a scipy sparse array."""
        import numpy as np
        from scipy.sparse import csr_array

        heads = np.fromiter(chain.from_iterable(self.successors), np.int32)
        first = np.cumsum([0, *map(len, self.successors)], dtype=np.int32)
        return csr_array((np.ones(len(heads)), heads, first), shape=(len(self.places),) * 2)

    def distances_from(self, vertices: Sequence[int]) -> "np.ndarray":
        """Row i has the fewest moves from `vertices[i]` to each vertex, or FAR."""
        return _distances(self.matrix, vertices)

    def distances_to(self, vertices: Sequence[int]) -> "np.ndarray":
        """Row i has the fewest moves from each vertex to `vertices[i]`, or FAR."""
        return _distances(self.matrix.T.tocsr(), vertices)


def _distances(matrix: "csr_array", sources: Sequence[int]) -> "np.ndarray":
    import numpy as np
    from scipy.sparse.csgraph import dijkstra

    table = np.empty((len(sources), matrix.shape[0]), np.int32)
    for i in range(0, len(sources), 16):  # in batches, because scipy answers in doubles
        table[i : i + 16] = np.minimum(dijkstra(matrix, indices=sources[i : i + 16]), FAR)
    return table
