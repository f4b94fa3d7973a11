"""Everything that has been said about a model, in the form that encoders read."""

import math
from array import array
from collections.abc import Hashable, Iterable, Iterator
from copy import deepcopy
from heapq import merge
from typing import Self

import numpy as np
from attrs import define, evolve, field

from restow.errors import ModelError
from restow.language.branching import Branching
from restow.language.columns import Columns, labelled
from restow.language.expressions import And, Comparison, Expr, Linear, columns_of, condition, linear
from restow.language.family import Family
from restow.language.numbers import plain

NO_OBJECTIVE = linear(0)


@define(eq=False, repr=False)
class Rows:
    """Linear rows `lower <= coefficients . columns <= upper` in compressed sparse row form.

    The buffers are NumPy arrays without a copy, so no row is walked again after it is added.
    """

    starts: "array[int]" = field(factory=lambda: array("q", [0]))
    indices: "array[int]" = field(factory=lambda: array("i"))
    coefficients: "array[float]" = field(factory=lambda: array("d"))
    lower: "array[float]" = field(factory=lambda: array("d"))
    upper: "array[float]" = field(factory=lambda: array("d"))
    origins: "array[int]" = field(factory=lambda: array("i"))

    def __len__(self) -> int:
        return len(self.lower)

    def add(
        self,
        indices: Iterable[int],
        coefficients: Iterable[float],
        lower: float,
        upper: float,
        origin: int,
    ) -> None:
        self.indices.fromlist(list(indices))
        self.coefficients.fromlist(list(coefficients))
        self.starts.append(len(self.indices))
        self.lower.append(lower)
        self.upper.append(upper)
        self.origins.append(origin)

    def drop_unfinished(self) -> None:
        """Undo an `add` that met a number too large for a float, so that later rows are right."""
        count = len(self.origins)
        del self.starts[count + 1 :], self.lower[count:], self.upper[count:]
        del self.indices[self.starts[-1] :], self.coefficients[self.starts[-1] :]

    def owners(self) -> np.ndarray:
        """The row of each nonzero."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))


@define(eq=False, repr=False)
class Ledger:
    """A constraint's origin is its position in `blocks` and `keys`."""

    columns: Columns = field(factory=Columns)
    families: dict[str, Family] = field(factory=dict)
    rows: Rows = field(factory=Rows)
    logic: list[tuple[int, Expr]] = field(factory=list)
    blocks: list[str] = field(factory=list)
    keys: list[Hashable] = field(factory=list)
    docs: dict[str, str] = field(factory=dict)
    sizes: dict[str, int] = field(factory=dict)  # constraints in each block
    objective: Linear = NO_OBJECTIVE
    sense: int = 1  # -1 to maximise
    search: tuple[Branching, ...] = ()

    def copy(self) -> Self:
        """One that shares only the columns, so that expressions serve both."""
        return evolve(
            self,
            families=self.families.copy(),
            rows=deepcopy(self.rows),
            logic=self.logic.copy(),
            blocks=self.blocks.copy(),
            keys=self.keys.copy(),
            docs=self.docs.copy(),
            sizes=self.sizes.copy(),
        )

    def record(self, block: str, key: Hashable, constraint: Expr | bool) -> None:
        self.blocks.append(block)
        self.keys.append(key)
        try:
            self._record(len(self.keys) - 1, constraint)
        except (ModelError, OverflowError) as error:
            self.rows.drop_unfinished()
            raise ModelError(f"{labelled(block, key)}: {error}") from None

    def _record(self, origin: int, constraint: Expr | bool) -> None:
        if type(constraint) is Comparison and constraint.relation in ("<=", ">=", "=="):
            left, relation = constraint.left, constraint.relation
            if left.columns is not self.columns:
                self.require_own(left)
            bound = constraint.right - left.constant
            lower = -math.inf if relation == "<=" else bound
            upper = math.inf if relation == ">=" else bound
            self.rows.add(left.indices, left.coefficients, lower, upper, origin)
        elif isinstance(constraint := condition(constraint), And):
            for part in constraint.args:
                self._record(origin, part)
        else:
            self.require_own(constraint)
            self.logic.append((origin, constraint))

    def require_own(self, expression: Expr) -> None:
        if columns_of(expression) not in (None, self.columns):
            raise ModelError(f"`{expression}` uses the variables of another model")

    def label(self, origin: int) -> str:
        return labelled(self.blocks[origin], self.keys[origin])

    def row(self, position: int) -> Comparison:
        """A stored row as an expression again."""
        rows = self.rows
        span = slice(rows.starts[position], rows.starts[position + 1])
        coefficients = tuple(map(plain, rows.coefficients[span]))
        left = Linear(tuple(rows.indices[span]), coefficients, 0, self.columns)
        lower, upper = rows.lower[position], rows.upper[position]
        if lower == -math.inf:
            return Comparison(left, "<=", plain(upper))
        return Comparison(left, "==" if lower == upper else ">=", plain(lower))

    def constraints(self) -> Iterator[tuple[int, Expr]]:
        """Every constraint with its origin, in the order written. Slow on a large model."""
        rows = ((origin, self.row(k)) for k, origin in enumerate(self.rows.origins))
        return merge(rows, self.logic, key=lambda entry: entry[0])
