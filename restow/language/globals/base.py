"""What every global constraint has, whether it is ours or a user's."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import attrs

from restow.errors import ModelError
from restow.language.containers import Symbolic, is_container
from restow.language.expressions import Condition, Expr, Truth
from restow.language.target import Target
from restow.language.text import call

if TYPE_CHECKING:
    from restow.language.values import Values


class Global(Condition):
    """A constraint with a name of its own. Subclass it, keep its arguments, and write `decompose`.

    It then works on every back end, may be negated and nested, and prints under its name.
    """

    __slots__ = ()

    def decompose(self) -> Truth:
        """Its meaning, as a condition. It may use functions, but declares no variable."""
        raise ModelError(
            f"{type(self).__name__} needs a method `decompose` that returns its meaning"
        )

    def holds(self, values: "Values") -> bool:
        """Whether it is true at these `values`. Override it where that is quicker to say."""
        return values.meets(self.decompose)

    def encode(self, target: Target) -> Truth:
        """What to require of this `target` where the constraint must be true.

        It may have new variables, which some values suit exactly if the constraint holds.
        """
        return self.decompose()

    def implied(self) -> Iterable[Expr]:
        """Linear constraints that follow from it, and bound variables that have no bounds."""
        return ()

    def arguments(self) -> tuple[object, ...]:
        """What it is printed with, and where its variables are. By default, its attributes."""
        if attrs.has(kind := type(self)):
            return tuple(getattr(self, field.name) for field in attrs.fields(kind))
        slots = (name for base in kind.__mro__ for name in vars(base).get("__slots__", ()))
        names = *getattr(self, "__dict__", ()), *(n for n in slots if not n.startswith("__"))
        return tuple(getattr(self, name) for name in names)

    def parts(self) -> Iterable[Expr]:
        if type(self).__eq__ is not Expr.__eq__:
            raise ModelError(
                f"{type(self).__name__} must not define ==; write @dataclass(eq=False)"
            )
        return list(_expressions(self.arguments()))

    def text(self) -> str:
        """How it is printed in messages."""
        return call(_name(self), *self.arguments())

    def latex(self, write: Callable[[object], str]) -> str:
        """How it is set in a document. `write` sets an expression, a number or a list of them."""
        name = re.sub("[^a-z0-9]", "", _name(self))
        return rf"\operatorname{{{name}}}(" + r";\ ".join(map(write, self.arguments())) + ")"


def _name(constraint: Global) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])", "_", type(constraint).__name__).lower()


def _expressions(items: Iterable[object]) -> Iterator[Expr]:
    for item in items:
        if isinstance(item, Expr):
            yield item
        elif isinstance(item, Symbolic):
            yield from item.parts()  # type: ignore[attr-defined]
        elif isinstance(item, Iterator):
            raise ModelError(
                "a global constraint must keep a list, since a generator is soon used up"
            )
        elif is_container(item):
            yield from _expressions(item.values() if isinstance(item, Mapping) else item)  # type: ignore[arg-type]
