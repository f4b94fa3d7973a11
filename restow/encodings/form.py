"""The flat form that rewrites take and return, and that every encoder reads."""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from attrs import evolve, frozen
from scipy.sparse import csr_array, diags_array, vstack

from restow.encodings.precision import Precision
from restow.errors import ModelError
from restow.language import Model, Values
from restow.language.columns import Columns, labelled
from restow.language.numbers import ROUNDING, plain, row_slack


@frozen
class Native:
    """A global constraint on whole-number columns, for a target that has it.

    | name          | columns                                  | data                        |
    |---------------|------------------------------------------|-----------------------------|
    | max, min      | (result,), arguments                     |                             |
    | element       | (result,), items, (position,)            |                             |
    | all_different | arguments                                |                             |
    | table         | arguments                                | rows                        |
    | no_overlap    | starts, sizes, ends, actives             |                             |
    | cumulative    | starts, sizes, ends, actives, (capacity,)| (demands,)                  |
    | routes        | arcs                                     | (tail, head) of each arc    |
    """

    name: str
    columns: tuple[tuple[int, ...], ...]
    data: tuple[tuple[int, ...], ...]
    origin: int


class Row(NamedTuple):
    """lower <= coefficients . columns <= upper, if all the `enforcement` literals hold.

    The literal ~k means `not` column k.
    """

    columns: list[int]
    coefficients: list[float]
    lower: float
    upper: float
    enforcement: list[int]
    origin: int


