"""Errors that show the right spelling, where Python or another library has a different one."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import NoReturn, ParamSpec, TypeVar

from restow.errors import ModelError

P = ParamSpec("P")
T = TypeVar("T")


class WrongSpelling(ModelError, TypeError):
    """It is a TypeError too, which is what libraries expect when they probe an object."""


def showing_its_use(function: Callable[P, T]) -> Callable[P, T]:
    """A call with the wrong arguments is told the right ones."""

    @wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*args, **keywords)
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # it came from further in
                raise
            names = [name for name in inspect.signature(function).parameters if name != "self"]
            title = function.__qualname__.removesuffix(".__init__")
            raise WrongSpelling(f"{error}; write {title}({', '.join(names)})") from None

    return checked


class _Elsewhere:
    """An attribute that other libraries have. A subclass or an instance may still define it."""

    def __init__(self, hint: str) -> None:
        self.hint = hint

    def __get__(self, instance: object, owner: type) -> NoReturn:
        raise AttributeError(f"an expression has no such attribute; {self.hint}")


class Misused:
    """What an expression says when it is taken for a number that is already known."""

    __slots__ = ()

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"`{self}` has no truth value before the model is solved. Write (a <= x) & (x <= b) "
            "for a <= x <= b; a & b, a | b and ~a for `and`, `or` and `not`; implies(a, b) for "
            "`if`; is_in(x, values) for `in`; and all_of, any_of, minimum and maximum for all, "
            "any, min and max"
        )

    def __index__(self) -> NoReturn:
        raise WrongSpelling(
            f"`{self}` is not known before the model is solved, so it cannot index a list or "
            f"bound a range; write element(items, {self})"
        )

    def __float__(self, *_: object) -> NoReturn:
        raise WrongSpelling(
            f"`{self}` is not known before the model is solved. Afterwards, write result[x]. "
            "A constraint may have x // y, x % y, x ** 2, or piecewise(x, points) for a curve"
        )

    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = __float__

    def __rtruediv__(self, other: object) -> NoReturn:
        raise WrongSpelling(
            f"`{other} / {self}` divides by a variable; for whole numbers write x // y, "
            "or multiply both sides"
        )

    def __rshift__(self, other: object) -> NoReturn:
        raise WrongSpelling("`>>` and `<<` mean nothing here; write implies(a, b), or x * 2**k")

    __lshift__ = __rrshift__ = __rlshift__ = __rshift__

    # Not `__getattr__`, which would slow down the reading of every attribute.
    implies = only_enforce_if = OnlyEnforceIf = _Elsewhere("write implies(a, b)")
    value = varValue = X = _Elsewhere("after a solve, write result[x]")
    Not = negated = _Elsewhere("write ~a")
    is_in = _Elsewhere("write is_in(x, values)")
