"""Two assignments are each other's inverse."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, numbered
from restow.language.expressions import Condition, Expr, Linear, Term, linear
from restow.language.functions.derived import is_whole
from restow.language.globals.base import Global
from restow.language.logic import all_of, iff
from restow.language.misuse import showing_its_use
from restow.language.target import Target

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(eq=False, repr=False)
class Inverse(Global):
    """Both count from 0."""

    forward: tuple[Linear, ...]
    backward: tuple[Linear, ...]

    def holds(self, values: "Values") -> bool:
        there = {(i, round(values.number(j))) for i, j in enumerate(self.forward)}
        return there == {(round(values.number(i)), j) for j, i in enumerate(self.backward)}

    def implied(self) -> Iterable[Expr]:
        return among((*self.forward, *self.backward), 0, len(self.forward))

    def decompose(self) -> Condition:
        return all_of(self.implied()) & all_of(
            iff(there == j, back == i)
            for i, there in enumerate(self.forward)
            for j, back in enumerate(self.backward)
        )

    def encode(self, target: Target) -> Expr:
        if len(self.forward) > 1 and target.has("inverse"):
            return target.post("inverse", *map(target.counted, (self.forward, self.backward)))
        return self.decompose()


def among(terms: Iterable[Linear], first: int, count: int) -> Iterator[Expr]:
    for term in terms:
        yield from (term >= first, term <= first + count - 1)


def pointers(terms: Several[Term], what: str) -> tuple[tuple[Linear, ...], int]:
    """Whole-number terms in the order of their consecutive labels, and the first of those."""
    by_label = numbered(terms, what)
    first = min(by_label, default=0)
    if max(by_label, default=-1) != first + len(by_label) - 1:
        raise ModelError(f"{what} need labels that are consecutive numbers")
    ordered = tuple(linear(by_label[label]) for label in sorted(by_label))
    for term in ordered:
        if not is_whole(term):
            raise ModelError(f"{what} must be whole numbers, found `{term}`")
    return ordered, first


@showing_its_use
def inverse(forward: Several[Term], backward: Several[Term]) -> Condition:
    """`forward[i] == j` exactly if `backward[j] == i`, and each is a position in the other.

    Positions count from 0, unless the terms have whole numbers for labels.
    """
    there, first = pointers(forward, "inverse: the terms")
    back, other = pointers(backward, "inverse: the terms")
    if len(there) != len(back):
        raise ModelError(f"inverse: the two sides have {len(there)} and {len(back)} terms")
    return Inverse(tuple(term - other for term in there), tuple(term - first for term in back))
