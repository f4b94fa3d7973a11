"""Weighted sums and counts."""

from collections.abc import Mapping

from restow.language.containers import Several, contents, items_of
from restow.language.expressions import Expr, Linear, Term, Var, linear, total
from restow.language.misuse import showing_its_use
from restow.language.numbers import is_number, number
from restow.language.pairing import amounts_for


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


@showing_its_use
def count(terms: Several[Term], value: Term) -> Linear:
    """How many of `terms` equal `value`."""
    return total(
        [(term if isinstance(term, Expr) else linear(term)) == value for term in items_of(terms)]
    )
