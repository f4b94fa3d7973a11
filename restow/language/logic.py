"""Logical connectives. Each takes Boolean variables, comparisons, other conditions and bools."""

from collections.abc import Iterable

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
    """True if there are none."""
    return joined(And, conditions)


def any_of(conditions: Iterable[Truth]) -> Condition:
    """False if there are none."""
    return joined(Or, conditions)


def negate(statement: Truth) -> Condition:
    """As `~`, but right for a plain bool too."""
    return Not(condition(statement))


def implies(premise: Truth, consequence: Truth) -> Condition:
    return Implies(condition(premise), condition(consequence))


def iff(first: Truth, second: Truth) -> Condition:
    return Iff(condition(first), condition(second))


def xor(*conditions: Truth) -> Condition:
    """An odd number of the conditions hold."""
    if len(conditions) < 2:
        return all_of(conditions) if conditions else FALSE
    half = len(conditions) // 2
    first, second = (
        condition(part[0]) if len(part) == 1 else xor(*part)
        for part in (conditions[:half], conditions[half:])
    )
    return Xor(first, second)
