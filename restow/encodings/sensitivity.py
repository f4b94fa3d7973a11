"""How fine a difference a MILP turns on, beside the size of its numbers."""

import numpy as np

from restow.encodings.form import Form, row_maxima
from restow.encodings.precision import Precision
from restow.language.numbers import FLOAT_NOISE, REAL_TOLERANCE

SIMPLE_DIGITS = 4  # a number is simple if it, or a small multiple of it, has so few digits
NEAR = 1e-5  # and nearly simple if it is this near to a simple one, for its size


def doubt_about(guarded: Form, linear: Form, precision: Precision) -> str:
    """What a solver of this precision cannot be trusted with, if anything.

    `linear` is `guarded` after its big-Ms were taken. A row's span is its largest weight over the
    least change in it that matters.
    """
    spans, sides = _spans(guarded, linear), largest_side(linear)
    sides *= abs(linear.matrix) @ linear.whole > 0
    ties = np.maximum(_near_ties(guarded), _rival_weights(guarded))
    findings = (
        (linear, spans, precision.big_m, "the weights of {} span a factor of {:.0e}"),
        (guarded, ties, precision.weight, "{} turns on one part in {:.0e}"),
        (linear, sides, precision.side, "{} must hold to one part in {:.0e}"),
    )
    doubts = (
        text.format(form.label(form.origins[sizes.argmax()]), sizes.max())
        for form, sizes, limit, text in findings
        if sizes.max(initial=0) > limit
    )
    return next(doubts, "")


def largest_side(form: Form) -> np.ndarray:
    """The size of each row's larger finite side, or 1."""
    sides = (np.where(np.isinf(side), 1, abs(side)) for side in (form.row_lower, form.row_upper))
    return np.maximum(np.maximum(*sides), 1)


def _spans(guarded: Form, linear: Form) -> np.ndarray:
    matrix, sizes = linear.matrix, abs(linear.matrix.data)
    inverse = row_maxima(matrix, np.where(linear.whole[matrix.indices], 0, 1 / sizes))
    unit = 1 / np.where(inverse > 0, inverse, 1)  # the least weight of a real, if the row has one
    # A guarded row may keep reals apart by less than that.
    finest, rows = np.ones(len(guarded.keys)), np.diff(guarded.guards.indptr) > 0
    side = abs(np.where(np.isinf(guarded.row_lower), guarded.row_upper, guarded.row_lower))[rows]
    np.minimum.at(finest, guarded.origins[rows], np.where(side > REAL_TOLERANCE, side, 1))
    unit = np.where(np.asarray(linear.big_m) > 0, np.minimum(unit, finest[linear.origins]), unit)
    return row_maxima(matrix, sizes) / unit


def _rival_weights(form: Form) -> np.ndarray:
    """For each row without reals, its second largest weight. A lone large one is a big-M."""
    matrix, sizes = form.matrix, abs(form.matrix.data)
    owners = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    largest = row_maxima(matrix, sizes)
    top = sizes == largest[owners]
    shared = np.bincount(owners, top, len(largest)) > 1
    second = np.where(shared, largest, row_maxima(matrix, sizes * ~top))
    return second * (abs(matrix) @ ~form.whole == 0)


def _near_ties(form: Form) -> np.ndarray:
    """For each row with a real, a number's size over its distance from a simple number.

    Such rows cannot be made whole. Measured data seldom come near a tie, but data such as 1.1,
    2.2 and 3.3000001 do, so this is 0 unless all the rows' numbers are simple or nearly so.
    """
    ties = np.zeros(len(form.origins))
    rows = np.flatnonzero(abs(form.matrix) @ ~form.whole)
    if not (len(rows) and form.whole.any()):
        return ties
    mixed = form.keeping(rows)
    side = np.where(np.isinf(mixed.row_lower), mixed.row_upper, mixed.row_lower)
    noise = FLOAT_NOISE * (abs(mixed.matrix) @ abs(np.ones(len(form.whole)) * form.offset))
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
