"""No two rectangles share a place."""

from itertools import combinations

from attrs import frozen

from restow.language.containers import Several, contents, paired
from restow.language.expressions import Condition, Expr
from restow.language.globals.base import Global
from restow.language.intervals import Interval, apart, intervals_of, native_columns
from restow.language.logic import all_of, decided, implies
from restow.language.misuse import showing_its_use
from restow.language.target import Target


@frozen(eq=False, repr=False)
class NoOverlap2d(Global):
    across: tuple[Interval, ...]
    along: tuple[Interval, ...]

    def decompose(self) -> Condition:
        return all_of(
            implies(x.active & y.active & u.active & v.active, apart(x, u) | apart(y, v))
            for (x, y), (u, v) in combinations(zip(self.across, self.along, strict=True), 2)
        )

    def encode(self, target: Target) -> Expr:
        # CP-SAT 9.15 can lose solutions if a rectangle is optional.
        certain = all(decided(side.active) for side in self.across + self.along)
        wanted = len(self.across) > 1 and certain and target.has("no_overlap_2d")
        across = wanted and native_columns(self.across, target)
        if across and (along := native_columns(self.along, target)):
            return target.post("no_overlap_2d", *across, *along)
        return self.decompose()


@showing_its_use
def no_overlap_2d(x_intervals: Several[Interval], y_intervals: Several[Interval]) -> Condition:
    """No two rectangles overlap. Each has one of `x_intervals` and one of `y_intervals` as sides.

    A rectangle takes up nothing if either side is absent or of size 0.
    """
    across = contents(x_intervals, "no_overlap_2d: the x intervals")
    what = "no_overlap_2d: the y intervals"
    along = paired(across, contents(y_intervals, what), what)
    return NoOverlap2d(*(intervals_of("no_overlap_2d", sides) for sides in (across.items, along)))
