"""How fine a difference a MILP turns on, beside the size of its numbers."""

import numpy as np

from restow.encodings.form import Form, row_maxima
from restow.encodings.precision import Precision
from restow.language.numbers import FLOAT_NOISE, REAL_TOLERANCE

SIMPLE_DIGITS = 4  # a number is simple if it, or a small multiple of it, has so few digits
BLURRED = 1e-4  # noise from which a third decimal cannot be told
REALS_ALONE = 1e3  # so much wider may the coefficients of reals spread, as no branch rounds them
LONGEST_SIDE = 1e10  # for any solver, in units of the least change in the row
NEAR = 1e-5  # and nearly simple if it is this near to a simple one, for its size


def numerical_risk(enforced: Form, linear: Form, precision: Precision) -> str:
    """What a solver of this precision cannot be trusted with, if anything.

    `linear` is `enforced` after its big-Ms were taken. A row's span is its largest coefficient over
    the least change in it that matters.
    """
    spans, sides = _spans(enforced, linear), largest_side(linear)
    largest = row_maxima(linear.matrix, abs(linear.matrix.data))
    sides *= abs(linear.matrix) @ linear.integrality > 0
    ties = np.maximum(_near_ties(enforced), _rival_weights(enforced))
    findings = (
        (linear, spans, precision.big_m, "the coefficients of {} span a factor of {:.0e}"),
        (enforced, ties, precision.weight, "{} turns on one part in {:.0e}"),
        (linear, sides / np.maximum(largest, 1), precision.side, "{} counts up to {:.0e}"),
        (linear, sides, LONGEST_SIDE, "{} must hold to one part in {:.0e}"),
    )
    risks = (
        text.format(form.label(form.origins[sizes.argmax()]), sizes.max())
        for form, sizes, limit, text in findings
        if sizes.max(initial=0) > limit
    )
    return next(risks, "")


def blurred_row(form: Form) -> str:
    """A row with decimals, on numbers so large that a float cannot hold the decimals too."""
    matrix, sides = form.matrix, np.nan_to_num([form.row_lower, form.row_upper], posinf=0, neginf=0)
    sizes = abs(matrix) @ abs(np.clip(0, form.lower, form.upper))
    if not (large := FLOAT_NOISE * sizes > BLURRED).any():
        return ""
    large &= (row_maxima(matrix, matrix.data % 1) > 0) | (sides % 1).any(axis=0)
    if not large.any():
        return ""
    name = form.label(form.origins[large.argmax()])
    return f"{name} has decimals beside numbers near {sizes[large].max():.0e}"


def largest_side(form: Form) -> np.ndarray:
    """The size of each row's larger finite side, or 1."""
    sides = (np.where(np.isinf(side), 1, abs(side)) for side in (form.row_lower, form.row_upper))
    return np.maximum(np.maximum(*sides), 1)


def _spans(enforced: Form, linear: Form) -> np.ndarray:
    matrix, sizes = linear.matrix, abs(linear.matrix.data)
    inverse = row_maxima(matrix, np.where(linear.integrality[matrix.indices], 0, 1 / sizes))
    # The least change of a real, times its coefficient; or 1, if the row has no real.
    unit = np.where(inverse > 0, _grain(enforced) / np.maximum(inverse, 1e-300), 1)
    # An enforced row may keep reals apart by less than that.
    finest, rows = np.ones(len(enforced.keys)), np.diff(enforced.enforcement.indptr) > 0
    side = abs(np.where(np.isinf(enforced.row_lower), enforced.row_upper, enforced.row_lower))[rows]
    np.minimum.at(finest, enforced.origins[rows], np.where(side > REAL_TOLERANCE, side, 1))
    finest = np.where(finest < 1, finest, np.inf)[linear.origins]
    unit = np.where(np.asarray(linear.big_m) > 0, np.minimum(unit, finest), unit)
    whole = linear.integrality[matrix.indices]
    return row_maxima(matrix, np.where(whole, sizes, sizes / REALS_ALONE)) / unit


def _grain(form: Form) -> float:
    """What reals change by: 1, unless all that they are compared with is a multiple of more."""
    real = ~form.integrality
    mixed = form.keeping(np.flatnonzero(abs(form.matrix) @ real))
    data, of_real = mixed.matrix.data, real[mixed.matrix.indices]
    sides = mixed.row_lower, mixed.row_upper, form.lower[real], form.upper[real]
    numbers = np.concatenate([data[~of_real], *sides])
    numbers = numbers[np.isfinite(numbers)]
    if (numbers % 1).any() or (abs(data[of_real]) != 1).any():
        return 1
    return max(int(np.gcd.reduce(numbers.astype(np.int64), initial=0)), 1)


def _rival_weights(form: Form) -> np.ndarray:
    """For each row without reals, its second largest coefficient. A lone large one is a big-M."""
    matrix, sizes = form.matrix, abs(form.matrix.data)
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = row_maxima(matrix, sizes)
    top = sizes == largest[owners]
    shared = np.bincount(owners, top, len(largest)) > 1
    second = np.where(shared, largest, row_maxima(matrix, sizes * ~top))
    return second * (abs(matrix) @ ~form.integrality == 0)


def _near_ties(form: Form) -> np.ndarray:
    """For each row with a real, a number's size over its distance from a simple number.

    Such rows cannot be made whole. Measured data seldom come near a tie, but data such as 1.1,
    2.2 and 3.3000001 do, so this is 0 unless all the rows' numbers are simple or nearly so.
    """
    ties = np.zeros(len(form.origins))
    rows = np.flatnonzero(abs(form.matrix) @ ~form.integrality)
    if not (len(rows) and form.integrality.any()):
        return ties
    mixed = form.keeping(rows)
    side = np.where(np.isinf(mixed.row_lower), mixed.row_upper, mixed.row_lower)
    noise = FLOAT_NOISE * (abs(mixed.matrix) @ abs(np.ones(len(form.integrality)) * form.offset))
    of_weights, of_sides = _from_simple(mixed.matrix.data, 0), _from_simple(side, noise)
    if max(of_weights.max(), of_sides.max()) < NEAR:
        inverses = (1 / np.where(off > 0, off, np.inf) for off in (of_weights, of_sides))
        ties[rows] = np.maximum(row_maxima(mixed.matrix, next(inverses)), next(inverses))
    return ties


def _from_simple(numbers: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
    """How far each number is from a simple one, for its size; 0 if only by noise."""
    sizes = np.where(abs(numbers) > np.maximum(noise, 1e-12), abs(numbers), 1)
    off = np.ones(len(sizes))
    for multiple in 1, 3, 7:
        digits = multiple * sizes / 10 ** (np.floor(np.log10(sizes)) + 1 - SIMPLE_DIGITS)
        off = np.minimum(off, abs(digits - digits.round()) / digits)
    return np.where(off > 1e-12 + noise / sizes, off, 0)
