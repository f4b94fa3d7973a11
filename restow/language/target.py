"""What an encoder offers to the decomposition of a global constraint or a function."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, get_args

from attrs import fields, frozen

from restow.errors import InputError

if TYPE_CHECKING:
    from restow.language.expressions import Expr, Linear, Var
    from restow.language.values import Values

SolverFamily: TypeAlias = Literal["MILP", "CP", "SAT"]
Option: TypeAlias = str | bool
Witness: TypeAlias = "Expr | Callable[[Values], float]"

FINEST_STEP = Fraction(1, 10**7)  # finer numbers are rounded, which only rows allow
FEW_VALUES = 256  # so many are worth a literal each
SMALL_WEIGHT = 10**4  # larger ones are left to big-Ms, which the bounds can still shrink


@frozen(kw_only=True)
class Choices:
    """The options of the encodings, where no one way is always the best.

    - `disjunction`: "big-m" switches each alternative's rows. "hull" gives each its own copy of
      the variables, which is larger and has a tighter relaxation.
    - `cumulative`: "time" checks the load at every time, and "task" at every start. "auto" takes
      the smaller.
    - `value_literals`: whether an integer gets a Boolean for each value on MILP and SAT solvers.
    - `native`: whether a CP solver gets the global constraints that it has.
    """

    disjunction: Literal["big-m", "hull"] = "big-m"
    cumulative: Literal["auto", "time", "task"] = "auto"
    value_literals: bool = True
    native: bool = True

    def __attrs_post_init__(self) -> None:
        for option in fields(Choices):
            allowed, given = get_args(option.type) or (True, False), getattr(self, option.name)
            if given not in allowed:
                listed = " or ".join(str(value).lower() for value in allowed)
                raise InputError(f"option {option.name}: expected {listed}, found {given!r}")


CHOICES = tuple(option.name for option in fields(Choices))


def choices_from(options: Mapping[str, Any]) -> Choices:
    for name in options.keys() - CHOICES:
        raise InputError(f"option {name}: the encodings have the options {', '.join(CHOICES)}")
    return Choices(**options)


class Target(Protocol):
    """The solver that a model is being encoded for: its `family`, and the user's `choices`."""

    family: SolverFamily
    choices: Choices

    def has(self, native: str) -> bool:
        """Whether the solver has this constraint, and it may be posted here."""

    def counted(self, terms: "Iterable[Linear]", step: Fraction | int = 1) -> tuple[int, ...]:
        """For each term, a whole-number column that counts it in steps."""

    def post(
        self, native: str, *columns: Sequence[int], data: Iterable[Sequence[int]] = ()
    ) -> "Expr":
        """Post a native constraint. Returns true, which is all that is left to require."""

    def bounds(self, term: "Linear") -> tuple[float, float]:
        """The term's bounds. If it lacks one, the error names the variable and the constraint."""

    def size(self, term: "Linear") -> float:
        """How many value literals the term would need; infinity if it can have none."""

    def domain(self, term: "Linear") -> Sequence[float]:
        """The values that a term of finite `size` may take."""

    def equals(self, term: "Linear", value: float) -> "Expr":
        """The literal that the `term` has this `value`. All constraints share it."""

    def literal(self, statement: "Expr") -> "Expr":
        """A Boolean or its negation that stands for the statement, and may be added up."""

    def boolean(self, witness: Witness) -> "Var":
        """A new variable. A warm start gives it the value of the `witness`."""

    def integer(self, low: float, high: float, witness: Witness) -> "Var":
        """As `boolean`, for a whole number."""

    def real(self, low: float, high: float, step: Fraction | None, witness: Witness) -> "Var":
        """As `boolean`, for a real, which integer solvers keep on its `step`."""

    def keep_to_steps(self) -> None:
        """Say that what follows leaves out the values between the steps of the reals."""


def unit_of(terms: "Iterable[Linear]") -> Fraction | None:
    """A step in which all the terms are whole numbers, as a native constraint needs them."""
    steps = [term.step() for term in terms]
    if any(step is None for step in steps):
        return None
    step = Fraction(1, math.lcm(*(step.denominator for step in steps if step)))
    return step if step >= FINEST_STEP else None
