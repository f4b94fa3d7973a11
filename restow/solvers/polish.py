"""From a solver's point, true to within its tolerances, to values that satisfy the model."""

import numpy as np

from restow.encodings.form import Form
from restow.language import Values, Violation


def polished(form: Form, point: np.ndarray) -> tuple[Values | None, Violation | None]:
    """Round, and check again. A tolerance times a big-M can leave the reals visibly wrong;
    then they are solved for once more, with the rounded whole numbers fixed."""
    values = form.values(point)
    violation = next(values.violations(form.model), None)
    if form.whole.all():
        return (None, violation) if violation else (values, None)
    if not violation:
        return _on_steps(form, values), None
    if (repaired := _reals_again(form, point)) is not None:
        values = form.values(repaired)
        if not next(values.violations(form.model), None):
            return _on_steps(form, values), None
    return None, violation


def _on_steps(form: Form, values: Values) -> Values:
    """The values without the noise in reals that lie on their step, if they still hold."""
    point = values.point.copy()
    for column, step in values.columns.steps.items():
        nearest = float(round(point[column] / step) * step)
        if abs(nearest - point[column]) < min(1e-4, step / 10):
            point[column] = nearest
    snapped = Values.derived(values.columns, point)
    return values if next(snapped.violations(form.model), None) else snapped


def _reals_again(form: Form, point: np.ndarray) -> np.ndarray | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    fixed = point.round()
    bounds = Bounds(
        np.where(form.whole, fixed, form.lower), np.where(form.whole, fixed, form.upper)
    )
    rows = LinearConstraint(form.matrix, form.row_lower, form.row_upper)
    return milp(form.cost, bounds=bounds, constraints=rows).x
