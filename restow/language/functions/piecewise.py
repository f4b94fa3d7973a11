"""Piecewise-linear functions."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents, is_container
from restow.language.expressions import Expr, Linear, Term, Var, linear, total
from restow.language.functions.derived import derived
from restow.language.logic import all_of
from restow.language.misuse import showing_its_use
from restow.language.numbers import common_step, fraction, number
from restow.language.operations import Ends, Operation, Side, Terms
from restow.language.target import Target
from restow.language.text import call

if TYPE_CHECKING:
    from restow.language.values import Values


@frozen(slots=False)
class Piecewise(Operation):
    name, one_sided = "piecewise", True
    points: tuple[tuple[float, float], ...]

    @cached_property
    def slopes(self) -> list[Fraction]:
        exact = [tuple(map(fraction, point)) for point in self.points]
        return [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(exact)]

    def apply(self, numbers: Sequence[float]) -> float:
        k = self._segment(numbers[0])
        (x, y), slope = self.points[k], self.slopes[k]
        if math.isinf(numbers[0]):
            return numbers[0] * slope if slope else y
        return number(float(fraction(y) + slope * (fraction(numbers[0]) - fraction(x))))

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        corners = [self.apply([x]) for x in self._breaks(*ends[0])]
        return min(corners), max(corners)

    def step(self, steps: list[Fraction]) -> Fraction:
        unit = common_step([*steps, *(fraction(x) for x, _ in self.points)])
        heights = [fraction(y) for _, y in self.points]
        return common_step([*heights, *(slope * unit for slope in self.slopes)])

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        (term,), sign = args, {">=": 1, "<=": -1, "==": 0}[side]
        if sign and all(sign * a <= sign * b for a, b in pairwise(self.slopes)):
            # A convex function is the greatest of its lines, so this side needs no Booleans.
            lines = zip(self.points, self.slopes, strict=False)
            return all_of(sign * (result - y - float(a) * (term - x)) >= 0 for (x, y), a in lines)
        return self._incremental(result, term, target)

    def _incremental(self, result: Var, term: Linear, target: Target) -> Expr:
        """Each segment fills up before the next begins. This is the convex hull."""
        breaks, step = self._breaks(*target.bounds(term)), term.step()
        step = step and common_step([step, *map(fraction, breaks)])
        widths = {start: number(end - start) for start, end in pairwise(breaks)}
        fills = {
            start: target.real(0, width, step, partial(_filled, term - start, width))
            for start, width in widths.items()
        }
        rise = total([float(self.slopes[self._segment(x)]) * fill for x, fill in fills.items()])
        rules = [term == breaks[0] + total(fills), result == self.apply(breaks) + rise]
        for start, end in pairwise(widths):
            past = target.boolean(term >= end)
            rules += [fills[start] >= widths[start] * past, fills[end] <= widths[end] * past]
        return all_of(rules)

    def text(self, args: Sequence[Expr]) -> str:
        return call("piecewise", args[0], list(self.points))

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return rf"\operatorname{{piecewise}}({write(args[0])};\ {write(self.points)})"

    def _segment(self, x: float) -> int:
        return bisect_right(self.points, x, 1, len(self.points) - 1, key=lambda p: p[0]) - 1

    def _breaks(self, low: float, high: float) -> list[float]:
        return [low, *(x for x, _ in self.points[1:-1] if low < x < high), high]


def _filled(beyond: Linear, width: float, values: "Values") -> float:
    return min(max(values.number(beyond), 0), width)


@showing_its_use
def piecewise(term: Term, points: "Several[tuple[float, float]] | Mapping[float, float]") -> Expr:
    """The height at `term` of the line through `points`, which are pairs (x, y) or a dict by x.

    The x must rise. Before the first point and after the last, the line goes straight on.
    """
    items, labels = contents(points, "piecewise: the points")
    if labels is not None and not any(map(is_container, items)):
        items = list(zip(labels, items, strict=True))
    pairs = [tuple(map(number, item)) if is_container(item) else () for item in items]
    if len(pairs) < 2 or any(len(pair) != 2 for pair in pairs):
        raise ModelError("piecewise: expected two points or more, as in [(0, 0), (10, 4), (20, 6)]")
    for (x, _), (later, _) in pairwise(pairs):
        if later <= x:
            raise ModelError(
                f"piecewise: the x of the points must rise, but {later} follows {x}; "
                f"for a jump, add a term such as 5 * (x >= {x})"
            )
    return derived(Piecewise(tuple((x, y) for x, y in pairs)), (linear(term),))