@frozen(kw_only=True, eq=False, repr=False)
class Form:
    """Minimise `cost . x` over enforced linear rows and native constraints.

    The model's columns come first, then auxiliary ones. A column's value in the model is `offset`
    plus `unit` times its value here. `enforcement` has +1 where a row needs a column to be true,
    and -1 where false. `restricted` says that solutions of the model may have been lost to a step.

    Where costs were rounded, a point's true objective is up to `cost_error` worse than `objective`
    says. A form for a floating-point solver has that solver's `precision`, and in `risk` any
    reason why its proofs cannot be believed.
    """

    model: Model
    columns: Columns
    lower: np.ndarray
    upper: np.ndarray
    integrality: np.ndarray
    unit: np.ndarray
    matrix: csr_array
    enforcement: csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    origins: np.ndarray
    natives: tuple[Native, ...]
    blocks: list[str]
    keys: list[Hashable]
    cost: np.ndarray
    cost_unit: float = 1.0
    cost_offset: float = 0.0
    cost_error: float = 0.0
    offset: np.ndarray | float = 0.0
    restricted: bool = False
    big_m: np.ndarray | None = None  # of each row; 0 where it had no enforcement literal
    precision: Precision | None = None
    risk: str = ""

    @property
    def whole(self) -> np.ndarray:
        """Another name for `integrality`, which says of each column whether it is an integer."""
        return self.integrality

    @property
    def boolean(self) -> np.ndarray:
        return self.integrality & (self.lower >= 0) & (self.upper <= 1)

    def label(self, origin: int) -> str:
        return labelled(self.blocks[origin], self.keys[origin])

    def point(self, values: Values) -> np.ndarray:
        """The model's values carried forwards, to the auxiliary columns too."""
        padded = np.zeros(len(self.columns))
        padded[: len(values.point)] = values.point
        point = (Values.derived(self.columns, padded).point - self.offset) / self.unit
        nearest = np.round(point)
        return np.where(self.integrality & (abs(point - nearest) < 1e-3), nearest, point)

    def values(self, point: np.ndarray) -> Values:
        """A solver's point carried back to the model."""
        scaled = np.where(self.integrality, np.round(point), point) * self.unit
        scaled = np.where(self.unit == 1, scaled, scaled.round(12))  # 3 * 0.1 is to be 0.3
        return Values.derived(self.model.ledger.columns, scaled + self.offset)

    def objective(self, cost: float) -> float:
        """The model's objective where this form's is `cost`."""
        ledger = self.model.ledger
        return ledger.sense * (cost * self.cost_unit + self.cost_offset) + ledger.objective.constant

    def cost_step(self) -> float:
        """A step that some optimal cost is a multiple of; 0 if none is known."""
        ledger = self.model.ledger
        if self.integrality.all() and not (self.cost % 1).any():
            return 1.0
        varying = ledger.objective - ledger.objective.constant
        step: Fraction | None = varying.step()
        if step is None or (varying.has_reals() and not self.model.exact_steps):
            return 0.0
        return float(step) / self.cost_unit if step > ROUNDING else 0.0

    def activity(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each row can add up to, from the columns' bounds."""
        return activity(self.matrix, self.lower, self.upper)

    def keeping(self, rows: np.ndarray) -> Self:
        return evolve(
            self,
            matrix=self.matrix[rows],
            enforcement=self.enforcement[rows],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            origins=self.origins[rows],
        )

    def replacing(self, rows: np.ndarray, other: Self) -> Self:
        """With the coefficients and sides of `other`'s rows in the places `rows`."""
        order = np.arange(len(self.origins))
        order[rows] = len(order) + np.arange(len(rows))
        return evolve(
            self,
            matrix=csr_array(vstack([self.matrix, other.matrix], format="csr"))[order],
            row_lower=np.r_[self.row_lower, other.row_lower][order],
            row_upper=np.r_[self.row_upper, other.row_upper][order],
        )

    def rows(self) -> Iterator[Row]:
        """Each row in plain Python numbers: ints, if all columns and coefficients are whole."""
        matrix, enforcement = self.matrix, self.enforcement
        data = matrix.data.astype(np.int64)
        if not (self.integrality.all() and (data == matrix.data).all()):
            data = matrix.data
        literals = np.where(
            enforcement.data > 0, enforcement.indices, ~enforcement.indices
        ).tolist()
        starts, marks = matrix.indptr.tolist(), enforcement.indptr.tolist()
        lower = list(map(plain, self.row_lower.tolist()))
        upper = list(map(plain, self.row_upper.tolist()))
        for k, origin in enumerate(self.origins.tolist()):
            span = slice(starts[k], starts[k + 1])
            yield Row(
                matrix.indices[span].tolist(),
                data[span].tolist(),
                lower[k],
                upper[k],
                literals[marks[k] : marks[k + 1]],
                origin,
            )

    def contradiction(self) -> str | None:
        """The name of a constraint that cannot hold by itself, if there is one."""
        bare = (np.diff(self.matrix.indptr) == 0) & (np.diff(self.enforcement.indptr) == 0)
        return self.label(self.origins[bare][0]) if bare.any() else None

    def require_range(self, largest: float, target: str) -> None:
        """Refuse, by name, a variable or a row whose numbers the target cannot hold."""
        size = np.maximum(abs(self.lower), abs(self.upper))
        names = [self.columns.label(int(k)) for k in np.flatnonzero(size > largest)[:1]]
        sums = abs(self.matrix) @ np.maximum(size, 1)
        names += [self.label(origin) for origin in self.origins[sums > largest][:1]]
        if abs(self.cost) @ size > largest:
            names.append("the objective")
        if names:
            raise ModelError(
                f"{names[0]}: reaches beyond {largest:.3g}, the range of {target}; "
                "use smaller numbers, fewer decimals or a coarser step"
            )


def reweighted(matrix: csr_array, coefficients: np.ndarray) -> csr_array:
    """The same nonzeros with other coefficients. Their positions are shared, not copied."""
    return csr_array((coefficients, matrix.indices, matrix.indptr), matrix.shape)


def activity(
    matrix: csr_array, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each row can add up to, with columns within these bounds."""
    rising = reweighted(matrix, np.maximum(matrix.data, 0))
    falling = reweighted(matrix, np.minimum(matrix.data, 0))
    return rising @ lower + falling @ upper, rising @ upper + falling @ lower


def row_maxima(matrix: csr_array, sizes: np.ndarray) -> np.ndarray:
    """The largest in each row of `sizes`, which has one for each nonzero; 0 for an empty row."""
    maxima, filled = np.zeros(matrix.shape[0]), np.diff(matrix.indptr) > 0
    if len(sizes):
        maxima[filled] = np.maximum.reduceat(sizes, matrix.indptr[:-1][filled])
    return maxima


def drop_settled(form: Form) -> Form:
    """Drop the rows, and sides of rows, that the bounds imply. An impossible row becomes 0 >= 1."""
    least, most = form.activity()
    lower, upper = form.row_lower, form.row_upper
    sizes = reweighted(form.matrix, abs(form.matrix.data))
    coefficients, size = (
        sizes @ np.ones(len(form.integrality)),
        sizes @ np.maximum(abs(form.lower), abs(form.upper)),
    )
    slack = row_slack(sizes @ ~form.integrality > 0, coefficients, size)
    rounding = row_slack(np.zeros(1, bool), coefficients, np.zeros(1))
    impossible = (least > upper + slack) | (most < lower - slack) | (lower > upper)
    idle_below, idle_above = least >= lower - rounding, most <= upper + rounding
    equation = lower == upper  # solvers recognise these, so both sides stay
    matrix = form.matrix
    if impossible.any():
        matrix = csr_array(diags_array(1.0 - impossible) @ matrix)
        matrix.eliminate_zeros()
    form = evolve(
        form,
        matrix=matrix,
        row_lower=np.where(impossible, 1, np.where(idle_below & ~equation, -math.inf, lower)),
        row_upper=np.where(impossible | idle_above & ~equation, math.inf, upper),
    )
    needed = impossible | ~(idle_below & idle_above)
    return form if needed.all() else form.keeping(np.flatnonzero(needed))


def steps_restrict(model: Model) -> bool:
    """Whether keeping reals to their steps may lose the optimum. A derived real loses nothing."""
    columns = model.ledger.columns
    return not model.exact_steps and any(index not in columns.functions for index in columns.steps)
