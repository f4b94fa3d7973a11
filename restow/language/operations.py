"""What a derived column can stand for. Each operation has its value, bounds and definition."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

from attrs import frozen

from restow.language.numbers import common_step

if TYPE_CHECKING:
    from restow.language.expressions import Expr, Linear, Var
    from restow.language.target import Target
    from restow.language.values import Values

Ends: TypeAlias = tuple[float, float]
Side: TypeAlias = Literal["<=", ">=", "=="]
Terms: TypeAlias = "Sequence[Linear]"


class Operation:
    """A function that is not linear, and has a value wherever its arguments are within bounds.

    A constraint that is negated can then never be met by breaking the definition instead.
    """

    name: ClassVar[str]
    one_sided: ClassVar[bool] = False  # whether half of its definition can be had alone
    needs_defining: ClassVar[bool] = True

    def apply(self, numbers: Sequence[float]) -> float:
        raise NotImplementedError

    def at(self, values: "Values", args: Terms) -> float:
        return self.apply([values.tidy_number(arg) for arg in args])

    def bounds(self, ends: Sequence[Ends]) -> Ends:
        """Those of its value, given those of its arguments."""
        return -float("inf"), float("inf")

    def outcomes(self, args: Terms) -> Terms:
        """The arguments that decide whether its value is whole."""
        return args

    def step(self, steps: list[Fraction]) -> Fraction:
        """What its value is a multiple of, given the steps of the `outcomes`."""
        return common_step(steps)

    def define(self, result: "Var", args: Terms, side: Side, target: "Target") -> "Expr":
        """A condition that makes `result` at most, at least or exactly the function's value."""
        raise NotImplementedError

    def text(self, args: Sequence["Expr"]) -> str:
        from restow.language.text import call

        return call(self.name, *args)

    def latex(self, args: Sequence["Expr"], write: Callable[[object], str]) -> str:
        return rf"\operatorname{{{self.name}}}({write(args)})"


class Indicator(Operation):
    """1 if its argument, which is a condition, holds. The encoder defines it."""

    name, one_sided = "indicator", True

    def at(self, values: "Values", args: Sequence["Expr"]) -> float:
        return values.holds(args[0])

    def text(self, args: Sequence["Expr"]) -> str:
        return f"({args[0]!r})"

    def latex(self, args: Sequence["Expr"], write: Callable[[object], str]) -> str:
        return f"[{write(args[0])}]"


@frozen
class Helper(Operation):
    """A variable of an encoding's own. A warm start gives it the value of its one argument.

    Without an argument, `witness` works that value out.
    """

    name, needs_defining = "aux", False
    witness: Callable[["Values"], float] | None = None

    def at(self, values: "Values", args: Sequence["Expr"]) -> float:
        return self.witness(values) if self.witness else values.worth(args[0])

    def text(self, args: Sequence["Expr"]) -> str:
        return repr(args[0]) if args else "a variable of the decomposition's own"


INDICATOR, HELPER = Indicator(), Helper()
