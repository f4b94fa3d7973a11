"""Logical connectives. Each takes Boolean variables, comparisons, other conditions and bools."""

from collections.abc import Iterable

from restow.language.containers import Several, items_of
from restow.language.expressions import (
    FALSE,
    And,
    Comparison,
    Condition,
    Expr,
    Iff,
    Implies,
    Not,
    Or,
    Truth,
    Xor,
    condition,
    joined,
    total,
)
from restow.language.numbers import FLOAT_NOISE, REAL_TOLERANCE


def all_of(conditions: Several[Truth], *more: Truth) -> Condition:
    """Every one of `conditions`, and of any `more`, holds. True if there are none."""
    return joined(And, (conditions, *more) if more else conditions)  # type: ignore[arg-type]


def any_of(conditions: Several[Truth], *more: Truth) -> Condition:
    """At least one of `conditions`, or of any `more`, holds. False if there are none."""
    return joined(Or, (conditions, *more) if more else conditions)  # type: ignore[arg-type]


def at_most_one(conditions: Several[Truth], *more: Truth) -> Condition:
    """No two of `conditions`, and of any `more`, hold."""
    # Stored as a linear row; the CP and SAT encoders know its shape.
    return Comparison(total(conditions, *more), "<=", 1)


def exactly_one(conditions: Several[Truth], *more: Truth) -> Condition:
    """One of `conditions`, or of any `more`, holds, and no other."""
    return Comparison(total(conditions, *more), "==", 1)


def negate(statement: Truth) -> Condition:
    """`statement` does not hold. As `~`, but right for a plain bool too."""
    return Not(condition(statement))


def implies(premise: Truth, consequence: Truth) -> Condition:
    """If `premise` holds, so does `consequence`."""
    return Implies(condition(premise), condition(consequence))


def iff(first: Truth, second: Truth) -> Condition:
    """`first` and `second` both hold, or neither does."""
    return Iff(condition(first), condition(second))


def xor(*conditions: "Truth | Several[Truth]") -> Condition:
    """An odd number of `conditions` hold. They are given one by one, or as one iterable."""
    one = conditions[0] if len(conditions) == 1 else None
    return _odd([*map(condition, items_of(one) if isinstance(one, Iterable) else conditions)])


def _odd(parts: list[Expr]) -> Condition:
    if len(parts) < 2:
        return all_of(parts) if parts else FALSE
    halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    return Xor(*(half[0] if len(half) == 1 else _odd(half) for half in halves))


def decided(statement: Expr) -> bool | None:
    """The statement's truth value, if the bounds of its variables leave it only one."""
    if isinstance(statement, Comparison):
        (low, high), relation, right = statement.left.bounds(), statement.relation, statement.right
        if low < right < high:
            return None
        room = REAL_TOLERANCE + FLOAT_NOISE * abs(right)
        if high < right - room or (high <= right and relation in ("<=", ">")):
            return relation in ("<", "<=", "!=")
        if low > right + room or (low >= right and relation in (">=", "<")):
            return relation in (">", ">=", "!=")
        return relation == "==" if low == high == right else None
    if isinstance(statement, Not):
        return None if (known := decided(statement.arg)) is None else not known
    if isinstance(statement, And | Or):
        verdicts, enough = set(map(decided, statement.args)), isinstance(statement, Or)
        return enough if enough in verdicts else None if None in verdicts else not enough
    return None
