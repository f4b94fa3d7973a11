"""The table of a model's variables. A variable is a position in it."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any
from uuid import UUID, uuid4

from attrs import define, field, frozen

BOOLEAN, INTEGER, REAL = range(3)


@frozen
class Span:
    """Consecutive columns that share a name. `keys` is None for a lone variable."""

    name: str
    first: int
    keys: Sequence[Hashable] | None


@frozen(eq=False)
class Function:
    """What a derived column stands for.

    `name` is min, max, abs, element (the last argument is the position) or indicator. An encoder
    may also add a rank: how many arcs of a route constraint lead to a node, or 0 if none do.
    """

    name: str
    args: tuple[Any, ...]
    block: str


@define(eq=False, repr=False)
class Columns:
    kinds: bytearray = field(factory=bytearray)
    lower: list[float] = field(factory=list)
    upper: list[float] = field(factory=list)
    steps: dict[int, Fraction] = field(factory=dict)
    spans: list[Span] = field(factory=list)
    functions: dict[int, Function] = field(factory=dict)
    exact: set[int] = field(factory=set)  # derived reals that depend on whole numbers alone
    block: str = "model"  # being built now; derived columns are credited to it
    lineage: UUID = field(factory=uuid4)  # shared with copies, such as one that was pickled

    def __len__(self) -> int:
        return len(self.kinds)

    def derive(
        self,
        name: str,
        args: tuple[Any, ...],
        kind: int,
        bounds: tuple[float, float],
        step: Fraction | None = None,
        label: str | None = None,
    ) -> int:
        """A new column that always equals the function, whatever is said about it later."""
        index = len(self)
        self.spans.append(Span(f"{label or name}_{len(self.functions) + 1}", index, None))
        self.kinds.append(kind)
        self.lower.append(bounds[0])
        self.upper.append(bounds[1])
        self.functions[index] = Function(name, args, self.block)
        if kind == REAL and step is not None:
            self.steps[index] = step
        return index

    def locate(self, index: int) -> tuple[str, Hashable]:
        """The column's family name and key; the key of a lone variable is None."""
        span = self.spans[bisect_right(self.spans, index, key=lambda span: span.first) - 1]
        return span.name, None if span.keys is None else span.keys[index - span.first]

    def label(self, index: int) -> str:
        return labelled(*self.locate(index))

    def step(self, index: int) -> Fraction | None:
        return self.steps.get(index) if self.kinds[index] == REAL else Fraction(1)


def labelled(name: str, key: Hashable) -> str:
    """`name[a,b]`, for a variable or a constraint."""
    return name if key is None or key == () else f"{name}[{_spelt(key)}]"


def _spelt(key: Hashable) -> str:
    if not isinstance(key, tuple):
        return str(key)
    return ",".join(f"({_spelt(part)})" if isinstance(part, tuple) else str(part) for part in key)
