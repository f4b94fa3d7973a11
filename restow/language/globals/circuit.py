"""Successors form one tour through all nodes."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from attrs import frozen

from restow.language.containers import Several
from restow.language.expressions import TRUE, Condition, Expr, Linear, Term
from restow.language.globals.base import Global
from restow.language.globals.inverse import among, pointers
from restow.language.globals.routes import Routes
from restow.language.logic import all_of
from restow.language.misuse import showing_its_use
from restow.language.target import Target

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(eq=False, repr=False)
class Circuit(Global):
    successors: tuple[Linear, ...]
    first: int  # the number of the first node

    def arguments(self) -> tuple[object, ...]:
        return (dict(enumerate(self.successors, self.first)) if self.first else self.successors,)

    def holds(self, values: "Values") -> bool:
        onward = {k: round(values.number(s)) for k, s in enumerate(self.successors, self.first)}
        node = self.first
        while node in onward:
            node = onward.pop(node)
        return node == self.first and not onward

    def implied(self) -> Iterable[Expr]:
        return among(self.successors, self.first, len(self.successors))

    def decompose(self) -> Condition:
        return self._as_routes(lambda term, value: term == value)

    def encode(self, target: Target) -> Expr:
        if len(self.successors) > 1 and target.has("circuit"):
            return target.post("circuit", target.counted(s - self.first for s in self.successors))
        return self._as_routes(target.equals)

    def _as_routes(self, equals: Callable[[Linear, int], Expr]) -> Condition:
        """One route from the first node. Each is left once, so no successor is out of range."""
        count, first = len(self.successors), self.first
        if count < 2:
            return all_of(self.implied())
        arcs = {
            (tail, head): equals(successor, first + head)
            for tail, successor in enumerate(self.successors)
            for head in range(count)
            if head != tail and successor.may_equal(first + head)
        }
        nodes = tuple(range(first, first + count))
        return Routes(nodes, tuple(arcs), tuple(arcs.values()), (TRUE,) * count, 1)


@showing_its_use
def circuit(successors: Several[Term]) -> Condition:
    """Going from each node to the one that `successors` gives for it makes one tour of them all.

    The nodes count from 0, unless `successors` has whole numbers for labels.
    """
    return Circuit(*pointers(successors, "circuit: the successors"))
