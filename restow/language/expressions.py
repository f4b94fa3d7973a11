"""Expressions and their operators. They are immutable; building one adds no constraint."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from operator import neg
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen

from restow.errors import ModelError
from restow.language.columns import BOOLEAN, REAL, Columns
from restow.language.containers import Several, Symbolic, gathered, items_of
from restow.language.misuse import Misused
from restow.language.numbers import (
    REAL_TOLERANCE,
    ROUNDING,
    common_step,
    fraction,
    number,
    shortest_decimal,
)
from restow.language.operations import INDICATOR

Term: TypeAlias = "Expr | float"
Truth: TypeAlias = "Expr | bool"

NEGLIGIBLE = 1e-14  # what is left of coefficients that cancel
OPPOSITE = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "==": "!=", "!=": "=="}


class Expr(Symbolic, Misused):
    """A number or a truth value that depends on variables. True counts as 1 and false as 0."""

    __slots__ = ()
    __array_ufunc__ = None  # a NumPy scalar on the left then defers to us
    __hash__ = object.__hash__

    def __add__(self, other: Term) -> "Linear":
        return _combine(self, other, 1)

    def __radd__(self, other: Term) -> "Linear":
        return _combine(other, self, 1)

    def __sub__(self, other: Term) -> "Linear":
        return _combine(self, other, -1)

    def __rsub__(self, other: Term) -> "Linear":
        return _combine(other, self, -1)

    def __neg__(self) -> "Linear":
        return self * -1

    def __mul__(self, other: Term) -> "Linear":
        this = linear(self)
        if isinstance(other, Expr):
            that = linear(other)
            if this.indices and that.indices:
                from restow.language.functions.products import product

                return product(this, that)
            this, other = (that, this.constant) if that.indices else (this, that.constant)
        factor = number(other)
        coefficients = tuple([factor * coefficient for coefficient in this.coefficients])
        return Linear(this.indices, coefficients, factor * this.constant, this.columns)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "Linear":
        if isinstance(other, Expr) or other == 0:
            raise ModelError(
                f"`{self}` can be divided only by a nonzero number, not `{other}`; "
                "for whole numbers write x // y, or multiply both sides"
            )
        return self * (1 / number(other))

    def __pos__(self) -> "Linear":
        return linear(self)

    def __floordiv__(self, other: Term) -> "Linear":
        return _divided("//", self, other)

    def __rfloordiv__(self, other: Term) -> "Linear":
        return _divided("//", other, self)

    def __mod__(self, other: Term) -> "Linear":
        return _divided("%", self, other)

    def __rmod__(self, other: Term) -> "Linear":
        return _divided("%", other, self)

    def __divmod__(self, other: Term) -> tuple["Linear", "Linear"]:
        return self // other, self % other

    def __pow__(self, other: Term) -> "Linear":
        from restow.language.functions.products import power

        return power(self, other)

    def __rpow__(self, other: Term) -> "Linear":
        return linear(other) ** self

    def __abs__(self) -> "Expr":
        from restow.language.functions import absolute

        return absolute(self)

    def __le__(self, other: Term) -> "Comparison":
        return _compare(self, "<=", other)

    def __ge__(self, other: Term) -> "Comparison":
        return _compare(self, ">=", other)

    def __lt__(self, other: Term) -> "Comparison":
        return _compare(self, "<", other)

    def __gt__(self, other: Term) -> "Comparison":
        return _compare(self, ">", other)

    def __eq__(self, other: Term) -> "Comparison":  # type: ignore[override]
        return _compare(self, "==", other)

    def __ne__(self, other: Term) -> "Comparison":  # type: ignore[override]
        return _compare(self, "!=", other)

    def __invert__(self) -> "Condition":
        return Not(condition(self))

    def __and__(self, other: Truth) -> "Condition":
        return joined(And, (self, other))

    def __or__(self, other: Truth) -> "Condition":
        return joined(Or, (self, other))

    def __xor__(self, other: Truth) -> "Condition":
        return Xor(condition(self), condition(other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __repr__(self) -> str:
        from restow.language.text import spell

        return spell(self)


@frozen(eq=False, repr=False, weakref_slot=False)
class Var(Expr):
    index: int
    columns: Columns


@frozen(eq=False, repr=False, weakref_slot=False)
class Linear(Expr):
    """A weighted sum of columns plus a constant. A column may occur more than once."""

    indices: tuple[int, ...]
    coefficients: tuple[float, ...]
    constant: float
    columns: Any  # Columns, or None where there are no indices

    def terms(self) -> dict[int, float]:
        """Each column's whole coefficient, without those that cancel."""
        merged: dict[int, float] = {}
        for position, index in enumerate(self.indices):
            merged[index] = coefficient = merged.get(index, 0) + self.coefficients[position]
            if -NEGLIGIBLE <= coefficient <= NEGLIGIBLE:
                del merged[index]
        return merged

    def bounds(self) -> tuple[float, float]:
        low = high = self.constant
        size, columns = abs(low), self.columns.current() if self.indices else self.columns
        for index, coefficient in self.terms().items():
            first = coefficient * columns.lower[index]
            last = coefficient * columns.upper[index]
            if coefficient < 0:
                first, last = last, first
            low, high, size = low + first, high + last, size + abs(first) + abs(last)
        if not 1e5 <= size < math.inf:  # the noise in a small sum is far below any tolerance
            return low, high
        return shortest_decimal(low, size), shortest_decimal(high, size)

    def may_equal(self, value: float) -> bool:
        """False only where its bounds, or the values of its one whole variable, rule that out."""
        low, high = self.bounds()
        if not low - REAL_TOLERANCE <= value <= high + REAL_TOLERANCE:
            return False
        if len(terms := self.terms()) != 1 or self.has_reals():
            return True
        ((index, coefficient),) = terms.items()
        nearest = round((value - self.constant) / coefficient)
        hit = math.isclose(nearest * coefficient + self.constant, value, abs_tol=ROUNDING)
        return hit and nearest in self.columns.domains.get(index, (nearest,))

    def has_reals(self) -> bool:
        return any(self.columns.kinds[index] == REAL for index in self.indices)

    def is_continuous(self) -> bool:
        """Whether it depends on a variable that was declared real."""
        columns = self.columns
        return any(columns.kinds[k] == REAL and k not in columns.exact for k in self.indices)

    def step(self) -> Fraction | None:
        """A step that every value is a multiple of, if all its reals keep to theirs."""
        parts: set[tuple[float, Fraction | int]] = {(self.constant, 1)}
        for index, coefficient in self.terms().items():
            if (step := self.columns.steps.get(index)) is None and self.columns.kinds[
                index
            ] == REAL:
                return None
            parts.add((coefficient, step or 1))
        return _common_step(frozenset(parts))


