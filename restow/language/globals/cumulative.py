"""Tasks share a resource of limited capacity."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents
from restow.language.expressions import Condition, Expr, Linear, Term, linear, total
from restow.language.functions.derived import is_whole
from restow.language.globals.base import Global
from restow.language.intervals import (
    Interval,
    apart,
    intervals_of,
    is_fixed,
    may_be_active,
    native_columns,
)
from restow.language.logic import all_of, decided, implies
from restow.language.misuse import showing_its_use
from restow.language.numbers import ROUNDING
from restow.language.pairing import amounts_for
from restow.language.target import Target, unit_of

if TYPE_CHECKING:
    from restow.language.values import Values

# The decomposition by time is the tighter, so it may be so many times larger than that by task.
TIME_IS_WORTH = {"MILP": 4, "CP": 4, "SAT": 8}


@frozen(eq=False, repr=False)
class Cumulative(Global):
    intervals: tuple[Interval, ...]
    demands: tuple[Linear, ...]
    capacity: Linear

    def holds(self, values: "Values") -> bool:
        tasks = [(task, need) for task, need in self._tasks() if values.holds(task.active)]
        spans = [(values.number(task.start), values.number(task.end)) for task, _ in tasks]
        # The load only rises where a task starts.
        for k, (task, demand) in enumerate(tasks):
            load, time = [demand], spans[k][0]
            for j, (other, need) in enumerate(tasks):
                near = j != k and spans[j][0] - 1 < time < spans[j][1] + 1
                if near and values.holds((other.start <= task.start) & (task.start < other.end)):
                    load.append(need)
            if not values.holds(total(load) <= self.capacity):
                return False
        return values.holds(self.capacity >= 0)

    def decompose(self) -> Condition:
        return all_of([self.capacity >= 0, *self._by_task(lambda statement: statement)])

    def encode(self, target: Target) -> Expr:
        needed = [(a, need) for a, need in self._tasks() if may_be_active(a) and need.bounds()[1]]
        intervals, demands = zip(*needed, strict=True) if needed else ((), ())
        rest = Cumulative(intervals, demands, self.capacity)
        if decided(total(list(demands)) <= self.capacity):
            return self.capacity >= 0
        if (posted := rest._native(target)) is not None:
            return posted & (self.capacity >= 0)
        by_time = rest._prefers_time(target)
        rules = rest._by_time(target) if by_time else rest._by_task(target.literal)
        return all_of([self.capacity >= 0, *rules, *(() if by_time else rest._clashes(target))])

    def _tasks(self) -> list[tuple[Interval, Linear]]:
        return list(zip(self.intervals, self.demands, strict=True))

    def _native(self, target: Target) -> Expr | None:
        amounts = [self.capacity, *self.demands]
        varies = any(amount.terms() for amount in amounts)
        if len(self.intervals) < 2 or not target.has("cumulative"):
            return None
        if not (step := unit_of(amounts)) or (varies and not target.has("flexible")):
            return None
        if not (columns := native_columns(self.intervals, target)):
            return None
        capacity, *demands = target.counted(amounts, step)
        return target.post("cumulative", *columns, demands, [capacity])

    def _by_task(self, literal: Callable[[Expr], Expr]) -> Iterator[Expr]:
        """The load fits whenever a task starts. Another is then over, yet to start, or running."""
        tasks = self._tasks()
        for k, (task, demand) in enumerate(tasks):
            load = [demand]
            for other, need in tasks[:k] + tasks[k + 1 :]:
                over, later = literal(other.end <= task.start), literal(task.start < other.start)
                load.append(need * literal(other.present & ~over & ~later))
            yield implies(task.active, total(load) <= self.capacity)

    def _clashes(self, target: Target) -> Iterator[Expr]:
        """Two tasks that never fit together go one after the other."""
        for (a, first), (b, second) in combinations(self._tasks(), 2):
            if decided(first + second <= self.capacity) is False:
                orders = map(target.literal, apart(a, b).parts())
                yield implies(a.active & b.active, total(orders) >= 1)

    def _prefers_time(self, target: Target) -> bool:
        whole = all(is_whole(part) for a in self.intervals for part in (a.start, a.size))
        windows = sum(a.end.bounds()[1] - a.start.bounds()[0] for a in self.intervals)
        if (choice := target.choices.cumulative) == "time" and not whole:
            raise ModelError("cumulative=time needs starts and sizes that are whole numbers")
        if choice != "auto":
            return choice == "time"
        return whole and windows <= TIME_IS_WORTH[target.family] * len(self.intervals) ** 2

    def _by_time(self, target: Target) -> Iterator[Expr]:
        """The load fits at every time (Pritsker, Watters and Wolfe)."""
        loads = defaultdict(list)
        for task, demand in self._tasks():
            first, last = target.bounds(task.start)[0], target.bounds(task.end)[1]
            plain = target.family == "MILP" and is_fixed(task) and not demand.terms()
            if plain and target.size(task.start) < math.inf:
                for start in target.domain(task.start):
                    share = demand * target.equals(task.start, start)
                    for time in range(round(start), round(start + task.size.constant)):
                        loads[time].append(share)
                continue
            for time in range(round(first), round(last)):
                begun, over = target.literal(task.start <= time), target.literal(task.end <= time)
                loads[time].append(demand * target.literal(task.present & begun & ~over))
        return (total(load) <= self.capacity for load in loads.values())


@showing_its_use
def cumulative(intervals: Several[Interval], demands: Several[Term], capacity: Term) -> Condition:
    """At every time, the `demands` of the `intervals` that cover it fit in `capacity`.

    The demands and the capacity may be variables.
    """
    listed = contents(intervals, "cumulative: the intervals")
    tasks = intervals_of("cumulative", listed.items)
    needs = tuple(map(linear, amounts_for(listed, demands, "cumulative: the demands")))
    if any(need.bounds()[0] < -ROUNDING for need in needs):
        raise ModelError("cumulative: a demand must not be negative")
    return Cumulative(tasks, needs, linear(capacity))
