"""Intervals of time or space, for the scheduling and packing constraints."""

from collections.abc import Sequence

from attrs import field, frozen

from restow.errors import ModelError
from restow.language.containers import Symbolic
from restow.language.expressions import TRUE, Condition, Expr, Linear, condition, linear
from restow.language.logic import all_of, decided
from restow.language.misuse import showing_its_use
from restow.language.numbers import ROUNDING
from restow.language.target import Target, unit_of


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


Interval.__init__ = showing_its_use(Interval.__init__)  # type: ignore[method-assign]


def intervals_of(name: str, items: list[Interval]) -> tuple[Interval, ...]:
    for item in items:
        if not isinstance(item, Interval):
            raise ModelError(f"{name}: expected an Interval(start, size), found `{item!r}`")
    return tuple(items)


def is_fixed(interval: Interval) -> bool:
    """Whether it is always present, with one size that is not 0."""
    return decided(interval.active) is True and not interval.size.terms()


def may_be_active(interval: Interval) -> bool:
    return decided(interval.active) is not False


def apart(first: Interval, second: Interval) -> Condition:
    return (first.end <= second.start) | (second.end <= first.start)


def native_columns(intervals: Sequence[Interval], target: Target) -> list[tuple[int, ...]] | None:
    """The starts, sizes, ends and presences, if a native constraint can take these intervals."""
    starts, sizes = [task.start for task in intervals], [task.size for task in intervals]
    if not (all(map(is_fixed, intervals)) or target.has("flexible")):
        return None
    if not (step := unit_of(starts + sizes)):
        return None
    # Solvers disagree about intervals of size 0, so those count as absent.
    return [
        target.counted(starts, step),
        target.counted(sizes, step),
        target.counted((task.end for task in intervals), step),
        target.counted(linear(target.literal(task.active)) for task in intervals),
    ]
