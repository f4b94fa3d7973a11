"""Rows on whole-number columns, scaled to whole coefficients: exactly if that keeps them small."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from restow.encodings.form import activity, reweighted
from restow.language.numbers import FLOAT_NOISE, LARGEST, ROUNDING, common_step, fraction

DECIMALS = 6  # so many are tried before fractions, which are slow
WHOLE = 1e-14  # a coefficient this near to a whole number, for its size, is one


class Scaled(NamedTuple):
    """Each row of `matrix` is about `factors` times the given row; exactly so unless `rounded`.

    Within the columns' bounds, the given row times its factor exceeds the new one by between
    `least_error` and `most_error`.
    """

    matrix: csr_array
    factors: np.ndarray
    rounded: np.ndarray
    least_error: np.ndarray
    most_error: np.ndarray

    def sides(
        self, lower: np.ndarray, upper: np.ndarray, inward: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The new rows' sides. They admit all that the old did, or with `inward` nothing else."""
        below, above = self.most_error, self.least_error
        if inward:
            below, above = above, below
        return -floor(-lower, self.factors, below), floor(upper, self.factors, -above)


def floor(bounds: np.ndarray, factors: np.ndarray, plus: np.ndarray | float = 0) -> np.ndarray:
    """Of `bounds * factors + plus`, where noise may have left that just below a whole number."""
    scaled = bounds * factors + plus
    noise = np.where(scaled == scaled.round(), 0, ROUNDING * factors + FLOAT_NOISE * abs(scaled))
    return np.floor(scaled + np.minimum(noise, 0.25))


def to_whole_weights(
    matrix: csr_array,
    lower: np.ndarray,
    upper: np.ndarray,
    most: np.ndarray,
    down: np.ndarray,
    enough: np.ndarray | None = None,
) -> Scaled:
    """Scale each row by a factor of `most` or less, for columns between `lower` and `upper`.

    A row that has no exact factor is scaled by a round number, no more than is `enough`, and its
    coefficients are rounded `down` or else up.
    """
    count = matrix.shape[0]
    factors, none = np.ones(count), np.zeros(count)
    if (abs(matrix.data) == 1).all():
        return Scaled(matrix, factors, none > 0, none, none)
    owners = np.repeat(np.arange(count), np.diff(matrix.indptr))
    factors = _exact_factors(matrix, owners)
    rounded = factors > most
    wanted = most if enough is None else np.minimum(most, enough)
    tens = 10.0 ** np.floor(np.log10(wanted[rounded]))
    factors[rounded] = tens * np.floor(wanted[rounded] / tens)
    scaled = matrix.data * factors[owners]
    nearest = scaled.round()
    directed = np.where(down[owners], np.floor(scaled), np.ceil(scaled))
    keeps = ~rounded[owners] | (abs(scaled - nearest) <= FLOAT_NOISE * abs(scaled))
    coefficients = np.where(keeps, nearest, directed)
    errors = activity(reweighted(matrix, np.where(keeps, 0, scaled - coefficients)), lower, upper)
    divisors = _divisors(matrix, coefficients)
    whole = reweighted(matrix, coefficients / divisors[owners])
    if not coefficients.all():
        whole = whole.copy()
        whole.eliminate_zeros()
    return Scaled(whole, factors / divisors, rounded, errors[0] / divisors, errors[1] / divisors)


def _exact_factors(matrix: csr_array, owners: np.ndarray) -> np.ndarray:
    """What makes each row's coefficients whole and coprime; infinity if they are too long."""
    data, starts, factors = matrix.data, matrix.indptr, np.ones(matrix.shape[0])

    def ragged() -> np.ndarray:
        scaled = data * factors[owners]
        return np.unique(owners[abs(scaled - scaled.round()) > WHOLE * abs(scaled)])

    for _ in range(DECIMALS):
        if not len(rows := ragged()):
            break
        factors[rows] *= 10
    for row in ragged():
        factors[row] = _exact_factor(data[starts[row] : starts[row + 1]].tolist())
    coefficients = np.nan_to_num(data * factors[owners], posinf=1, neginf=1).round()
    return factors / _divisors(matrix, coefficients)


def _exact_factor(coefficients: list[float]) -> float:
    largest, step = max(map(abs, coefficients)), Fraction(0)
    for coefficient in coefficients:
        step = common_step([step, fraction(coefficient)])
        if largest > LARGEST * step:
            return math.inf
    return float(1 / step)


def _divisors(matrix: csr_array, coefficients: np.ndarray) -> np.ndarray:
    divisors, filled = np.ones(matrix.shape[0]), np.diff(matrix.indptr) > 0
    if len(coefficients):
        sizes = np.where(abs(coefficients) <= LARGEST, abs(coefficients), 1).astype(np.int64)
        divisors[filled] = np.maximum(np.gcd.reduceat(sizes, matrix.indptr[:-1][filled]), 1)
    return divisors
