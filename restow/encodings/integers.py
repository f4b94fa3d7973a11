"""Rewrite: reals and fractional weights -> whole numbers, for CP and SAT."""

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from restow.encodings.form import Form, drop_settled, reweighted, steps_restrict
from restow.errors import ModelError
from restow.language.columns import FLOAT_NOISE, LARGEST, ROUNDING, common_step, fraction


def to_integers(form: Form) -> Form:
    """A real column counts its steps, and each row is multiplied until its weights are whole."""
    unit = np.ones(len(form.lower))
    for column in map(int, np.flatnonzero(~form.whole)):
        if (step := form.columns.step(column)) is None:
            raise ModelError(
                f"{form.columns.label(column)}: a real variable needs a step on an integer solver"
            )
        unit[column] = step
    lower, upper = -_floor(-form.lower, 1 / unit), _floor(form.upper, 1 / unit)
    if (empty := lower > upper).any():
        label = form.columns.label(int(empty.argmax()))
        raise ModelError(f"{label}: no multiple of its step is within bounds")

    matrix, factors = _whole_rows(form.matrix, unit)
    cost, (cost_factor,) = _whole_rows(csr_array(form.cost[None, :]), unit)
    scaled = evolve(
        form,
        lower=lower,
        upper=upper,
        whole=np.ones(len(unit), bool),
        unit=unit,
        matrix=matrix,
        row_lower=-_floor(-form.row_lower, factors),
        row_upper=_floor(form.row_upper, factors),
        cost=cost.toarray()[0],
        cost_unit=1 / cost_factor,
        restricted=form.restricted or steps_restrict(form.model),
    )
    scaled.require_range(LARGEST, "an integer solver")
    return drop_settled(scaled)


def _floor(bounds: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Of the products, allowing for those that rounding has left just below a whole number."""
    scaled = bounds * factors
    noise = np.where(scaled == scaled.round(), 0, ROUNDING * factors + FLOAT_NOISE * abs(scaled))
    return np.floor(scaled + np.minimum(noise, 0.25))


def _whole_rows(matrix: csr_array, unit: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """The matrix on columns counted in units, with coprime whole weights; each row's factor."""
    data, starts = matrix.data * unit[matrix.indices], matrix.indptr
    factors, lengths = np.ones(matrix.shape[0]), np.diff(starts)
    if (abs(data) == 1).all():
        return reweighted(matrix, data), factors
    owners = np.repeat(np.arange(len(factors)), lengths)

    def ragged() -> np.ndarray:
        scaled = data * factors[owners]
        return np.unique(owners[abs(scaled - scaled.round()) > 1e-14 * abs(scaled)])

    # Decimals are by far the commonest case, and need no fractions.
    for _ in range(6):
        if not len(rows := ragged()):
            break
        factors[rows] *= 10
    for row in ragged():
        weights = data[starts[row] : starts[row + 1]].tolist()
        factors[row] = 1 / common_step([fraction(weight) for weight in weights])
    data = (data * factors[owners]).round()
    if len(data) and abs(data).max() <= LARGEST:
        filled = lengths > 0
        divisors = np.ones(len(factors))
        divisors[filled] = np.gcd.reduceat(abs(data).astype(np.int64), starts[:-1][filled])
        data, factors = data / divisors[owners], factors / divisors
    return reweighted(matrix, data), factors
