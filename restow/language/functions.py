"""Numbers that are not linear: min, max, abs and element.

Each becomes a derived column whose definition always holds, so that negating a constraint can
never be satisfied by breaking the definition instead.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from restow.errors import ModelError
from restow.language.columns import INTEGER, REAL
from restow.language.containers import (
    Contents,
    Item,
    Several,
    contents,
    is_container,
    is_keyed_by_terms,
    items_of,
    paired,
)
from restow.language.expressions import Expr, Linear, Term, Var, columns_of, linear, total
from restow.language.numbers import ROUNDING, common_step, is_number, number


def dot(weights: Several[float], terms: Several[Term]) -> Linear:
    """The sum of each of `weights` times its term in `terms`.

    Two containers with labels, such as a dict and a family, pair by label, and others by position.
    """
    listed = contents(terms, "dot: the terms")
    if isinstance(weights, Mapping) and not any(map(is_number, weights.values())):
        if listed.items and all(map(is_number, listed.items)):
            return dot(terms, weights)  # type: ignore[arg-type]
        if listed.labels is None and any(isinstance(x, Expr) for x in weights.values()):
            weights = list(weights)  # as in dot(x, x.values()): only its keys can be weights
    factors, items = amounts_for(listed, weights, "dot: the weights"), listed.items
    if not set(map(type, factors)) <= {int, float} and any(isinstance(x, Expr) for x in factors):
        return total([linear(item) * factor for factor, item in zip(factors, items, strict=True)])
    numbers = tuple(map(number, factors))
    if all(type(item) is Var for item in items):
        plain = total(items)
        return Linear(plain.indices, numbers, 0, plain.columns)
    return total([linear(item) * factor for factor, item in zip(numbers, items, strict=True)])


def amounts_for(terms: Contents[Item], amounts: Several[float], what: str) -> list[float]:
    """The weight or demand of each term. `what` names the amounts in an error."""
    if is_keyed_by_terms(amounts):
        by_identity: Contents[Any] = Contents(list(amounts.values()), list(map(_Named, amounts)))
        return paired(Contents(terms.items, list(map(_Named, terms.items))), by_identity, what)
    given = contents(amounts, what)
    return paired(with_labels(terms, given.labels, isinstance(amounts, Mapping)), given, what)


def with_labels(
    terms: Contents[Item], labels: list[Hashable] | None, strict: bool
) -> Contents[Item]:
    """Variables taken out of their family still know their keys, which may be these labels.

    Labels that are only partly their keys are taken for a slip, and so get an error when paired.
    Unless `strict`, whole numbers are not: they may be what filtering has left of a default index.
    """
    if terms.labels is not None or not labels:
        return terms
    keys = [x.columns.locate(x.index)[1] for x in terms.items if isinstance(x, Var)]
    if len(set(keys)) < max(len(terms.items), 1):
        return terms
    readings = [keys]
    if all(isinstance(key, tuple) for key in keys) and len(keys) > 1:
        # A selection has lost nothing by the parts that it fixes.
        varying = [part for part in zip(*keys, strict=False) if len(set(part)) > 1]
        readings.append(list(varying[0] if len(varying) == 1 else zip(*varying, strict=True)))
    strict = strict or not all(map(is_number, labels))
    for reading in readings:
        if set(reading) == set(labels) or (strict and not set(reading).isdisjoint(labels)):
            return Contents(terms.items, reading)
    return terms


class _Named:
    """A term as a label. Comparing the terms themselves would make a constraint."""

    def __init__(self, term: object) -> None:
        self.term = term

    def __hash__(self) -> int:
        return id(self.term)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Named) and self.term is other.term

    def __repr__(self) -> str:
        return repr(self.term)


def minimum(*terms: "Term | Several[Term]") -> Expr:
    """The least of `terms`, given one by one or as one iterable."""
    args = _arguments("minimum", terms)
    lows, highs = zip(*(arg.bounds() for arg in args), strict=True)
    return _derived("min", args, args, min(lows), min(highs))


def maximum(*terms: "Term | Several[Term]") -> Expr:
    """The greatest of `terms`, given one by one or as one iterable."""
    args = _arguments("maximum", terms)
    lows, highs = zip(*(arg.bounds() for arg in args), strict=True)
    return _derived("max", args, args, max(lows), max(highs))


def absolute(term: Term) -> Expr:
    """The size of `term`, whatever its sign."""
    arg = linear(term)
    low, high = arg.bounds()
    return _derived("abs", (arg,), (arg,), max(0, low, -high), max(high, -low))


def element(items: Several[Term], position: Term) -> Expr:
    """`items[position]`, where `position` may be a variable.

    It counts from 0, unless `items` is a dict, family or Series with whole numbers for labels.
    """
    listed, index = contents(items, "element: the items"), linear(position)
    first, last = index.bounds()
    labels = [int(label) for label in listed.labels or () if isinstance(label, int | np.integer)]
    if len(labels) < len(listed.items):
        labels = list(range(len(listed.items)))
    if len(by_label := dict(zip(labels, listed.items, strict=True))) < len(labels):
        raise ModelError("element: two items have the same label")
    least, most = min(labels, default=0), max(labels, default=-1)
    if not is_whole(index) or first < least - ROUNDING or last > most + ROUNDING:
        raise ModelError(
            f"element: the position `{index}` must be a whole number from {least} to {most}, "
            f"but its bounds are {first} and {last}"
        )
    if len(labels) <= most - least:
        least, most = round(first), round(last)
    for label in range(least, most + 1):
        if label not in by_label:
            raise ModelError(f"element: the position `{index}` may be {label}, which has no item")
    choices = tuple(linear(by_label[label]) for label in range(least, most + 1))
    index, first, last = index - least, first - least, last - least
    if first == last:
        return choices[round(first)]
    reachable = choices[round(first) : round(last) + 1]
    lows, highs = zip(*(choice.bounds() for choice in reachable), strict=True)
    return _derived("element", (*choices, index), choices, min(lows), max(highs))


def bounded(term: Term, low: float, high: float) -> Expr:
    """The term as one variable, with bounds that other constraints are known to imply."""
    arg = linear(term)
    least, most = arg.bounds()
    return _derived("max", (arg,), (arg,), max(low, least), max(min(high, most), low, least))


def is_whole(term: Linear) -> bool:
    step = term.step()
    return not term.has_reals() and step is not None and step.denominator == 1


def _arguments(name: str, terms: tuple[Any, ...]) -> tuple[Linear, ...]:
    given = items_of(terms[0]) if len(terms) == 1 and is_container(terms[0]) else terms
    args = tuple(map(linear, given))
    if not args:
        raise ModelError(f"the {name} of nothing is not defined")
    return args


def _derived(
    name: str, args: tuple[Linear, ...], outcomes: tuple[Linear, ...], low: float, high: float
) -> Expr:
    if (columns := columns_of(*args)) is None or low == high:
        return linear(low)
    if all(map(is_whole, outcomes)):
        return Var(columns.derive(name, args, INTEGER, (round(low), round(high))), columns)
    steps = [step for outcome in outcomes if (step := outcome.step()) is not None]
    step = common_step(steps) if len(steps) == len(outcomes) else None
    index = columns.derive(name, args, REAL, (low, high), step)
    if not any(arg.is_continuous() for arg in outcomes):
        columns.exact.add(index)
    return Var(index, columns)
