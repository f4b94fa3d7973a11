"""Rewrite: reals and fractional coefficients -> whole numbers, for CP and SAT."""

import math

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from restow.encodings.bounding import require_bounds, with_derived_bounds
from restow.encodings.form import Form, drop_settled, reweighted, steps_restrict
from restow.encodings.rounding import Scaled, floor, to_whole_weights
from restow.errors import ModelError
from restow.language.numbers import LARGEST

HEADROOM = 4  # a rounded row stays this many times within the solver's range
FINEST_UNIT = 1e-8  # of a maximum or the like whose values share no step
ROUNDED_TO = 1e-8  # the most that rounding need move a row, for coefficients of 1 or more


def to_integers(
    form: Form,
    largest: float | None = None,
    inward: bool = False,
    target: str = "an integer solver",
) -> Form:
    """A real column counts its steps, and each row is multiplied until its coefficients are whole.

    Given the solver's `largest` number, coefficients that would pass it, such as square roots, are
    rounded. The form then keeps every solution, or with `inward` gains none, and its `cost_error`
    says how far its costs may be off. Without `largest`, such coefficients are refused. `target`
    names the solver in an error.
    """
    form = with_derived_bounds(form)
    require_bounds(form, target)
    unit, uncertainty = _units(form, largest)
    lower = -floor(-form.lower, 1 / unit, uncertainty)
    upper = floor(form.upper, 1 / unit, uncertainty)
    if (empty := lower > upper).any():
        label = form.columns.label(int(empty.argmax()))
        raise ModelError(f"{label}: no multiple of its step is within bounds")

    def scaled(matrix: csr_array, down: np.ndarray) -> Scaled:
        matrix = reweighted(matrix, matrix.data * unit[matrix.indices])
        if (abs(matrix.data) == 1).all() and not uncertainty.any():
            return to_whole_weights(matrix, lower, upper, down, down)
        sizes, ones = reweighted(matrix, abs(matrix.data)), np.ones(len(unit))
        reach = np.maximum(sizes @ np.maximum(np.maximum(-lower, upper), 1), FINEST_UNIT**2)
        most = (largest or LARGEST) / reach
        spread = reweighted(matrix, np.ones(matrix.nnz)) @ np.maximum(upper - lower, 1)
        enough = spread / (ROUNDED_TO * np.clip(sizes @ (ones / unit), ROUNDED_TO, 1))
        enough = np.minimum(np.maximum(enough, 1), most / HEADROOM)
        # A coarse column's coefficient is its unit, which a power of ten makes whole.
        enough = 10.0 ** np.floor(np.log10(enough))
        rows = to_whole_weights(matrix, lower, upper, most, down, enough)
        margin = rows.factors * (sizes @ uncertainty)
        return rows._replace(
            rounded=rows.rounded | (margin > 0),
            least_error=rows.least_error - margin,
            most_error=rows.most_error + margin,
        )

    rows = scaled(form.matrix, np.isfinite(form.row_upper) != inward)
    cost = scaled(csr_array(form.cost[None, :]), np.ones(1, bool))
    if largest is None and (rows.rounded.any() or cost.rounded[0]):
        name = form.label(form.origins[rows.rounded][0]) if rows.rounded.any() else "the objective"
        raise ModelError(
            f"{name}: in whole numbers it reaches beyond {LARGEST:.3g}; "
            "use smaller numbers, fewer decimals or a coarser step"
        )
    row_lower, row_upper = rows.sides(form.row_lower, form.row_upper, inward)
    cost_unit = 1 / cost.factors[0]
    whole = evolve(
        form,
        lower=lower,
        upper=upper,
        integrality=np.ones(len(unit), bool),
        unit=unit,
        matrix=rows.matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        cost=cost.matrix.toarray()[0],
        cost_unit=cost_unit,
        cost_offset=cost.least_error[0] * cost_unit,
        cost_error=(cost.most_error - cost.least_error)[0] * cost_unit,
        restricted=form.restricted or steps_restrict(form.model),
    )
    whole.require_range(largest or LARGEST, target)
    return drop_settled(whole)


def _units(form: Form, largest: float | None) -> tuple[np.ndarray, np.ndarray]:
    """What each column counts, and by how many units its value may differ from that count."""
    unit, uncertainty = np.ones(len(form.lower)), np.zeros(len(form.lower))
    reals, columns = np.flatnonzero(~form.integrality).tolist(), form.columns
    finest = 0.0
    if largest and any(column in columns.functions for column in reals):
        size = np.maximum(abs(form.lower), abs(form.upper))
        reach = max((abs(form.matrix) @ size).max(initial=1), abs(form.cost) @ size, size.max())
        finest = max(10.0 ** math.ceil(math.log10(HEADROOM * reach / largest)), FINEST_UNIT)
    for column in reals:
        if (step := columns.step(column)) is None:
            raise ModelError(
                f"{columns.label(column)}: a real variable needs a step on an integer solver"
            )
        coarsened = column in columns.functions and step < finest / 10
        unit[column], uncertainty[column] = (finest, 0.5) if coarsened else (step, 0)
    return unit, uncertainty
