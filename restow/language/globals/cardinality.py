"""Each value is taken by so many terms."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, is_container, items_of
from restow.language.expressions import Condition, Expr, Linear, Term, linear, total
from restow.language.functions.derived import is_whole
from restow.language.globals.base import Global
from restow.language.logic import all_of
from restow.language.misuse import showing_its_use
from restow.language.numbers import number
from restow.language.target import Target

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(eq=False, repr=False)
class Cardinality(Global):
    terms: tuple[Linear, ...]
    counts: Mapping[float, tuple[Linear, Linear]]  # the fewest and the most, by value

    def decompose(self) -> Condition:
        return all_of(
            _between(total([term == value for term in self.terms]), *ends)
            for value, ends in self.counts.items()
        )

    def encode(self, target: Target) -> Expr:
        whole = all(map(is_whole, (*self.terms, *map(linear, self.counts))))
        if not (whole and self.terms and self.counts and target.has("cardinality")):
            return all_of(
                _between(total([target.equals(term, value) for term in self.terms]), *ends)
                for value, ends in self.counts.items()
            )
        tallies = [
            linear(target.integer(0, len(self.terms), partial(self._tally, value)))
            for value in self.counts
        ]
        columns = target.counted(self.terms), target.counted(tallies)
        target.post("cardinality", *columns, data=[list(map(int, self.counts))])
        pairs = zip(tallies, self.counts.values(), strict=True)
        return all_of(_between(tally, *ends) for tally, ends in pairs)

    def _tally(self, value: float, values: "Values") -> int:
        return sum(values.holds(term == value) for term in self.terms)


def _between(tally: Linear, least: Linear, most: Linear) -> Condition:
    return tally == least if least is most else (tally >= least) & (tally <= most)


@showing_its_use
def cardinality(
    terms: Several[Term], counts: "Mapping[float, Term | tuple[Term, Term] | range]"
) -> Condition:
    """Each value in `counts` is taken by so many of `terms`. Other values are free.

    `counts` maps a value to a number or a variable, to a pair `(fewest, most)`, or to a range.
    """
    if not hasattr(counts, "items"):
        raise ModelError("cardinality: give the counts by value, as in {1: 2, 2: (0, 3)}")
    limits = {}
    for value, wanted in counts.items():
        if isinstance(wanted, range) and wanted.step == 1:
            wanted = wanted.start, wanted.stop - 1
        ends = [*map(linear, wanted)] if is_container(wanted) else [linear(wanted)] * 2  # type: ignore[arg-type]
        if len(ends) != 2 or isinstance(wanted, range | set):
            raise ModelError(
                f"cardinality: the count of {value} is a term or a pair (fewest, most)"
            )
        limits[number(value)] = ends[0], ends[1]
    return Cardinality(tuple(map(linear, items_of(terms))), limits)
