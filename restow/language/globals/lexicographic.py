"""One sequence comes before another, as words do in a dictionary."""

from collections.abc import Callable

from attrs import frozen

from restow.errors import ModelError
from restow.language.containers import Several, contents
from restow.language.expressions import FALSE, TRUE, Condition, Expr, Linear, Term, linear, named
from restow.language.globals.base import Global
from restow.language.misuse import showing_its_use
from restow.language.target import Target, unit_of
from restow.language.text import call


@frozen(eq=False, repr=False)
class Lexicographic(Global):
    first: tuple[Linear, ...]
    second: tuple[Linear, ...]
    strict: bool

    def decompose(self) -> Expr:
        rest: Expr = FALSE if self.strict else TRUE
        for a, b in reversed(list(zip(self.first, self.second, strict=True))):
            rest = named((a <= b) & (rest | (a < b)))
        return rest

    def encode(self, target: Target) -> Expr:
        native = "lex_less" if self.strict else "lex_less_equal"
        if self.first and target.has(native) and (step := unit_of(self.first + self.second)):
            return target.post(
                native, *(target.counted(x, step) for x in (self.first, self.second))
            )
        return self.decompose()

    def text(self) -> str:
        return call("lex_less" if self.strict else "lex_less_equal", self.first, self.second)

    def latex(self, write: Callable[[object], str]) -> str:
        relation = "<" if self.strict else r"\le"
        return rf"({write(self.first)}) {relation}_{{\mathrm{{lex}}}} ({write(self.second)})"


@showing_its_use
def lex_less(first: Several[Term], second: Several[Term]) -> Condition:
    """`first` and `second` differ, and at the first place where they do, `first` is the smaller."""
    return _ordered(first, second, strict=True)


@showing_its_use
def lex_less_equal(first: Several[Term], second: Several[Term]) -> Condition:
    """`first` equals `second`, or is the smaller at the first place where they differ."""
    return _ordered(first, second, strict=False)


def _ordered(first: Several[Term], second: Several[Term], strict: bool) -> Condition:
    one, other = (contents(side, "lex_less: the terms").items for side in (first, second))
    if len(one) != len(other):
        raise ModelError(f"lex_less: the two sides have {len(one)} and {len(other)} terms")
    return Lexicographic(tuple(map(linear, one)), tuple(map(linear, other)), strict)
