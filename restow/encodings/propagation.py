"""Rewrite: tighter bounds on the columns, from the rows that must hold."""

import math

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array, vstack

from restow.encodings.form import Form, finite
from restow.language.columns import Function
from restow.language.numbers import (
    FLOAT_NOISE,
    REAL_TOLERANCE,
    rounded,
    row_slack,
    shortest_decimal,
    shortest_decimals,
)
from restow.language.operations import Ends, Indicator

Bounds = np.ndarray | list[float]

MOST_PASSES = 60  # bounds can creep towards one another by one unit a pass
NOISIEST = 1e-4
WORTH_A_PASS = 0.02  # the share of its range that some column must have lost in the last


def propagated(form: Form, cutoff: float = math.inf, through_functions: bool = True) -> Form:
    """The form with bounds that keep every solution whose `cost . x` is `cutoff` or less.

    If there is no solution, some row is left that cannot hold within the new bounds.
    """
    needed = (form.enforcement > 0).sum(axis=1)
    rising, falling = form.enforcement.maximum(0), form.enforcement.minimum(0)
    active, passes = None, 0
    while passes < MOST_PASSES:
        holds = rising @ form.lower + falling @ form.upper >= needed
        if active is None or not np.array_equal(holds, active):
            active = holds
            matrix, most = _as_upper_bounds(form, np.flatnonzero(active), cutoff)
        lower, upper = _tightened(form, matrix, most)
        if through_functions:
            _bound_functions(form, lower, upper)
        lower = np.minimum(lower, form.upper)
        upper = np.maximum(upper, lower)
        gained = (upper - lower) < (1 - WORTH_A_PASS) * (form.upper - form.lower)
        first_bound = (np.isinf(lower) < np.isinf(form.lower)) | (
            np.isinf(upper) < np.isinf(form.upper)
        )
        form = evolve(form, lower=lower, upper=upper)
        if not first_bound.any():
            passes += 1 if gained.any() else MOST_PASSES
    return form


def _as_upper_bounds(form: Form, rows: np.ndarray, cutoff: float) -> tuple[csr_array, np.ndarray]:
    """The rows, and the cutoff, as `matrix @ x <= most`."""
    above, below = (rows[np.isfinite(side[rows])] for side in (form.row_upper, form.row_lower))
    parts = [form.matrix[above], -form.matrix[below]]
    sides = [form.row_upper[above], -form.row_lower[below]]
    if cutoff < math.inf:
        parts.append(csr_array(form.cost[None, :]))
        sides.append(np.array([cutoff]))
    return csr_array(vstack(parts, format="csr")), np.concatenate(sides)


def _tightened(form: Form, matrix: csr_array, most: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """No term can rise above its least by more than the room that its row has."""
    coefficients, columns, count = matrix.data, matrix.indices, len(most)
    owners = np.repeat(np.arange(count), np.diff(matrix.indptr))
    ends = np.where(coefficients > 0, form.lower[columns], form.upper[columns])
    # A term without a least leaves room only for itself to be bounded, and only if it is alone.
    endless, ends = np.isinf(ends), finite(ends)
    usable = np.bincount(owners, endless, count)[owners] == endless
    least, size, coefficient, reals = (
        np.bincount(owners, summed, count)
        for summed in (
            coefficients * ends,
            abs(coefficients * ends),
            abs(coefficients),
            ~form.integrality[columns],
        )
    )
    whole = form.integrality[columns]
    room = (most - least)[owners] + whole * row_slack(reals, coefficient, size + abs(most))[owners]
    reach = np.where(endless, room, np.maximum(room, 0)) / abs(coefficients)
    reach = np.where(whole, np.floor(reach + FLOAT_NOISE * abs(reach)), reach)
    limits = ends + np.sign(coefficients) * reach
    # A real's bound is left alone where it would only be moved by noise.
    known = np.where(coefficients > 0, form.upper[columns] - ends, ends - form.lower[columns])
    cuts = usable & (reach < known - REAL_TOLERANCE)
    scale = (size + abs(most))[owners] / abs(coefficients)
    limits[cuts] = shortest_decimals(limits[cuts], np.where(whole, 0, scale)[cuts])
    # Nor is it taken from a difference of numbers so large that noise would show in it.
    cuts &= whole | (FLOAT_NOISE * scale < NOISIEST)
    lower, upper = form.lower.copy(), form.upper.copy()
    np.minimum.at(upper, columns[cuts & (coefficients > 0)], limits[cuts & (coefficients > 0)])
    np.maximum.at(lower, columns[cuts & (coefficients < 0)], limits[cuts & (coefficients < 0)])
    return lower, upper


def _bound_functions(form: Form, lower: np.ndarray, upper: np.ndarray) -> None:
    """A function lies within what its arguments allow, which no single row says."""
    if (form.unit != 1).any():
        return
    for column, function in form.columns.functions.items():
        if upper[column] - lower[column] <= 1:
            continue
        low, high = function_bounds(function, lower, upper, form.integrality[column])
        if low > lower[column] + REAL_TOLERANCE:
            lower[column] = low
        if high < upper[column] - REAL_TOLERANCE:
            upper[column] = high


def function_bounds(function: Function, lower: Bounds, upper: Bounds, whole: bool) -> Ends:
    """Those that follow from these bounds on the columns."""
    if not function.operation.needs_defining or isinstance(function.operation, Indicator):
        return -math.inf, math.inf
    ends = []
    for arg in function.args:
        sides = [sorted((w * lower[k], w * upper[k])) for k, w in arg.terms().items()]
        size = abs(arg.constant) + sum(abs(x) for side in sides for x in side if math.isfinite(x))
        low, high = (sum((side[end] for side in sides), arg.constant) for end in (0, 1))
        ends.append((_tidy(low, size), _tidy(high, size)))
    low, high = function.operation.bounds(ends)
    return (rounded(low), rounded(high)) if whole else (low, high)


def _tidy(bound: float, size: float) -> float:
    return shortest_decimal(float(bound), size) if math.isfinite(bound) else bound
