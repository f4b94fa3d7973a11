"""Evaluating expressions at a point, and finding the constraints that it breaks."""

import operator
from collections.abc import Hashable, Iterator
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from attrs import frozen

from restow.errors import ModelError
from restow.language import expressions as ex
from restow.language.columns import (
    BOOLEAN,
    FLOAT_NOISE,
    REAL,
    REAL_TOLERANCE,
    ROUNDING,
    Columns,
    labelled,
)
from restow.language.constraints import WeightedCount
from restow.language.family import Family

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

    __iter__ = None  # Python would otherwise count upwards through `__getitem__`, for ever

    @classmethod
    def derived(cls, columns: Columns, point: np.ndarray) -> Self:
        """Take the declared variables from `point`, and work out min, max and the like."""
        values = cls(columns, np.array(point[: len(columns)], dtype=float))
        for index in columns.functions:
            values.point[index] = values._function(index)
        return values

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, Family):
            return {key: self[variable] for key, variable in item.items()}
        if not isinstance(item, ex.Expr):
            if isinstance(item, Real | np.bool_):
                return item
            raise ModelError(f"expected a variable, an expression or a family, found {item!r}")
        if ex.columns_of(item) not in (None, self.columns):
            raise ModelError(f"`{item}` uses the variables of another model")
        if isinstance(item, ex.Var) and self.columns.kinds[item.index] != BOOLEAN:
            return self._column(item.index)
        return self.number(item) if isinstance(item, ex.Linear) else self.holds(item)

    def chosen(self, family: Family) -> list[Any]:
        """The keys whose variable is not 0."""
        if not family:
            return []
        first, keys = next(iter(family.values())).index, list(family)
        return [keys[k] for k in np.flatnonzero(self.point[first : first + len(keys)])]

    def number(self, term: ex.Linear) -> float:
        pairs = zip(term.indices, term.weights, strict=True)
        return sum([weight * self._column(index) for index, weight in pairs], term.constant)

    def holds(self, statement: ex.Expr) -> bool:
        match statement:
            case ex.Var():
                return self._column(statement.index) == 1
            case ex.Implies():
                return not self.holds(statement.first) or self.holds(statement.second)
            case ex.Comparison(left, relation, right):
                slack = REAL_TOLERANCE if left.has_reals() else ROUNDING
                excess = self.number(left) - right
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
            case WeightedCount(args, weights, limit):
                return self.holds(limit >= sum(map(operator.mul, weights, map(self.holds, args))))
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

        rows = ledger.rows
        owners, indices = rows.owners(), np.array(rows.indices)
        terms = np.array(rows.weights) * point[indices]
        activity = np.bincount(owners, terms, len(rows))
        slack = np.where(np.bincount(owners, real[indices], len(rows)), REAL_TOLERANCE, ROUNDING)
        slack += np.minimum(FLOAT_NOISE * np.bincount(owners, abs(terms), len(rows)), 0.25)
        broken = (activity + slack < rows.lower) | (activity - slack > rows.upper)
        for k in map(int, np.flatnonzero(broken)):
            origin = rows.origins[k]
            yield Violation(ledger.blocks[origin], ledger.keys[origin], repr(ledger.row(k)))

        for origin, statement in ledger.logic:
            if not self.holds(statement):
                yield Violation(ledger.blocks[origin], ledger.keys[origin], repr(statement))

    def _column(self, index: int) -> float:
        # A function first asked for after the solve has no place in the point.
        value = self.point.item(index) if index < len(self.point) else self._function(index)
        return value if self.columns.kinds[index] == REAL or value % 1 else int(value)

    def _function(self, index: int) -> float:
        if (function := self.columns.functions.get(index)) is None:
            raise ModelError(f"{self.columns.label(index)} was declared after the solve")
        if function.name == "indicator":
            return self.holds(function.args[0])
        numbers = [self.number(arg) for arg in function.args]
        if function.name == "element":
            # A position out of bounds is reported as such by `violations`.
            return numbers[min(max(round(numbers[-1]), 0), len(numbers) - 2)]
        return {"min": min(numbers), "max": max(numbers), "abs": abs(numbers[0])}[function.name]
