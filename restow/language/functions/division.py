"""`//` and `%` as in Python: a quotient is rounded down, so a remainder has the divisor's sign."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from restow.errors import ModelError
from restow.language.expressions import Expr, Linear, Term, Var, linear
from restow.language.functions.derived import derived, is_whole
from restow.language.logic import all_of, implies
from restow.language.operations import Ends, Operation, Side, Terms
from restow.language.target import Target
from restow.language.text import factor


class Quotient(Operation):
    name = "quotient"

    def apply(self, numbers: Sequence[float]) -> float:
        # A divisor of 0 is out of its bounds, and is reported as such by `violations`.
        return round(numbers[0]) // (round(numbers[1]) or 1)

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        dividends, (low, high) = ends
        divisors = [d for d in (low, high, -1, 1) if d and low <= d <= high] or [1]
        corners = [
            math.copysign(a, a * d) if math.isinf(a) else a // d
            for a in dividends
            for d in divisors
        ]
        return min(corners), max(corners)

    def step(self, steps: list[Fraction]) -> Fraction:
        return Fraction(1)

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        dividend, divisor = args
        # Solvers round towards 0, which is the same only for these signs.
        positive = dividend.bounds()[0] >= 0 and divisor.bounds()[0] > 0
        if positive and divisor.terms() and target.has(self.name):
            return target.post(self.name, target.counted([linear(result)]), target.counted(args))
        return self._by_product(result, dividend, divisor, target)

    def _by_product(self, result: Var, dividend: Linear, divisor: Linear, target: Target) -> Expr:
        return _is_remainder(dividend - result * divisor, divisor)

    def text(self, args: Sequence[Expr]) -> str:
        return f"({factor(args[0])} // {factor(args[1])})"

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return rf"\lfloor {factor(args[0], write)} / {factor(args[1], write)} \rfloor"


class Remainder(Quotient):
    name = "remainder"

    def apply(self, numbers: Sequence[float]) -> float:
        return round(numbers[0]) % (round(numbers[1]) or 1)

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        (least, most), (low, high) = ends
        if low > 0 and least >= 0:
            return 0, min(high - 1, most)
        return min(low + 1, 0), max(high - 1, 0)

    def _by_product(self, result: Var, dividend: Linear, divisor: Linear, target: Target) -> Expr:
        ends = Quotient().bounds([dividend.bounds(), divisor.bounds()])
        quotient = target.integer(*ends, partial(Quotient().at, args=(dividend, divisor)))
        return (dividend == quotient * divisor + result) & _is_remainder(linear(result), divisor)

    def text(self, args: Sequence[Expr]) -> str:
        return f"({factor(args[0])} % {factor(args[1])})"

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return rf"({factor(args[0], write)} \bmod {factor(args[1], write)})"


def _is_remainder(rest: Linear, divisor: Linear) -> Expr:
    return all_of(
        implies(sign * divisor >= 1, (sign * rest >= 0) & (sign * rest <= sign * divisor - 1))
        for sign in (1, -1)
    )


def divided(operation: Quotient, dividend: Term, divisor: Term) -> Linear:
    args = linear(dividend), linear(divisor)
    if not all(map(is_whole, args)):
        raise ModelError(f"`{operation.text(args)}` needs whole numbers; for reals, write x / 2")
    if args[1].may_equal(0):
        raise ModelError(
            f"`{operation.text(args)}` may divide by 0; give the divisor bounds that leave 0 out, "
            'or declare it as in m.integer("y", values=[-2, -1, 1, 2])'
        )
    return linear(derived(operation, args))
