"""Whether a MILP's cost can fall without end."""

import math

import numpy as np

from restow.encodings.form import Form

NOISE = 1e-9  # of the terms in a row; a direction that leaves the row by more is no ray


def has_improving_ray(form: Form) -> bool:
    """Whether the relaxation has a direction that keeps all rows and lowers the cost.

    With rational numbers, the MILP is then unbounded if it has any solution at all (Meyer).
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    if form.least_cost() > -math.inf:
        return False
    free = np.flatnonzero(np.isinf(form.upper - form.lower))
    matrix, cost = form.matrix[:, free], form.cost[free]
    lower, upper, row_lower, row_upper = (
        np.where(np.isinf(side), side, 0)
        for side in (form.lower[free], form.upper[free], form.row_lower, form.row_upper)
    )
    falls = LinearConstraint(cost / abs(cost[cost != 0]).min(), -1, -1)
    rows = [LinearConstraint(matrix, row_lower, row_upper)] if matrix.shape[0] else []
    ray = milp(np.zeros(len(free)), bounds=Bounds(lower, upper), constraints=[falls, *rows]).x
    if ray is None:
        return False
    ray = ray.clip(lower, upper)
    change, noise = matrix @ ray, NOISE * (abs(matrix) @ abs(ray))
    return bool(((change >= row_lower - noise) & (change <= row_upper + noise)).all())
