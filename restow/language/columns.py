"""The table of a model's variables. A variable is a position in it."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any
from uuid import UUID, uuid4

from attrs import define, evolve, field, frozen

from restow.language.operations import Operation

BOOLEAN, INTEGER, REAL = range(3)


@frozen
class Span:
    """Consecutive columns that share a name. `keys` is None for a lone variable."""

    name: str
    first: int
    keys: Sequence[Hashable] | None


@frozen(eq=False)
class Function:
    """What a derived column stands for."""

    operation: Operation
    args: tuple[Any, ...]
    block: str

    @property
    def name(self) -> str:
        return self.operation.name


@define(eq=False, repr=False)
class Columns:
    kinds: bytearray = field(factory=bytearray)
    lower: list[float] = field(factory=list)
    upper: list[float] = field(factory=list)
    steps: dict[int, Fraction] = field(factory=dict)
    domains: dict[int, tuple[int, ...]] = field(factory=dict)  # where values are missing
    spans: list[Span] = field(factory=list)
    functions: dict[int, Function] = field(factory=dict)
    to_define: set[int] = field(factory=set)  # the functions that are not an encoding's helpers
    exact: set[int] = field(factory=set)  # derived reals that depend on whole numbers alone
    block: str = "model"  # being built now; derived columns are credited to it
    lineage: UUID = field(factory=uuid4)  # shared with copies, such as one that was pickled
    base: "Columns | None" = None  # the model's own, if this is a draft

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def is_bounded(self) -> bool:
        return -math.inf not in self.lower and math.inf not in self.upper

    def draft(self) -> "Columns":
        """A copy for a decomposition to add columns to, so that the model stays as it is."""
        growing = "kinds", "lower", "upper", "steps", "spans", "functions", "to_define", "exact"
        copies = {name: getattr(self, name).copy() for name in growing}
        return evolve(self, **copies, base=self.root)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Let this draft stand in for its base, whose variables may be mixed with its own."""
        token = _DRAFT.set(self)
        try:
            yield
        finally:
            _DRAFT.reset(token)

    def current(self) -> "Columns":
        """The table that takes new columns, and has the best bounds."""
        draft = _DRAFT.get()
        return draft if draft is not None and draft.base is self.root else self

    @property
    def root(self) -> "Columns":
        return self if self.base is None else self.base

    def derive(
        self,
        operation: Operation,
        args: Sequence[Any],
        kind: int,
        bounds: tuple[float, float],
        step: Fraction | None = None,
    ) -> int:
        """A new column that always equals the function, whatever is said about it later."""
        index = len(self)
        name = operation.name if self.base is None else "aux"
        self.spans.append(Span(f"{name}_{len(self.functions) + 1}", index, None))
        self.kinds.append(kind)
        self.lower.append(bounds[0])
        self.upper.append(bounds[1])
        self.functions[index] = Function(operation, tuple(args), self.block)
        if operation.needs_defining:
            self.to_define.add(index)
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


_DRAFT: ContextVar[Columns | None] = ContextVar("draft", default=None)


def labelled(name: str, key: Hashable) -> str:
    """`name[a,b]`, for a variable or a constraint."""
    return name if key is None or key == () else f"{name}[{_spelt(key)}]"


def _spelt(key: Hashable) -> str:
    if not isinstance(key, tuple):
        return str(key)
    return ",".join(f"({_spelt(part)})" if isinstance(part, tuple) else str(part) for part in key)
