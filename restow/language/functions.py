"""Numbers that are not linear: min, max, abs and element.

Each becomes a derived column whose definition always holds, so that negating a constraint can
never be satisfied by breaking the definition instead.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from restow.errors import ModelError
from restow.language.columns import INTEGER, REAL, common_step
from restow.language.expressions import Expr, Linear, Term, Var, columns_of, linear, number, total


def dot(weights: Iterable[float], terms: Iterable[Term]) -> Linear:
    """The sum of weight times term."""
    factors, items = [number(weight) for weight in weights], list(terms)
    if len(factors) != len(items):
        raise ModelError(f"dot: {len(factors)} weights for {len(items)} terms")
    if all(type(item) is Var for item in items):
        plain = total(items)
        return Linear(plain.indices, tuple(factors), 0, plain.columns)
    return total([linear(item) * factor for factor, item in zip(factors, items, strict=True)])


def minimum(*terms: Any) -> Expr:
    """The least of the terms, given one by one or as one iterable."""
    args = _arguments("minimum", terms)
    lows, highs = zip(*(arg.bounds() for arg in args), strict=True)
    return _derived("min", args, args, min(lows), min(highs))


def maximum(*terms: Any) -> Expr:
    """The greatest of the terms, given one by one or as one iterable."""
    args = _arguments("maximum", terms)
    lows, highs = zip(*(arg.bounds() for arg in args), strict=True)
    return _derived("max", args, args, max(lows), max(highs))


def absolute(term: Term) -> Expr:
    arg = linear(term)
    low, high = arg.bounds()
    return _derived("abs", (arg,), (arg,), max(0, low, -high), max(high, -low))


def element(items: Sequence[Term], position: Term) -> Expr:
    """`items[position]`, counted from 0, where the position may be a variable."""
    choices, index = tuple(map(linear, items)), linear(position)
    first, last = index.bounds()
    if not is_whole(index) or first < 0 or last >= len(choices):
        raise ModelError(
            f"element: the position `{index}` must be a whole number from 0 to {len(choices) - 1}, "
            f"but its bounds are {first} and {last}"
        )
    if first == last:
        return choices[round(first)]
    reachable = choices[round(first) : round(last) + 1]
    lows, highs = zip(*(choice.bounds() for choice in reachable), strict=True)
    return _derived("element", (*choices, index), choices, min(lows), max(highs))


def is_whole(term: Linear) -> bool:
    step = term.step()
    return not term.has_reals() and step is not None and step.denominator == 1


def _arguments(name: str, terms: tuple[Any, ...]) -> tuple[Linear, ...]:
    given = terms[0] if len(terms) == 1 and isinstance(terms[0], Iterable) else terms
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
    return Var(columns.derive(name, args, REAL, (low, high), step), columns)
