"""Rewrite: bounds for the columns that were declared without, where an optimum keeps to them."""

import math

import numpy as np
from attrs import evolve

from restow.encodings.form import Form, activity, missing_bound
from restow.encodings.propagation import propagated


def with_derived_bounds(form: Form) -> Form:
    """Those that the rows imply, and those beyond which a column can be of no use."""
    while not form.is_bounded:
        before = np.isinf(form.lower).sum() + np.isinf(form.upper).sum()
        form = propagated(form)
        form = evolve(form, upper=_enough(form, 1))
        form = evolve(form, lower=-_enough(form, -1))
        if np.isinf(form.lower).sum() + np.isinf(form.upper).sum() == before:
            break
    return form


def _enough(form: Form, sign: int) -> np.ndarray:
    """Upper bounds on `sign * x`. More than any row asks for is of no use, unless it pays."""
    far, near = (form.upper, form.lower) if sign > 0 else (-form.lower, -form.upper)
    wanted = np.isinf(far) & (sign * form.cost >= 0)
    wanted[[k for native in form.natives for group in native.columns for k in group]] = False
    derived = list(form.columns.functions)
    wanted[derived] &= np.bincount(form.matrix.indices, minlength=len(far))[derived] == 0
    matrix, needs = form.matrix, near.copy()
    places = np.flatnonzero(wanted[matrix.indices])
    rows = np.searchsorted(matrix.indptr, places, side="right") - 1
    columns, weights = matrix.indices[places], sign * matrix.data[places]
    # For each of these nonzeros, its row without it.
    rest = matrix[rows]
    rest.data[rest.indptr[:-1] + places - matrix.indptr[rows]] = 0
    least, most = activity(rest, form.lower, form.upper)
    side = np.where(weights > 0, form.row_lower[rows], form.row_upper[rows])
    asks = np.isfinite(side)
    short = side[asks] - np.where(weights > 0, least, most)[asks]
    np.maximum.at(needs, columns[asks], short / weights[asks])
    far = far.copy()
    for column in np.flatnonzero(wanted & (needs < math.inf)).tolist():
        step, need = float(form.columns.step(column) or 1), needs[column]
        far[column] = step * math.ceil(need / step) if need > -math.inf else 0
    return far


def require_bounds(form: Form, solver: str) -> None:
    """Refuse, with a constraint that holds it, the first column that lacks a bound."""
    if form.is_bounded:
        return
    column = int((np.isinf(form.lower) | np.isinf(form.upper)).argmax())
    origins = [
        *form.origins[form.matrix[:, [column]].nonzero()[0]],
        *(n.origin for n in form.natives if any(column in group for group in n.columns)),
    ]
    place = form.label(origins[0]) if origins else "the objective"
    raise missing_bound(form.columns, form, [column], f"{solver}, for {place},")