@lru_cache(maxsize=1024)  # a block's constraints mostly share their coefficients
def _common_step(parts: frozenset[tuple[float, Fraction | int]]) -> Fraction:
    return common_step([fraction(coefficient) * step for coefficient, step in parts])


class Condition(Expr):
    """An expression that is true or false."""

    __slots__ = ()

    def parts(self) -> Iterable[Expr]:
        raise NotImplementedError

    def text(self) -> str:
        """How it is printed, if it is none of the connectives."""
        raise NotImplementedError


@frozen(eq=False, repr=False, weakref_slot=False)
class Comparison(Condition):
    left: Linear
    relation: str
    right: float

    def parts(self) -> Iterable[Expr]:
        return (self.left,)


@frozen(eq=False, repr=False)
class Not(Condition):
    arg: Expr

    def parts(self) -> Iterable[Expr]:
        return (self.arg,)


@frozen(eq=False, repr=False)
class And(Condition):
    args: tuple[Expr, ...]

    def parts(self) -> Iterable[Expr]:
        return self.args


@frozen(eq=False, repr=False)
class Or(Condition):
    args: tuple[Expr, ...]

    def parts(self) -> Iterable[Expr]:
        return self.args


@frozen(eq=False, repr=False)
class Pair(Condition):
    first: Expr
    second: Expr

    def parts(self) -> Iterable[Expr]:
        return self.first, self.second


class Xor(Pair):
    __slots__ = ()


class Iff(Pair):
    __slots__ = ()


class Implies(Pair):
    __slots__ = ()


TRUE, FALSE = And(()), Or(())


def linear(value: Term) -> Linear:
    """Any term as a Linear. A compound condition gets a 0/1 column that follows it."""
    if type(value) is Linear:
        return value
    if type(value) is Var:
        return Linear((value.index,), (1,), 0, value.columns)
    if not isinstance(value, Expr):
        return Linear((), (), number(value), None)
    if value is FALSE or value is TRUE:
        return Linear((), (), int(value is TRUE), None)
    if type(value) is Not and type(value.arg) is Var:
        return Linear((value.arg.index,), (-1,), 1, value.arg.columns)
    return linear(named(value))


def named(statement: Expr) -> Expr:
    """A condition as a Boolean column that follows it, so that using it often costs no more."""
    if type(statement) is Var or (type(statement) is Not and type(statement.arg) is Var):
        return statement
    if (columns := columns_of(statement)) is None:
        from restow.language.values import Values

        return TRUE if Values(Columns(), np.zeros(0)).holds(statement) else FALSE
    columns = columns.current()
    return Var(columns.derive(INDICATOR, (statement,), BOOLEAN, (0, 1)), columns)


