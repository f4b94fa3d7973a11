"""Rewrite: a flat form -> a MILP whose proofs do not rest on a floating-point solver's tolerances.

Bounds are propagated, offsets shifted out, and rows on whole numbers get whole coefficients, so
that a row is either kept or broken by a whole unit. What is still too large is named in
`Form.risk`.
"""

import math

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from restow.encodings.big_m import (
    big_m,
    require_visible_weights,
    with_visible_costs,
    worth_propagating,
)
from restow.encodings.bounding import with_derived_bounds
from restow.encodings.form import Form, activity, drop_settled, finite, reweighted, row_maxima
from restow.encodings.precision import Precision
from restow.encodings.propagation import propagated
from restow.encodings.rounding import floor, to_whole_weights
from restow.encodings.sensitivity import blurred_row, largest_side, numerical_risk
from restow.language.numbers import shortest_decimals

MODEST = 1e3  # numbers up to here trouble no solver
LOOSEST_ROUNDING = 0.02  # of its largest coefficient; a looser row admits too many false points
LARGEST_COST = 1e9  # that whole coefficients of an objective may reach
BOX = 0.01  # of the trusted big-M: how wide a column is left, to find some solution at all


def conditioned(
    form: Form, precision: Precision, cutoff: float = math.inf, inward: bool = False
) -> Form:
    """A MILP that keeps every solution whose objective, less its constant, is `cutoff` or less.

    Rows with too many digits for `precision` are rounded outwards, so it may have false
    solutions too. With `inward` it is made to have true ones only, and may lose some.
    """
    if is_modest(form) and not (inward or worth_propagating(form)):
        return _scaled_cost(evolve(big_m(form), precision=precision))
    form = _settled(
        propagated(with_derived_bounds(form), (cutoff - form.cost_offset) / form.cost_unit)
    )
    if inward:
        form = _settled(propagated(_boxed(form, precision)))
    blurred = blurred_row(form)
    form = _whole_rows(_smaller_weights(_shifted(form)), precision, inward)
    if inward:
        form = _with_margins(form, precision)
    form = drop_settled(form)
    linear = big_m(form)
    require_visible_weights(linear)
    risk = blurred or numerical_risk(form, linear, precision)
    return _scaled_cost(evolve(linear, precision=precision, risk=risk))


def is_modest(form: Form) -> bool:
    """Whether all its numbers are small and whole, as in most large models."""
    data, sides = form.matrix.data, np.r_[form.row_lower, form.row_upper]
    numbers = data, sides[np.isfinite(sides)], finite(form.lower), finite(form.upper)
    return all(abs(x).max(initial=0) <= MODEST and (x == x.round()).all() for x in numbers)


def _settled(form: Form) -> Form:
    """Without the enforcement literals that the bounds decide, and the rows that are then off."""
    enforcement, fixed = form.enforcement, form.lower == form.upper
    if fixed[enforcement.indices].any():
        decided = fixed[enforcement.indices]
        fails = decided & ((form.lower[enforcement.indices] > 0) != (enforcement.data > 0))
        rest = reweighted(enforcement, np.where(decided, 0, enforcement.data)).copy()
        rest.eliminate_zeros()
        alive = reweighted(enforcement, fails) @ np.ones(enforcement.shape[1]) == 0
        form = evolve(form, enforcement=rest).keeping(np.flatnonzero(alive))
    return drop_settled(form)


def _boxed(form: Form, precision: Precision) -> Form:
    """Wide columns in enforced rows are kept near their cheaper end, so each big-M is small."""
    enforced = form.matrix[np.flatnonzero(np.diff(form.enforcement.indptr))]
    boxed = np.zeros(len(form.lower), bool)
    boxed[enforced.indices] = True
    boxed[list(form.columns.functions)] = False
    width = np.where(boxed, BOX * precision.big_m, math.inf)
    centre = np.clip(0, form.lower, form.upper)
    cheapest = np.select([form.cost > 0, form.cost < 0], [form.lower, form.upper], centre)
    centre = np.where(np.isinf(cheapest), centre, cheapest)
    lower, upper = np.maximum(form.lower, centre - width), np.minimum(form.upper, centre + width)
    return evolve(form, lower=lower, upper=upper)


def _shifted(form: Form) -> Form:
    """Each column that is far from 0 counts from its nearer bound; a fixed one leaves its rows."""
    nearest = np.clip(0, form.lower, form.upper)
    fixed = form.lower == form.upper
    fixed &= form.integrality  # a real stays, and with it the tolerance of its rows
    offset = np.where((abs(nearest) > MODEST) | fixed, np.trunc(nearest), 0)
    if not (offset.any() or fixed.any()):
        return form
    matrix = form.matrix
    moved = matrix.astype(np.longdouble) @ offset.astype(np.longdouble)
    sizes = 2 * (abs(matrix) @ abs(offset))
    rest = reweighted(matrix, np.where(fixed[matrix.indices], 0, matrix.data)).copy()
    rest.eliminate_zeros()
    return evolve(
        form,
        lower=shortest_decimals(form.lower - offset, abs(offset)),
        upper=shortest_decimals(form.upper - offset, abs(offset)),
        offset=offset * form.unit,
        matrix=rest,
        row_lower=shortest_decimals((form.row_lower - moved).astype(float), sizes),
        row_upper=shortest_decimals((form.row_upper - moved).astype(float), sizes),
        cost=np.where(fixed, 0, form.cost),
        cost_offset=form.cost_offset + form.cost_unit * math.fsum(form.cost * offset),
    )


