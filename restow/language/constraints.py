"""Global constraints. Any of them may be negated or nested in other conditions."""

from collections.abc import Iterable
from itertools import combinations

from attrs import field, frozen

from restow.errors import ModelError
from restow.language.containers import Several, Symbolic, contents, items_of, paired, rows_of
from restow.language.expressions import (
    TRUE,
    Comparison,
    Condition,
    Expr,
    Global,
    Linear,
    Term,
    Truth,
    condition,
    linear,
    total,
)
from restow.language.functions import amounts_for, with_labels
from restow.language.logic import all_of, any_of, implies, negate
from restow.language.numbers import ROUNDING, number


def at_most_one(conditions: Several[Truth]) -> Condition:
    """No two of `conditions` hold."""
    # Stored as a linear row; the CP and SAT encoders know its shape.
    return Comparison(total(conditions), "<=", 1)


def exactly_one(conditions: Several[Truth]) -> Condition:
    """One of `conditions` holds, and no other."""
    return Comparison(total(conditions), "==", 1)


@frozen(eq=False, repr=False)
class AllDifferent(Global):
    args: tuple[Linear, ...]

    def parts(self) -> Iterable[Expr]:
        return self.args

    def decompose(self) -> Condition:
        return all_of(first != second for first, second in combinations(self.args, 2))


def all_different(terms: Several[Term]) -> Condition:
    """No two of `terms` have the same value."""
    return AllDifferent(tuple(map(linear, items_of(terms))))


@frozen(eq=False, repr=False)
class TableConstraint(Global):
    args: tuple[Linear, ...]
    rows: tuple[tuple[float, ...], ...]

    def parts(self) -> Iterable[Expr]:
        return self.args

    def decompose(self) -> Condition:
        return any_of(
            all_of(arg == value for arg, value in zip(self.args, row, strict=True))
            for row in self.rows
        )


def table(terms: Several[Term], rows: Several[Several[float]]) -> Condition:
    """`terms` together equal one of `rows`. Rows with labels pair with terms that have them."""
    listed = contents(terms, "table: the terms")
    given = rows_of(rows, "table: a row's values")
    listed = with_labels(listed, given[0].labels if given else None, strict=False)
    allowed = (
        tuple(map(number, paired(listed, row, f"table: the values of row {position}")))
        for position, row in enumerate(given)
    )
    return TableConstraint(tuple(map(linear, listed.items)), tuple(allowed))


@frozen(eq=False)
class Interval(Symbolic):
    """The time that begins at `start` and lasts for `size`, without its end, if it is `present`.

    An interval that is absent or of size 0 takes up nothing.
    """

    start: Linear = field(converter=linear)
    size: Linear = field(converter=linear)
    present: Expr = field(default=TRUE, converter=condition)

    def __attrs_post_init__(self) -> None:
        if self.size.bounds()[0] < -ROUNDING:
            raise ModelError(f"an interval's size `{self.size}` must not be able to be negative")

    @property
    def end(self) -> Linear:
        return self.start + self.size

    @property
    def active(self) -> Condition:
        """It is present and takes up time."""
        if self.size.bounds()[0] > ROUNDING:
            return all_of([self.present])
        return self.present & (self.size > 0)

    def parts(self) -> tuple[Expr, ...]:
        return self.start, self.size, self.present


@frozen(eq=False, repr=False)
class NoOverlap(Global):
    intervals: tuple[Interval, ...]

    def parts(self) -> Iterable[Expr]:
        return [part for interval in self.intervals for part in interval.parts()]

    def decompose(self) -> Condition:
        return all_of(
            implies(a.active & b.active, (a.end <= b.start) | (b.end <= a.start))
            for a, b in combinations(self.intervals, 2)
        )


def no_overlap(intervals: Several[Interval]) -> Condition:
    """No two of `intervals` share a time."""
    return NoOverlap(_intervals("no_overlap", items_of(intervals)))


def _intervals(name: str, items: list[Interval]) -> tuple[Interval, ...]:
    for item in items:
        if not isinstance(item, Interval):
            raise ModelError(f"{name}: expected an Interval(start, size), found `{item!r}`")
    return tuple(items)


@frozen(eq=False, repr=False)
class Cumulative(Global):
    intervals: tuple[Interval, ...]
    demands: tuple[float, ...]
    capacity: Linear

    def parts(self) -> Iterable[Expr]:
        return [self.capacity, *(part for interval in self.intervals for part in interval.parts())]

    def decompose(self) -> Condition:
        # The load only rises where an interval starts, so those are the times to look at.
        rules: list[Condition] = [self.capacity >= 0]
        tasks = list(zip(self.intervals, self.demands, strict=True))
        for position, (interval, demand) in enumerate(tasks):
            others = tasks[:position] + tasks[position + 1 :]
            running = tuple(
                other.present & (other.start <= interval.start) & (interval.start < other.end)
                for other, _ in others
            )
            coefficients = tuple(need for _, need in others)
            fits = WeightedCount(running, coefficients, self.capacity - demand)
            rules.append(negate(interval.active) | fits)
        return all_of(rules)


@frozen(eq=False, repr=False)
class WeightedCount(Condition):
    """The weights of the conditions that hold add up to `limit` at most.

    Unlike a sum of conditions it adds no column to the model, so a decomposition may use it.
    """

    args: tuple[Expr, ...]
    coefficients: tuple[float, ...]
    limit: Linear

    def parts(self) -> Iterable[Expr]:
        return *self.args, self.limit


def cumulative(intervals: Several[Interval], demands: Several[float], capacity: Term) -> Condition:
    """At every time, the `demands` of the `intervals` that cover it fit in `capacity`."""
    listed = contents(intervals, "cumulative: the intervals")
    tasks = _intervals("cumulative", listed.items)
    needs = tuple(map(number, amounts_for(listed, demands, "cumulative: the demands")))
    if any(need < 0 for need in needs):
        raise ModelError("cumulative: a demand must not be negative")
    return Cumulative(tasks, needs, linear(capacity))
