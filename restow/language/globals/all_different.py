"""No two terms have the same value."""

from collections import defaultdict
from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from attrs import frozen

from restow.language.containers import Several, gathered
from restow.language.expressions import Condition, Expr, Linear, Term, linear, total
from restow.language.globals.base import Global
from restow.language.logic import all_of
from restow.language.target import Target, unit_of

if TYPE_CHECKING:
    from restow.language.values import Values

LITERALS_A_PAIR = 40  # with more, comparing each pair is the better encoding


@frozen(eq=False, repr=False)
class AllDifferent(Global):
    terms: tuple[Linear, ...]

    def holds(self, values: "Values") -> bool:
        ordered = sorted(self.terms, key=values.number)
        return all(values.holds(first != second) for first, second in pairwise(ordered))

    def decompose(self) -> Condition:
        return all_of(first != second for first, second in combinations(self.terms, 2))

    def encode(self, target: Target) -> Expr:
        terms, pairs = self.terms, len(self.terms) * (len(self.terms) - 1) // 2
        if pairs and target.has("all_different") and (step := unit_of(terms)):
            return target.post("all_different", target.counted(terms, step))
        if target.family == "CP" or sum(map(target.size, terms)) > LITERALS_A_PAIR * pairs:
            return self.decompose()
        # The assignment polytope. If there are no more values than terms, each is taken.
        takers = defaultdict(list)
        for term in terms:
            for value in target.domain(term):
                takers[value].append(target.equals(term, value))
        if len(takers) < len(terms):
            return all_of([False])
        if len(takers) == len(terms):
            return all_of(total(literals) == 1 for literals in takers.values())
        return all_of(total(literals) <= 1 for literals in takers.values() if len(literals) > 1)


def all_different(terms: Several[Term], *more: Term) -> Condition:
    """No two of `terms`, and of any `more`, have the same value."""
    return AllDifferent(tuple(map(linear, gathered(terms, more))))
