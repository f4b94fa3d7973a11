"""From a solver's point, true to within its tolerances, to values that satisfy the model."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from restow.encodings.form import Form
from restow.language import Expr, Values, Violation

OFF_STEP = 1e-4  # a real this near to its step was meant to be on it


@frozen(eq=False)
class InfeasiblePoint:
    """Values that break a bound or a constraint. `constraint` is None for a bound."""

    values: Values
    violation: Violation
    constraint: Expr | None


def repaired(form: Form, point: np.ndarray) -> Values | InfeasiblePoint:
    """The first reading of the point that satisfies the model, or else what the point breaks."""
    broken = []
    for values in _readings(form, point):
        if not (violation := next(values.violations(form.model), None)):
            return values
        broken.append((values, violation))
    values, violation = broken[0]
    _, constraint = next(values.broken(form.model), (0, None))
    return InfeasiblePoint(values, violation, constraint)


def _readings(form: Form, point: np.ndarray) -> Iterator[Values]:
    rounded = form.values(point)
    if form.integrality.all():
        yield rounded
        return
    yield _on_steps(rounded)
    yield rounded
    # A tolerance times a big-M can leave the reals visibly wrong.
    if (resolved := _reals_again(form, point)) is not None:
        values = form.values(resolved)
        yield _on_steps(values)
        yield values


def _on_steps(values: Values) -> Values:
    """The values without the noise in reals that lie on their step."""
    point = values.point.copy()
    for column, step in values.columns.steps.items():
        nearest = float(round(point[column] / step) * step)
        if abs(nearest - point[column]) < min(OFF_STEP, step / 10):
            point[column] = nearest
    return Values.derived(values.columns, point)


def _reals_again(form: Form, point: np.ndarray) -> np.ndarray | None:
    """The best reals for the point's whole numbers, once those are rounded."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    fixed = point.round()
    bounds = Bounds(
        np.where(form.integrality, fixed, form.lower), np.where(form.integrality, fixed, form.upper)
    )
    rows = LinearConstraint(form.matrix, form.row_lower, form.row_upper)
    return milp(form.cost, bounds=bounds, constraints=rows).x
