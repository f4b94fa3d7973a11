"""No two intervals share a time."""

from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from attrs import frozen

from restow.language.containers import Several, items_of
from restow.language.expressions import Condition, Expr
from restow.language.globals.base import Global
from restow.language.intervals import (
    Interval,
    apart,
    intervals_of,
    may_be_active,
    native_columns,
)
from restow.language.logic import all_of, implies
from restow.language.misuse import showing_its_use
from restow.language.target import Target

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(eq=False, repr=False)
class NoOverlap(Global):
    intervals: tuple[Interval, ...]

    def holds(self, values: "Values") -> bool:
        tasks = [task for task in self.intervals if values.holds(task.active)]
        tasks.sort(key=lambda task: values.number(task.start))
        return all(values.holds(apart(a, b)) for a, b in pairwise(tasks))

    def decompose(self) -> Condition:
        pairs = combinations(self.intervals, 2)
        return all_of(implies(a.active & b.active, apart(a, b)) for a, b in pairs)

    def encode(self, target: Target) -> Expr:
        tasks = tuple(filter(may_be_active, self.intervals))
        wanted = len(tasks) > 1 and target.has("no_overlap")
        if wanted and (columns := native_columns(tasks, target)):
            return target.post("no_overlap", *columns)
        return NoOverlap(tasks).decompose()


@showing_its_use
def no_overlap(intervals: Several[Interval]) -> Condition:
    """No two of `intervals` share a time."""
    return NoOverlap(intervals_of("no_overlap", items_of(intervals)))
