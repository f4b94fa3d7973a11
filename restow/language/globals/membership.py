"""A term has one of a set of values."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from attrs import frozen

from restow.language.containers import Several, items_of
from restow.language.expressions import Condition, Expr, Linear, Term, linear, total
from restow.language.functions.derived import is_whole
from restow.language.globals.base import Global
from restow.language.logic import any_of
from restow.language.misuse import showing_its_use
from restow.language.numbers import number, runs
from restow.language.target import FEW_VALUES, Target

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(eq=False, repr=False)
class IsIn(Global):
    term: Linear
    members: tuple[float, ...]  # in rising order

    def parts(self) -> Iterable[Expr]:
        return (self.term,)

    def holds(self, values: "Values") -> bool:
        value, slack = values.number(self.term), values.slack(self.term)
        return any(abs(value - member) <= slack for member in self.members)

    def decompose(self) -> Condition:
        term = self.term
        if len(self.members) <= FEW_VALUES or not is_whole(term):
            return any_of(term == member for member in self.members)
        return any_of((term >= first) & (term <= last) for first, last in runs(self._whole()))

    def implied(self) -> Iterable[Expr]:
        members = self.members
        return (self.term >= members[0], self.term <= members[-1]) if members else ()

    def encode(self, target: Target) -> Expr:
        if target.has("is_in") and is_whole(self.term) and (whole := self._whole()):
            return target.post("is_in", target.counted([self.term]), data=runs(whole))
        enumerable = target.family != "CP" and target.size(self.term) < float("inf")
        if enumerable and len(self.members) <= FEW_VALUES:
            return total([target.equals(self.term, member) for member in self.members]) >= 1
        return self.decompose()

    def latex(self, write: Callable[[object], str]) -> str:
        return rf"{write(self.term)} \in \{{{write(self.members)}\}}"

    def _whole(self) -> list[int]:
        return [int(member) for member in self.members if member % 1 == 0]


@showing_its_use
def is_in(term: Term, values: Several[Term]) -> Condition:
    """`term` equals one of `values`."""
    members = items_of(values)
    if any(isinstance(member, Expr) for member in members):
        return any_of(linear(term) == member for member in members)
    return IsIn(linear(term), tuple(sorted(set(map(number, members)))))
