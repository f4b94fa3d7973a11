"""Logical connectives. Each takes Boolean variables, comparisons, other conditions and bools."""

from collections.abc import Iterable

from restow.language.containers import items_of
from restow.language.expressions import (
    FALSE,
    And,
    Condition,
    Iff,
    Implies,
    Not,
    Or,
    Truth,
    Xor,
    condition,
    joined,
)


def all_of(conditions: Iterable[Truth]) -> Condition:
    """Every one of `conditions` holds. True if there are none."""
    return joined(And, conditions)


def any_of(conditions: Iterable[Truth]) -> Condition:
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


def xor(*conditions: Truth) -> Condition:
    """An odd number of `conditions` hold. They are given one by one, or as one iterable."""
    if len(conditions) == 1 and isinstance(conditions[0], Iterable):
        conditions = tuple(items_of(conditions[0]))
    if len(conditions) < 2:
        return all_of(conditions) if conditions else FALSE
    half = len(conditions) // 2
    first, second = (
        condition(part[0]) if len(part) == 1 else xor(*part)
        for part in (conditions[:half], conditions[half:])
    )
    return Xor(first, second)