def condition(value: object) -> Expr:
    """A truth value as an expression: a Condition or a Boolean Var."""
    if isinstance(value, Condition):
        return value
    if type(value) is Var and value.columns.kinds[value.index] == BOOLEAN:
        return value
    if isinstance(value, bool | np.bool_):
        return TRUE if value else FALSE
    raise ModelError(
        f"expected a truth value, found `{value!r}`; compare a number, as in x >= 1, and put "
        "brackets round comparisons, as in (x <= 3) | (y <= 3)"
    )


def joined(kind: type[And] | type[Or], args: Several[Truth]) -> Condition:
    flat: list[Expr] = []
    for arg in args if type(args) is tuple else items_of(args):
        if isinstance(arg, kind):
            flat += arg.args
        else:
            flat.append(condition(arg))
    return kind(tuple(flat))


def total(terms: Several[Term], *more: Term) -> Linear:
    """The sum of `terms`, in one pass; 0 if there are none. Much faster than `sum`.

    They may be given one by one, with the rest in `more`.
    """
    items: list[Any] = terms if type(terms) is list and not more else gathered(terms, more)
    if items and type(items[0]) is Var:
        table = items[0].columns
        plain = [item.index for item in items if type(item) is Var and item.columns is table]
        if len(plain) == len(items):
            return Linear(tuple(plain), (1,) * len(plain), 0, table)
    indices: list[int] = []
    coefficients: list[float] = []
    constant: float = 0
    columns = None
    for more_indices, more_coefficients, more_constant, other_columns in map(_fields, items):
        indices += more_indices
        coefficients += more_coefficients
        constant += more_constant
        if other_columns is not columns:
            columns = _same(columns, other_columns)
    return Linear(tuple(indices), tuple(coefficients), constant, columns)


def leaves(expression: Expr) -> Iterator[Var | Linear]:
    waiting = [expression]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Condition):
            waiting.extend(part.parts())
        elif isinstance(part, Var | Linear):
            yield part


def declared_columns(expression: Expr) -> set[int]:
    """Those that the expression depends on, through any minimum, maximum or the like."""
    declared, seen, waiting = set[int](), set[int](), [expression]
    while waiting:
        for leaf in leaves(waiting.pop()):
            for k in set(leaf.indices if isinstance(leaf, Linear) else [leaf.index]) - seen:
                seen.add(k)
                if function := leaf.columns.functions.get(k):
                    waiting += function.args
                else:
                    declared.add(k)
    return declared


def columns_of(*expressions: Expr) -> Columns | None:
    """The one table that all the expressions' variables belong to."""
    columns = None
    parts: list[Any] = list(expressions)
    for part in parts:  # which grows as we go
        if isinstance(part, Condition):
            parts += part.parts()
        elif part.columns is not columns:
            columns = _same(columns, part.columns)
    return columns


def _same(first: Columns | None, second: Columns | None) -> Columns | None:
    if first is None or second is None or first is second:
        return second if first is None else first
    if first.root is second.root:
        return max(first, second, key=len)
    raise ModelError("an expression mixes the variables of two models")


def _fields(term: Term) -> tuple[tuple[int, ...], tuple[float, ...], float, Columns | None]:
    """Those of `linear(term)`. For variables and numbers, making that would be most of the work."""
    if type(term) is Var:
        return (term.index,), (1,), 0, term.columns
    if not isinstance(term, Expr):
        return (), (), number(term), None
    whole = linear(term)
    return whole.indices, whole.coefficients, whole.constant, whole.columns


def _combine(first: Term, second: Term, sign: int) -> Linear:
    if type(first) is Var:  # the commonest sums, without taking them apart
        if type(second) is Var and first.columns is second.columns:
            return Linear((first.index, second.index), (1, sign), 0, first.columns)
        if type(second) is float or type(second) is int:
            return Linear((first.index,), (1,), sign * number(second), first.columns)
    indices, coefficients, constant, columns = _fields(first)
    more_indices, more_coefficients, more_constant, other_columns = _fields(second)
    return Linear(
        indices + more_indices,
        coefficients + (more_coefficients if sign == 1 else tuple(map(neg, more_coefficients))),
        constant + sign * more_constant,
        columns if columns is other_columns else _same(columns, other_columns),
    )


def _divided(operator: str, dividend: Term, divisor: Term) -> Linear:
    from restow.language.functions.division import Quotient, Remainder, divided

    return divided(Quotient() if operator == "//" else Remainder(), dividend, divisor)


def _compare(left: Expr, relation: str, right: Term) -> Comparison:
    if isinstance(right, Expr):
        return Comparison(_combine(left, right, -1), relation, 0)
    return Comparison(linear(left), relation, number(right))
