"""Rewrite: enforced rows -> plain rows, with each big-M taken from the columns' bounds."""

import math

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array, diags_array, vstack

from restow.encodings.bounding import with_derived_bounds
from restow.encodings.flatten import flatten
from restow.encodings.form import Form, missing_bound, reweighted
from restow.encodings.propagation import propagated
from restow.errors import ModelError
from restow.language import Model
from restow.language.target import Option, choices_from

TINY = 2e-9  # MILP solvers drop a smaller coefficient
SMALL_COST = 1e-3  # an objective whose coefficients are all smaller is scaled up


def linearize(model: Model, **options: Option) -> Form:
    """The `model` as a mixed-integer linear program, on its own variables and bounds.

    `options` choose among the encodings, as in `disjunction="hull"`.
    """
    form = flatten(model, choices=choices_from(options))
    implied = propagated(form) if worth_propagating(form) else form
    # The big-Ms rely on the tighter bounds, so all that those were derived from must remain.
    derived = np.isin(np.arange(len(form.lower)), list(form.columns.functions))
    lower = np.where(derived, implied.lower, form.lower)
    upper = np.where(derived, implied.upper, form.upper)
    linear = evolve(big_m(_outright(implied)), lower=lower, upper=upper)
    require_visible_weights(linear)
    return with_visible_costs(linear)


def _outright(form: Form) -> Form:
    """The rows whose enforcement literals hold by the bounds become plain rows."""
    literals = form.enforcement
    least = literals.maximum(0) @ form.lower + literals.minimum(0) @ form.upper
    undecided = csr_array(diags_array(1.0 * (least < (literals > 0).sum(axis=1))) @ literals)
    undecided.eliminate_zeros()
    return evolve(form, enforcement=undecided)


def worth_propagating(form: Form) -> bool:
    """Whether tighter bounds could give a much smaller big-M."""
    enforced = np.diff(form.enforcement.indptr) > 0
    if not enforced.any() or not (wide := form.upper - form.lower > 2).any():
        return False
    return bool((reweighted(form.matrix, abs(form.matrix.data)) @ wide)[enforced].any())


def require_visible_weights(form: Form) -> None:
    if (tiny := abs(form.matrix.data) < TINY).any():
        row = np.searchsorted(form.matrix.indptr, tiny.argmax(), side="right") - 1
        raise ModelError(
            f"{form.label(form.origins[row])}: a MILP solver would take a coefficient below "
            f"{TINY:g} for 0; multiply the constraint, or use other units"
        )


def with_visible_costs(form: Form) -> Form:
    """A solver's tolerances would hide the differences between very small costs."""
    largest = abs(form.cost).max()
    unit = 2.0 ** math.floor(math.log2(largest)) if 0 < largest < SMALL_COST else 1.0
    return evolve(form, cost=form.cost / unit, cost_unit=form.cost_unit * unit)


def big_m(form: Form) -> Form:
    """`literals -> a.x <= b` becomes `a.x <= b + M * (those that fail)`: M = max(a.x) - b."""
    enforced = np.diff(form.enforcement.indptr) > 0
    if not enforced.any():
        return evolve(form, big_m=np.zeros(len(enforced)))
    if _unbounded_rows(form).any():
        form = with_derived_bounds(form)
        for row in np.flatnonzero(_unbounded_rows(form))[:1]:
            needs = f"the big-M of {form.label(form.origins[row])}"
            raise missing_bound(form.columns, form, _unbounded_in(form, row), needs)
    least, most = form.activity()
    above = np.flatnonzero(enforced & (most > form.row_upper))
    below = np.flatnonzero(enforced & (least < form.row_lower))
    plain, sides = form.keeping(np.flatnonzero(~enforced)), form.keeping(np.r_[above, below])
    # Signed, so that one formula serves both sides. `needed - enforcement . x` literals fail.
    reach = np.r_[most[above] - form.row_upper[above], least[below] - form.row_lower[below]]
    reach = reach.round(9)
    needed = (sides.enforcement > 0).sum(axis=1)
    relaxed = sides.matrix + diags_array(reach) @ sides.enforcement if len(reach) else sides.matrix
    matrix = csr_array(vstack([plain.matrix, relaxed], format="csr"))
    matrix.data[abs(matrix.data) < 1e-12] = 0
    matrix.eliminate_zeros()
    is_upper = np.arange(len(reach)) < len(above)
    return evolve(
        form,
        matrix=matrix,
        enforcement=csr_array(matrix.shape),
        row_lower=np.r_[
            plain.row_lower, np.where(is_upper, -math.inf, sides.row_lower + reach * needed)
        ],
        row_upper=np.r_[
            plain.row_upper, np.where(is_upper, sides.row_upper + reach * needed, math.inf)
        ],
        origins=np.r_[plain.origins, sides.origins],
        big_m=np.r_[np.zeros(len(plain.origins)), abs(reach)],
    )


def _unbounded_rows(form: Form) -> np.ndarray:
    """The enforced rows that can be broken by any amount."""
    if form.is_bounded:
        return np.zeros(0, bool)
    least, most = form.activity()
    above, below = (
        np.isinf(most) & (most > form.row_upper),
        np.isinf(least) & (least < form.row_lower),
    )
    return (np.diff(form.enforcement.indptr) > 0) & (above | below)


def _unbounded_in(form: Form, row: int) -> list[int]:
    """The columns that can break the row by any amount."""
    entries = form.matrix[[row]]
    rises = np.where(entries.data > 0, form.upper[entries.indices], -form.lower[entries.indices])
    falls = np.where(entries.data > 0, -form.lower[entries.indices], form.upper[entries.indices])
    breaks = np.isinf(rises) & np.isfinite(form.row_upper[row])
    return entries.indices[breaks | np.isinf(falls) & np.isfinite(form.row_lower[row])].tolist()
