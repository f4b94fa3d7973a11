"""Terms together equal one row of a table."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from attrs import frozen

from restow.language.containers import Several, contents, paired, rows_of
from restow.language.expressions import Condition, Expr, Linear, Term, linear, total
from restow.language.globals.base import Global
from restow.language.logic import all_of, any_of, iff, implies
from restow.language.misuse import showing_its_use
from restow.language.numbers import fraction, number
from restow.language.pairing import with_labels
from restow.language.target import Target, unit_of

if TYPE_CHECKING:
    from restow.language.values import Values

Row = TypeVar("Row", bound=tuple[float, ...])


@frozen(eq=False, repr=False)
class Table(Global):
    terms: tuple[Linear, ...]
    rows: tuple[tuple[float, ...], ...]

    def parts(self) -> Iterable[Expr]:
        return self.terms

    def holds(self, values: "Values") -> bool:
        near = [(values.number(term), values.slack(term)) for term in self.terms]
        return any(
            all(abs(value - cell) <= slack for (value, slack), cell in zip(near, row, strict=True))
            for row in self.rows
        )

    def decompose(self) -> Condition:
        return any_of(_is_row(self.terms, row) for row in self.rows)

    def implied(self) -> Iterable[Expr]:
        for term, cells in zip(self.terms, zip(*self.rows, strict=True), strict=False):
            yield from (term >= min(cells), term <= max(cells))

    def encode(self, target: Target) -> Expr:
        if self.terms and self.rows and target.has("table"):
            cells = {cell for row in self.rows for cell in row}
            if step := unit_of([*self.terms, *map(linear, cells)]):
                whole = {cell: int(fraction(cell) / step) for cell in cells}
                data = ([whole[cell] for cell in row] for row in self.rows)
                return target.post("table", target.counted(self.terms, step), data=data)
        chosen, tied = choose_row(self.terms, list(dict.fromkeys(self.rows)), target)
        return all_of(tied) if tied else any_of(chosen)

    def latex(self, write: Callable[[object], str]) -> str:
        return rf"({write(self.terms)}) \in \{{{write(self.rows)}\}}"


def _is_row(terms: Sequence[Linear], row: Sequence[float]) -> Condition:
    return all_of(term == cell for term, cell in zip(terms, row, strict=True))


def choose_row(
    terms: Sequence[Linear], rows: Sequence[Row], target: Target
) -> tuple[dict[Row, Expr], list[Expr]]:
    """For each row, the condition that the terms equal it; and constraints that choose one.

    Where the terms have value literals, the conditions are literals, and the constraints are the
    convex hull. Otherwise there are no constraints.
    """
    if target.family == "CP" or not terms or max(map(target.size, terms)) == float("inf"):
        return {row: _is_row(terms, row) for row in rows}, []
    rows = [row for row in rows if all(map(Linear.may_equal, terms, row))]
    chosen, tied = dict[Row, Expr](), list[Expr]()
    # A column in which no value comes twice already has a literal for each row.
    key = next((k for k in range(len(terms)) if len({row[k] for row in rows}) == len(rows)), None)
    for row in rows:
        is_row = _is_row(terms, row)
        chosen[row] = target.boolean(is_row) if key is None else target.equals(terms[key], row[key])
    for k, term in enumerate(terms):
        supports = defaultdict(list)
        for row in rows if k != key else ():
            supports[row[k]].append(chosen[row])
        tied += (supported(target.equals(term, v), by, target) for v, by in supports.items())
    return chosen, [*tied, total(chosen) == 1 if target.family == "MILP" else any_of(chosen)]


def supported(literal: Expr, supports: list[Expr], target: Target) -> Expr:
    """The literal holds exactly if one of the supports does, which exclude each other."""
    if target.family == "MILP":
        return total(supports) == literal
    if len(supports) == 1:
        return iff(literal, supports[0])
    return all_of([implies(literal, any_of(supports)), *(implies(s, literal) for s in supports)])


@showing_its_use
def table(terms: Several[Term], rows: Several[Several[float]]) -> Condition:
    """`terms` together equal one of `rows`. Rows with labels pair with terms that have them."""
    listed = contents(terms, "table: the terms")
    given = rows_of(rows, "table: a row's values")
    listed = with_labels(listed, given[0].labels if given else None, strict=False)
    allowed = (
        tuple(map(number, paired(listed, row, f"table: the values of row {position}")))
        for position, row in enumerate(given)
    )
    return Table(tuple(map(linear, listed.items)), tuple(allowed))
