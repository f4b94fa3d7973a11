"""Rewrite: a route constraint -> degree rows, and a certificate that there is a subtour or none."""

from collections.abc import Callable

from restow.encodings.builder import Builder
from restow.language import Condition, Expr, Var, all_of, any_of, implies, total
from restow.language.columns import INTEGER
from restow.language.expressions import TRUE, linear
from restow.language.routing import DEPOT, Routes


def decomposed(
    builder: Builder, statement: Routes, truth: bool, literal: Callable[[Expr], int]
) -> Condition:
    """A condition on new columns too, which they can meet just if the statement has this truth.

    Ranks that rise along each arc rule out subtours (Miller, Tucker and Zemlin). A set of visited
    nodes that no arc enters shows one.
    """

    def plain(part: Expr) -> Expr:
        if part is TRUE:
            return part
        column = literal(part)
        return Var(column, builder.columns) if column >= 0 else ~Var(~column, builder.columns)

    taken, visited = list(map(plain, statement.taken)), list(map(plain, statement.visited))
    arcs = list(zip(statement.ends, taken, strict=True))
    stops = range(1, len(statement.nodes))
    leaving, entering = ([list[Expr]() for _ in statement.nodes] for _ in range(2))
    for (tail, head), arc in arcs:
        leaving[tail].append(arc)
        entering[head].append(arc)
    degrees = [total(side[n]) == visited[n] for n in stops for side in (leaving, entering)]
    if statement.most is not None:
        degrees.append(total(leaving[DEPOT]) <= statement.most)

    def rank(node: int) -> Var:
        """A start gives it the node's place on its route, or 0."""
        args = statement, linear(node)
        column = builder.columns.derive("rank", args, INTEGER, (0, len(stops)), label="aux")
        return Var(column, builder.columns)

    ranks = {node: rank(node) for node in stops}
    if truth:
        inner = ((tail, head, arc) for (tail, head), arc in arcs if DEPOT not in (tail, head))
        return all_of([*degrees, *(implies(arc, ranks[a] < ranks[b]) for a, b, arc in inner)])

    cut_off: dict[int, Expr] = {
        node: Var(builder.boolean(visited[node] & (ranks[node] <= 0)), builder.columns)
        for node in stops
    }
    closed = (
        implies(arc & cut_off[head], cut_off.get(tail, False))
        for (tail, head), arc in arcs
        if head != DEPOT
    )
    are_visited = (implies(cut_off[node], visited[node]) for node in stops)
    return ~all_of(degrees) | all_of([any_of(cut_off), *are_visited, *closed])
