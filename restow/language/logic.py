"""Logical connectives. Each takes Boolean variables, comparisons, other conditions and bools."""

from collections.abc import Iterable

from restow.language.containers import Several, items_of
from restow.language.expressions import (
    FALSE,
    And,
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
)


def all_of(conditions: Several[Truth]) -> Condition:
    """Every one of `conditions` holds. True if there are none."""
    return joined(And, conditions)


def any_of(conditions: Several[Truth]) -> Condition:
    """At least one of `conditions` holds. False if there are none."""
    return joined(Or, conditions)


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