def _smaller_weights(form: Form) -> Form:
    """Coefficient tightening: a 0/1 column that switches its row off needs no more than that."""
    matrix = form.matrix
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    switches = form.boolean[matrix.indices] & (abs(matrix.data) > MODEST)
    switches &= (np.isinf(form.row_lower) | np.isinf(form.row_upper))[owners]
    if not switches.any():
        return form
    # Every row as `<=`. The switches are set apart, so that their size does not blur the rest.
    sign = np.where(np.isinf(form.row_lower), 1, -1)
    data, side = matrix.data * sign[owners], np.where(sign > 0, form.row_upper, -form.row_lower)
    rest = activity(reweighted(matrix, np.where(switches, 0, data)), form.lower, form.upper)[1]
    rising = np.bincount(owners, np.where(switches, np.maximum(data, 0), 0), len(side))
    rest[np.isinf(rest)] = np.nan  # such a row is never off
    excess = rest + (rising - side)
    cut = switches & (abs(data) > excess[owners]) & (excess[owners] > 0)
    smaller = np.where(cut, np.sign(data) * excess[owners], data)
    kept = np.bincount(owners, np.where(switches, np.maximum(smaller, 0), 0), len(side))
    changed = np.bincount(owners, cut, len(side)) > 0
    side = np.where(changed, rest + (kept - excess), side)
    return evolve(
        form,
        matrix=reweighted(matrix, smaller * sign[owners]),
        row_lower=np.where(changed & (sign < 0), -side, form.row_lower),
        row_upper=np.where(changed & (sign > 0), side, form.row_upper),
    )


def _whole_rows(form: Form, precision: Precision, inward: bool) -> Form:
    """Rows without reals get whole coefficients: exactly, or by rounding that loses little."""
    rows = np.flatnonzero(
        (abs(form.matrix) @ ~form.integrality == 0) & (np.diff(form.matrix.indptr) > 0)
    )
    part = form.keeping(rows)
    matrix, lower, upper = part.matrix, part.row_lower, part.row_upper
    largest = row_maxima(matrix, abs(matrix.data))
    most = precision.weight / largest
    down = np.isfinite(upper) != inward
    scaled = to_whole_weights(matrix, form.lower, form.upper, most, down)
    if scaled.rounded.any():
        error = (scaled.most_error - scaled.least_error) / scaled.factors
        # An equation would be met by far more false solutions than true ones.
        unfit = scaled.rounded & ((lower == upper) | (error > LOOSEST_ROUNDING * largest))
        if unfit.any():
            most = np.where(unfit, np.maximum(1e12 / np.maximum(largest, 1), 1), most)
            scaled = to_whole_weights(matrix, form.lower, form.upper, most, down)
    lower, upper = scaled.sides(lower, upper, inward)
    return form.replacing(
        rows, evolve(part, matrix=scaled.matrix, row_lower=lower, row_upper=upper)
    )


def _with_margins(form: Form, precision: Precision) -> Form:
    """Inequalities keep clear of their sides by as much as the solver may overstep them."""
    size = np.maximum(row_maxima(form.matrix, abs(form.matrix.data)), 1)
    margin = np.maximum(size / precision.weight, largest_side(form) / (10 * precision.side))
    whole = abs(form.matrix) @ ~form.integrality == 0
    margin = np.where(whole, floor(margin, np.ones(1)) * (margin > 1), margin)
    margin[(form.row_lower == form.row_upper) | (np.diff(form.enforcement.indptr) > 0)] = 0
    return evolve(form, row_lower=form.row_lower + margin, row_upper=form.row_upper - margin)


def _scaled_cost(form: Form) -> Form:
    """Costs with many decimals become whole, so that a solver sees their differences."""
    cost = form.cost
    largest = abs(cost).max()
    if not largest or (cost == cost.round()).all():
        return form
    if form.integrality[cost != 0].all():
        most = np.array([LARGEST_COST / largest])
        row = to_whole_weights(csr_array(cost[None, :]), form.lower, form.upper, most, most > 0)
        if not row.rounded[0] and row.factors[0] > MODEST:
            return evolve(form, cost=row.matrix.toarray()[0], cost_unit=1 / row.factors[0])
    return with_visible_costs(form)
