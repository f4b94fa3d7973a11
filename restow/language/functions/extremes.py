"""The least and the greatest of terms, and the absolute value."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from restow.errors import ModelError
from restow.language.containers import Several, is_container, items_of
from restow.language.expressions import Expr, Linear, Term, Var, linear
from restow.language.functions.derived import derived
from restow.language.logic import all_of, any_of
from restow.language.operations import Ends, Operation, Side, Terms
from restow.language.target import Target, unit_of
from restow.language.text import call


class Maximum(Operation):
    name, one_sided = "max", True
    sign: ClassVar[int] = 1

    def apply(self, numbers: Sequence[float]) -> float:
        return self.sign * max(self.sign * number for number in numbers)

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        lows, highs = zip(*ends, strict=True)
        return self.apply(lows), self.apply(highs)

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        if len(args) == 1:
            return result == args[0]
        beyond_each = all_of(self.sign * (result - arg) >= 0 for arg in args)
        if side == (">=" if self.sign > 0 else "<="):
            return beyond_each
        native = "max" if self.sign > 0 else "min"
        if target.has(native) and (step := unit_of([linear(result), *args])):
            counted = target.counted([linear(result)], step), target.counted(args, step)
            return target.post(native, *counted)
        return beyond_each & any_of(self.sign * (result - arg) <= 0 for arg in args)

    def text(self, args: Sequence[Expr]) -> str:
        return call(f"{self.name}imum", *args)

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return rf"\{self.name}({write(args)})"


class Minimum(Maximum):
    name, sign = "min", -1


class Absolute(Maximum):
    name = "abs"

    def apply(self, numbers: Sequence[float]) -> float:
        return abs(numbers[0])

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        ((low, high),) = ends
        return max(0, low, -high), max(high, -low)

    def define(self, result: Var, args: Terms, side: Side, target: Target) -> Expr:
        low, high = args[0].bounds()
        signed = [args[0]] * (high > 0 or low >= 0) + [-args[0]] * (low < 0)
        return super().define(result, signed, side, target)

    def text(self, args: Sequence[Expr]) -> str:
        return call("absolute", *args)

    def latex(self, args: Sequence[Expr], write: Callable[[object], str]) -> str:
        return rf"\lvert {write(args[0])} \rvert"


def minimum(*terms: "Term | Several[Term]") -> Expr:
    """The least of `terms`, given one by one or as one iterable."""
    return derived(Minimum(), _arguments("minimum", terms))


def maximum(*terms: "Term | Several[Term]") -> Expr:
    """The greatest of `terms`, given one by one or as one iterable."""
    return derived(Maximum(), _arguments("maximum", terms))


def absolute(term: Term) -> Expr:
    """The size of `term`, whatever its sign."""
    return derived(Absolute(), (linear(term),))


def bounded(term: Term, low: float, high: float) -> Expr:
    """The term as one variable, with bounds that other constraints are known to imply."""
    arg = linear(term)
    least, most = arg.bounds()
    return derived(Maximum(), (arg,), (max(low, least), max(min(high, most), low, least)))


def _arguments(name: str, terms: tuple[Any, ...]) -> tuple[Linear, ...]:
    given = items_of(terms[0]) if len(terms) == 1 and is_container(terms[0]) else terms
    args = tuple(map(linear, given))
    if not args:
        raise ModelError(f"the {name} of nothing is not defined")
    return args
