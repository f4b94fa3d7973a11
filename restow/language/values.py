"""Evaluating expressions at a point, and finding the constraints that it breaks."""

import operator
from collections.abc import Hashable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from attrs import field, frozen

from restow.errors import ModelError
from restow.language import expressions as ex
from restow.language.columns import BOOLEAN, REAL, Columns, labelled
from restow.language.constraints import WeightedCount
from restow.language.family import Family
from restow.language.numbers import (
    FLOAT_NOISE,
    REAL_TOLERANCE,
    ROUNDING,
    row_slack,
    shortest_decimal,
)
from restow.language.routing import Routes

if TYPE_CHECKING:
    from restow.language.model import Model

# Whether a relation holds where its left side is below, at or above its right side.
_HOLDS = {
    "<": (True, False, False),
    "<=": (True, True, False),
    "==": (False, True, False),
    "!=": (True, False, True),
    ">=": (False, True, True),
    ">": (False, False, True),
}


@frozen
class Violation:
    block: str
    index: Hashable
    constraint: str

    def __str__(self) -> str:
        return f"{labelled(self.block, self.index)}: {self.constraint}"


@frozen(eq=False, repr=False)
class Values:
    """A value for every variable. Index it with a variable, an expression or a family."""

    columns: Columns
    point: np.ndarray
    _on_copies: dict[Columns, "Values"] = field(factory=dict, init=False)
    _ranks: dict[Routes, dict[int, int]] = field(factory=dict, init=False)

    __iter__ = None  # Python would otherwise count upwards through `__getitem__`, for ever

    @classmethod
    def derived(cls, columns: Columns, point: np.ndarray) -> Self:
        """Take the declared variables from `point`, and work out min, max and the like."""
        values = cls(columns, np.array(point[: len(columns)], dtype=float))
        for index in columns.functions:
            if index < len(values.point):
                values.point[index] = values._function(index)
        return values

    def on(self, columns: Columns) -> "Values":
        """The same values, for the variables of a copy of their model, such as a pickled one."""
        if columns is self.columns:
            return self
        if columns.lineage != self.columns.lineage:
            raise ModelError("these are the values of another model")
        if columns not in self._on_copies:
            # Since the copy was made, each may have gained variables of its own.
            pairs = zip(self.columns.spans, columns.spans, strict=False)
            shared = next((own.first for own, other in pairs if own != other), len(self.point))
            self._on_copies[columns] = Values.derived(columns, self.point[:shared])
        return self._on_copies[columns]

    def __getitem__(self, item: object) -> Any:
        if isinstance(item, Family):
            return {key: self[variable] for key, variable in item.items()}
        if not isinstance(item, ex.Expr):
            if isinstance(item, Real | np.bool_):
                return item
            raise ModelError(f"expected a variable, an expression or a family, found {item!r}")
        if (columns := ex.columns_of(item)) is not None and columns is not self.columns:
            if columns.lineage != self.columns.lineage:
                raise ModelError(f"`{item}` uses the variables of another model")
            return self.on(columns)[item]
        if isinstance(item, ex.Var) and self.columns.kinds[item.index] != BOOLEAN:
            return self._column(item.index)
        return self.number(item) if isinstance(item, ex.Linear) else self.holds(item)

    def chosen(self, family: Family) -> list[Any]:
        """The keys of `family` whose variable is not 0."""
        if not family:
            return []
        first, keys = next(iter(family.values())).index, list(family)
        return [keys[k] for k in np.flatnonzero(self.point[first : first + len(keys)])]

    def number(self, term: ex.Linear) -> float:
        pairs = zip(term.indices, term.coefficients, strict=True)
        return sum([weight * self._column(index) for index, weight in pairs], term.constant)

    def holds(self, statement: ex.Expr) -> bool:
        match statement:
            case ex.Var():
                return self._column(statement.index) == 1
            case ex.Implies():
                return not self.holds(statement.first) or self.holds(statement.second)
            case ex.Comparison(left, relation, right):
                excess = self.number(left) - right
                slack = self._slack(left) if 0 < abs(excess) < 0.5 else 0
                below, at, above = _HOLDS[relation]
                return below if excess < -slack else above if excess > slack else at
            case ex.Not(arg):
                return not self.holds(arg)
            case ex.And(args):
                return all(map(self.holds, args))
            case ex.Or(args):
                return any(map(self.holds, args))
            case ex.Pair(first, second):
                return (self.holds(first) == self.holds(second)) == isinstance(statement, ex.Iff)
            case WeightedCount(args, coefficients, limit):
                return self.holds(
                    limit >= sum(map(operator.mul, coefficients, map(self.holds, args)))
                )
            case Routes(taken=taken, visited=visited):
                return statement.is_met([*map(self.holds, taken)], [*map(self.holds, visited)])
            case ex.Global():
                return self.holds(statement.decompose())
        raise ModelError(f"`{statement}` is not a truth value")

    def violations(self, model: "Model") -> Iterator[Violation]:
        """The bounds and constraints of the model that these values break."""
        ledger, columns, point = model.ledger, self.columns, self.point
        real = np.frombuffer(bytes(columns.kinds), np.uint8)[: len(point)] == REAL
        slack = np.where(real, REAL_TOLERANCE, 0)
        lower, upper = columns.lower[: len(point)], columns.upper[: len(point)]
        inside = (point >= lower - slack) & (point <= upper + slack)
        for index in map(int, np.flatnonzero(~inside | ~real & (point != np.round(point)))):
            domain = f"{columns.lower[index]}..{columns.upper[index]}"
            yield Violation("bounds", columns.label(index), f"{point[index]:g} is not in {domain}")

        for origin, statement in self.broken(model):
            yield Violation(ledger.blocks[origin], ledger.keys[origin], repr(statement))

    def broken(self, model: "Model") -> Iterator[tuple[int, ex.Expr]]:
        """The constraints that these values break, each with its origin."""
        ledger, rows = model.ledger, model.ledger.rows
        real = np.frombuffer(bytes(self.columns.kinds), np.uint8) == REAL
        real[list(self.columns.exact)] = False
        owners, indices, coefficients = (
            rows.owners(),
            np.array(rows.indices),
            np.array(rows.coefficients),
        )
        terms = coefficients * self.point[indices]
        activity, has_reals, weight, size = (
            np.bincount(owners, summed, len(rows))
            for summed in (terms, real[indices], abs(coefficients), abs(terms))
        )
        slack = row_slack(has_reals, weight, size)
        for k in np.flatnonzero((activity + slack < rows.lower) | (activity - slack > rows.upper)):
            yield rows.origins[k], ledger.row(int(k))
        yield from (entry for entry in ledger.logic if not self.holds(entry[1]))

    def _slack(self, term: ex.Linear) -> float:
        """As `row_slack`, for one row."""
        total, size = sum(map(abs, term.coefficients)), self._size(term)
        rounding = REAL_TOLERANCE if term.is_continuous() else ROUNDING * min(total or 1, 1)
        return rounding + min(FLOAT_NOISE * size, 0.25)

    def _size(self, term: ex.Linear) -> float:
        """How large the numbers are that the term adds up."""
        parts = map(operator.mul, term.coefficients, map(self._column, term.indices))
        return sum(map(abs, parts), abs(term.constant))

    def _column(self, index: int) -> float:
        # A function first asked for after the solve has no place in the point.
        value = self.point.item(index) if index < len(self.point) else self._function(index)
        return value if self.columns.kinds[index] == REAL or value % 1 else int(value)

    def _function(self, index: int) -> float:
        if (function := self.columns.functions.get(index)) is None:
            raise ModelError(f"{self.columns.label(index)} was declared after the solve")
        if function.name == "indicator":
            return self.holds(function.args[0])
        if function.name == "rank":
            routes, node = function.args
            if routes not in self._ranks:
                self._ranks[routes] = routes.ranks([*map(self.holds, routes.taken)])
            return self._ranks[routes].get(node.constant, 0)
        numbers = [shortest_decimal(self.number(arg), self._size(arg)) for arg in function.args]
        if function.name == "element":
            # A position out of bounds is reported as such by `violations`.
            return numbers[min(max(round(numbers[-1]), 0), len(numbers) - 2)]
        return {"min": min(numbers), "max": max(numbers), "abs": abs(numbers[0])}[function.name]
