"""The route constraint: chosen arcs form routes from a depot."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents
from restow.language.expressions import (
    FALSE,
    TRUE,
    Condition,
    Expr,
    Truth,
    condition,
    linear,
    named,
    total,
)
from restow.language.globals.base import Global
from restow.language.logic import all_of, any_of, implies
from restow.language.misuse import showing_its_use
from restow.language.target import Target
from restow.language.text import shown

if TYPE_CHECKING:
    from restow.language.values import Values

DEPOT = 0


@frozen(eq=False, repr=False)
class Routes(Global):
    """`ends` has each arc's tail and head, as positions in `nodes`, where the depot is first.

    `taken` has a condition for each arc, and `visited` one for each node.
    """

    nodes: tuple[Hashable, ...]
    ends: tuple[tuple[int, int], ...]
    taken: tuple[Expr, ...]
    visited: tuple[Expr, ...]
    most: int | None

    def parts(self) -> Iterable[Expr]:
        return *self.taken, *self.visited

    def holds(self, values: "Values") -> bool:
        chosen = self._chosen(values)
        stops = [node for node in self._stops() if values.holds(self.visited[node])]
        for side in 0, 1:
            if sorted(arc[side] for arc in chosen if arc[side] != DEPOT) != stops:
                return False
        few = self.most is None or len(chosen) - len(stops) <= self.most
        return few and len(self._ranks(values)) == len(stops) + 1

    def decompose(self) -> Condition:
        """Each node that is visited is reached from the depot, in as many rounds as there are."""
        taken = list(map(named, self.taken))
        reached: list[Expr] = [TRUE, *(FALSE for _ in self._stops())]
        for _ in self._stops():
            ways = [[before] for before in reached]
            for (tail, head), arc in zip(self.ends, taken, strict=True):
                ways[head].append(reached[tail] & arc)
            reached = [TRUE, *(named(any_of(own)) for own in ways[1:])]
        return all_of([*self._degrees(taken, self.visited), *map(implies, self.visited, reached)])

    def encode(self, target: Target) -> Expr:
        taken, visited = ([*map(target.literal, x)] for x in (self.taken, self.visited))
        if self.ends and target.has("routes"):
            return self._native(taken, visited, target)
        return all_of([*self._degrees(taken, visited), *self._rising_ranks(taken, target)])

    def _native(self, taken: list[Expr], visited: list[Expr], target: Target) -> Expr:
        """A node that is left out has an arc to itself."""
        ends = [*self.ends, *((node, node) for node in self._stops())]
        arcs = target.counted(map(linear, [*taken, *(~visited[node] for node in self._stops())]))
        if self._is_a_tour():
            # A node that has no arc at all would not be part of it.
            return target.post("tour", [*arcs, *target.counted([linear(0)])], data=[*ends, (0, 0)])
        target.post("routes", arcs, data=ends)
        first = total([arc for (tail, _), arc in zip(ends, taken, strict=False) if tail == DEPOT])
        return TRUE if self.most is None else first <= self.most

    def _degrees(self, taken: Sequence[Expr], visited: Sequence[Expr]) -> Iterable[Expr]:
        leaving, entering = defaultdict(list), defaultdict(list)
        for (tail, head), arc in zip(self.ends, taken, strict=True):
            leaving[tail].append(arc)
            entering[head].append(arc)
        for side in leaving, entering:
            yield from (total(side[node]) == visited[node] for node in self._stops())
            if self.most is not None:
                first = total(side[DEPOT])
                yield first == 1 if self._is_a_tour() else first <= self.most

    def _rising_ranks(self, taken: Sequence[Expr], target: Target) -> Iterable[Expr]:
        """No subtours (Miller, Tucker and Zemlin); for MILP, lifted (Desrochers and Laporte)."""
        n, arcs = len(self._stops()), dict(zip(self.ends, taken, strict=True))
        rank = {node: target.integer(1, n, partial(self._rank, node)) for node in self._stops()}
        for (i, j), arc in arcs.items():
            if DEPOT in (i, j):
                continue
            if target.family == "MILP":
                yield rank[i] - rank[j] + n * arc + (n - 2) * arcs.get((j, i), FALSE) <= n - 1
            else:
                yield implies(arc, rank[i] < rank[j])

    def text(self) -> str:
        given = [shown(self._arcs()), repr(self.nodes[DEPOT])]
        given += [f"visited={shown(optional)}"] if (optional := self._optional()) else []
        given += [] if self.most is None else [f"most={self.most}"]
        return f"routes({', '.join(given)})"

    def latex(self, write: Callable[[object], str]) -> str:
        given = [write(part) for part in (self._arcs(), self.nodes[DEPOT], self._optional())]
        given += [] if self.most is None else [rf"\le {self.most}"]
        return r"\operatorname{routes}(" + r";\ ".join(filter(None, given)) + ")"

    def _stops(self) -> range:
        return range(1, len(self.nodes))

    def _is_a_tour(self) -> bool:
        return self.most == 1 and len(self.nodes) > 1 and all(v is TRUE for v in self.visited)

    def _arcs(self) -> dict[Hashable, Expr]:
        pairs = zip(self.ends, self.taken, strict=True)
        return {(self.nodes[tail], self.nodes[head]): taken for (tail, head), taken in pairs}

    def _optional(self) -> dict[Hashable, Expr]:
        pairs = zip(self.nodes, self.visited, strict=True)
        return {node: visited for node, visited in pairs if visited is not TRUE}

    def _chosen(self, values: "Values") -> list[tuple[int, int]]:
        return [ends for ends, arc in zip(self.ends, self.taken, strict=True) if values.holds(arc)]

    def _ranks(self, values: "Values") -> dict[int, int]:
        """The nodes that the arcs lead to from the depot, each with the fewest that it takes."""
        onward = defaultdict(list)
        for tail, head in self._chosen(values):
            onward[tail].append(head)
        ranks, reached = {DEPOT: 0}, [DEPOT]
        for tail in reached:  # which grows as we go
            for head in onward[tail]:
                if head not in ranks:
                    ranks[head] = ranks[tail] + 1
                    reached.append(head)
        return ranks

    def _rank(self, node: int, values: "Values") -> int:
        return values.remembered(self._ranks).get(node, 1)


@showing_its_use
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
