"""The route constraint: chosen arcs form routes from a depot."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents
from restow.language.expressions import TRUE, Condition, Expr, Truth, condition

DEPOT = 0


@frozen(eq=False, repr=False)
class Routes(Condition):
    """`ends` has each arc's tail and head, as positions in `nodes`, where the depot is first.

    `taken` has a condition for each arc, and `visited` one for each node. It is no Global, since
    ruling out subtours without new variables takes exponentially many constraints.
    """

    nodes: tuple[Hashable, ...]
    ends: tuple[tuple[int, int], ...]
    taken: tuple[Expr, ...]
    visited: tuple[Expr, ...]
    most: int | None

    def parts(self) -> Iterable[Expr]:
        return *self.taken, *self.visited

    def arcs(self) -> list[tuple[Hashable, Hashable, Expr]]:
        pairs = zip(self.ends, self.taken, strict=True)
        return [(self.nodes[tail], self.nodes[head], taken) for (tail, head), taken in pairs]

    def optional(self) -> list[tuple[Hashable, Expr]]:
        """The nodes that may be left out, each with the condition that it is not."""
        pairs = zip(self.nodes, self.visited, strict=True)
        return [(node, visited) for node, visited in pairs if visited is not TRUE]

    def ranks(self, taken: Sequence[bool]) -> dict[int, int]:
        """The nodes that these arcs lead to from the depot, each with the fewest that it takes."""
        onward: list[list[int]] = [[] for _ in self.nodes]
        for tail, head in self._chosen(taken):
            onward[tail].append(head)
        ranks, reached = {DEPOT: 0}, [DEPOT]
        for tail in reached:  # which grows as we go
            for head in onward[tail]:
                if head not in ranks:
                    ranks[head] = ranks[tail] + 1
                    reached.append(head)
        return ranks

    def is_met(self, taken: Sequence[bool], visited: Sequence[bool]) -> bool:
        chosen = self._chosen(taken)
        stops = [node for node, wanted in enumerate(visited) if wanted and node != DEPOT]
        for side in 0, 1:
            if sorted(arc[side] for arc in chosen if arc[side] != DEPOT) != stops:
                return False
        few = self.most is None or len(chosen) - len(stops) <= self.most
        return few and len(self.ranks(taken)) == len(stops) + 1

    def _chosen(self, taken: Sequence[bool]) -> list[tuple[int, int]]:
        return [arc for arc, chosen in zip(self.ends, taken, strict=True) if chosen]


def routes(
    arcs: Several[Truth],
    depot: Hashable,
    *,
    visited: Mapping[Hashable, Truth] | None = None,
    most: int | None = None,
) -> Condition:
    """The `arcs` that hold form routes, each from the `depot` and back to it.

    `arcs` is a family, dict or Series with a condition for each pair `(tail, head)` of nodes. Every
    node but the depot is on exactly one route, once. A node that has a condition in `visited` is on
    a route if that holds, and on none otherwise. There are no more routes than `most`, if given.
    """
    listed = contents(arcs, "routes: the arcs")
    if listed.labels is None and listed.items:
        raise ModelError("routes: the arcs need labels; give a family or a dict by (tail, head)")
    positions, ends = {depot: DEPOT}, list[tuple[int, int]]()
    for label in listed.labels or ():
        if not isinstance(label, tuple) or len(label) != 2:
            raise ModelError(f"routes: an arc's label is a pair (tail, head), found {label!r}")
        tail, head = (positions.setdefault(node, len(positions)) for node in label)
        if tail == head:
            raise ModelError(
                f"routes: the arc {label!r} leads from a node to itself; "
                "to let a node be left out, give it a condition in `visited`"
            )
        ends.append((tail, head))
    if len(set(ends)) < len(ends):
        raise ModelError("routes: two arcs have the same label")
    if ends and not any(DEPOT in arc for arc in ends):
        raise ModelError(f"routes: no arc begins or ends at the depot {depot!r}")
    if most is not None and (not isinstance(most, Integral) or most < 0):
        raise ModelError(f"routes: `most` must be a whole number of 0 or more, found `{most!r}`")
    optional = _by_node(visited, depot)
    nodes = tuple({**positions, **optional})
    return Routes(
        nodes,
        tuple(ends),
        tuple(map(condition, listed.items)),
        tuple(optional.get(node, TRUE) for node in nodes),
        None if most is None else int(most),
    )


def _by_node(visited: Mapping[Hashable, Truth] | None, depot: Hashable) -> dict[Hashable, Expr]:
    if visited is None:
        return {}
    if not hasattr(visited, "items"):
        raise ModelError("routes: `visited` needs labels; give a family or a dict by node")
    optional = {node: condition(truth) for node, truth in visited.items()}
    if depot in optional:
        raise ModelError(f"routes: the depot {depot!r} cannot have a condition in `visited`")
    return optional
