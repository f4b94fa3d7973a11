"""Pairing terms with their weights or demands, by the keys that variables have in their family."""

from collections.abc import Hashable, Mapping
from typing import Any

from restow.language.containers import (
    Contents,
    Item,
    Other,
    Several,
    contents,
    is_keyed_by_terms,
    paired,
)
from restow.language.expressions import Var
from restow.language.numbers import is_number


def amounts_for(terms: Contents[Item], amounts: Several[Other], what: str) -> list[Other]:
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
