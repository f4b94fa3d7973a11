"""Products and whole powers."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from attrs import frozen

from restow.errors import ModelError
from restow.language.columns import BOOLEAN
from restow.language.expressions import Expr, Linear, Term, Var, linear, total
from restow.language.functions.derived import derived, is_whole
from restow.language.functions.element import element
from restow.language.logic import all_of, implies
from restow.language.operations import Ends, Operation, Side, Terms
from restow.language.target import FEW_VALUES, SMALL_WEIGHT, Target, unit_of
from restow.language.text import factor

if TYPE_CHECKING:
    from restow.language.values import Values

HIGHEST_POWER = 53  # of 2, that a float holds whole
MOST_BITS = 300  # of a power, so that sums and products of such still fit in a float


class Product(Operation):
    name = "product"

    def apply(self, numbers: Sequence[float]) -> float:
        return math.prod(numbers)

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        corners = [a * b if a and b else 0 for a in ends[0] for b in ends[1]]
        return min(corners), max(corners)

    def step(self, steps: list[Fraction]) -> Fraction:
        return steps[0] * steps[1]

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        for one, other in args, args[::-1]:
            if flag := _boolean_in(one):
                weight = one.terms()[flag[0].index]
                return _switched(result - one.constant * other, flag[0], weight * other, target)
        first, second = (unit_of([arg]) for arg in args)
        if target.has("product") and first and second:
            factors = *target.counted(args[:1], first), *target.counted(args[1:], second)
            return target.post("product", target.counted([linear(result)], first * second), factors)
        return _by_bits(result, args, target)

    def text(self, args: Sequence[Expr]) -> str:
        return "*".join(map(factor, args))

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return r" \cdot ".join(factor(arg, write) for arg in args)


def _boolean_in(term: Linear) -> list[Var]:
    """The term's one variable, if that is a Boolean."""
    only = list(term.terms())
    is_flag = len(only) == 1 and term.columns.kinds[only[0]] == BOOLEAN
    return [Var(only[0], term.columns)] if is_flag else []


def _switched(result: Linear, flag: Var, term: Linear, target: Target) -> Expr:
    """`result == flag * term`. McCormick's four rows are its convex hull."""
    low, high = term.bounds()
    if target.family != "MILP" or max(-low, high) > SMALL_WEIGHT:
        return implies(flag, result == term) & implies(~flag, result == 0)
    off = 1 - flag
    return all_of(
        [
            result >= low * flag,
            result <= high * flag,
            result >= term - high * off,
            result <= term - low * off,
        ]
    )


def _by_bits(result: Var, args: Terms, target: Target) -> Expr:
    """Spell the factor that has fewer values in binary, and multiply the other by each bit."""

    def effort(term: Linear) -> tuple[bool, float]:
        (low, high), step = term.bounds(), (term - term.constant).step()
        count = (high - low) / step if step else math.inf
        return count == math.inf or term.is_continuous(), count

    spelt, other = sorted(args, key=effort)
    if (step := (spelt - spelt.constant).step()) is None:
        raise ModelError(
            f"`{result}` is not linear, and neither factor is a whole number; "
            "give the real variables in one of them a step"
        )
    if spelt.is_continuous():
        target.keep_to_steps()
    low, high = target.bounds(spelt)
    low = spelt.constant + float(step * math.floor((low - spelt.constant) / step + 1e-9))
    places = range(math.ceil((high - low) / step - 1e-9).bit_length())
    count = (spelt - low) / float(step)
    bits = {float(step * 2**k): target.boolean(partial(_bit, count, k)) for k in places}
    return (spelt == low + total([weight * bit for weight, bit in bits.items()])) & (
        result == low * other + total([weight * (bit * other) for weight, bit in bits.items()])
    )


def _bit(count: Linear, place: int, values: "Values") -> int:
    return round(values.number(count)) >> place & 1


@frozen
class Power(Operation):
    name = "power"
    exponent: int

    def apply(self, numbers: Sequence[float]) -> float:
        return numbers[0] ** self.exponent

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        ((low, high),) = ends
        corners = [self.apply([end]) for end in (low, high, min(max(0, low), high))]
        return min(corners), max(corners)

    def step(self, steps: list[Fraction]) -> Fraction:
        return steps[0] ** self.exponent

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        (base,), (low, high) = args, linear(result).bounds()
        if target.family != "CP" and target.size(base) <= FEW_VALUES:
            cases = [(target.equals(base, v), self.apply([v])) for v in target.domain(base)]
            if target.family == "MILP" and high - low <= SMALL_WEIGHT:
                return result == low + total([(value - low) * case for case, value in cases])
            return all_of(implies(case, result == value) for case, value in cases)
        half = linear(base ** (self.exponent // 2))
        rest = linear(half * base) if self.exponent % 2 else half
        return Product().define(result, (half, rest), side, target)

    def text(self, args: Sequence[Expr]) -> str:
        return f"{factor(args[0])}**{self.exponent}"

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return f"{{{factor(args[0], write)}}}^{{{self.exponent}}}"


def product(first: Linear, second: Linear) -> Linear:
    for one, other in (first, second), (second, first):
        if not one.terms():
            return other * one.constant
    if (first.terms(), first.constant) == (second.terms(), second.constant):
        return power(first, 2)
    flags = [*_boolean_in(first), *_boolean_in(second)]
    pairs = list(zip(flags, (first, second), strict=False))
    shapes = {(term.constant, term.terms().get(flag.index)) for flag, term in pairs}
    if len(flags) == 2 and shapes <= {(0, 1), (1, -1)}:  # two literals
        return linear(all_of(~flag if term.constant else flag for flag, term in pairs))
    return linear(derived(Product(), (first, second)))


def power(base: Term, exponent: Term) -> Linear:
    base, exponent = linear(base), linear(exponent)
    low, high = exponent.bounds()
    if not is_whole(exponent) or low < 0 or high > HIGHEST_POWER:
        raise ModelError(
            f"the exponent `{exponent}` must be a whole number from 0 to {HIGHEST_POWER}; "
            "for another curve, write piecewise(x, points)"
        )
    if low < high:
        powers = {k: power(base, k) for k in range(round(low), round(high) + 1)}
        return linear(element(powers, exponent))
    size = max(map(abs, base.bounds()))
    if 1 < size < math.inf and low * math.log2(size) > MOST_BITS:
        raise ModelError(f"`{factor(base)}**{low}` may be too large for any solver")
    if low < 2:
        return base if low else linear(1)
    return linear(derived(Power(round(low)), (base,)))
