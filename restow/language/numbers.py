"""Numbers as they were typed, without the noise of floating-point arithmetic."""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from numbers import Real

import numpy as np

from restow.errors import ModelError

# Rows are stored as floats, which hold whole numbers exactly up to here.
LARGEST = 2**53

# By how much a constraint may be broken and still hold.
REAL_TOLERANCE = 1e-6
ROUNDING = 1e-9  # for rows without reals, whose coefficients may still be fractions
FLOAT_NOISE = 1e-15  # on top of those, relative to the size of the terms

# A float stands for a simpler number that is this near, relative to its size: by its last bits,
# or for a short decimal by what subtracting leaves, as in 100.1 - 100.
_LAST_BITS, _CANCELLED = 4e-16, 1e-12
_SINGLE_DIGITS = 6  # every decimal of so many digits survives a float32


def number(value: object) -> float:
    """A Python int or finite float, so that bounds are never computed in NumPy's 64 bits."""
    if type(value) is int:
        return value
    if type(value) is float:
        return _denoised(value)
    if isinstance(value, bool | np.bool_ | np.integer):
        return int(value)
    if isinstance(value, np.float32 | np.float16):
        return _denoised(_widened(value))
    if not isinstance(value, Real | Decimal):
        raise ModelError(f"expected a number or an expression, found {value!r}")
    return _denoised(float(value))


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal | np.bool_)


@lru_cache(maxsize=2**14)
def _denoised(value: float) -> float:
    """29.0 for `0.29 * 100`, and 0.1 for a float32's 0.1 that has since become a float."""
    if not math.isfinite(value):
        raise ModelError(f"expected a finite number, found {value}")
    if value.is_integer():
        return value
    # Only a float32 has more bits than a number such as 2^-30, and fewer than a float.
    single = 16 <= value.as_integer_ratio()[0].bit_length() <= 24 and abs(value) > 1e-30
    if single and value != float(f"{value:.11g}"):
        decimal = float(str(np.float32(value)))
        if decimal == float(f"{decimal:.{_SINGLE_DIGITS + 1}g}"):
            return decimal
    for digits, noise in (9, _noise(value)), (13, _LAST_BITS * abs(value)):
        decimal = float(f"{value:.{digits}g}")
        if abs(decimal - value) <= min(noise, REAL_TOLERANCE / 2):
            return decimal
    return value


def _noise(value: float) -> float:
    """So little that a row which the value fills exactly still holds when it is moved by this."""
    return max(min(_CANCELLED * abs(value), ROUNDING / 100), _LAST_BITS * abs(value))


def _widened(value: np.float32 | np.float16) -> float:
    """The decimal that it prints as, or a shorter one if it has too many digits to be typed."""
    if not np.isfinite(value) or value % 1 == 0:
        return float(value)
    printed = float(str(value))
    if printed != float(f"{printed:.{_SINGLE_DIGITS + 1}g}"):
        shorter = float(f"{printed:.{_SINGLE_DIGITS}g}")
        if abs(shorter - float(value)) <= 2.5 * abs(float(np.spacing(value))):
            return shorter
    return printed


def shortest_decimals(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Sums whose terms were as large as `sizes`, each as the shortest decimal within its noise.

    Subtracting 1700000000 from 1700000001.7 leaves 1.7000000477, and this gives 1.7 back.
    """
    noise, cleaned = FLOAT_NOISE * sizes, np.array(values, float)
    waiting = np.flatnonzero((noise > ROUNDING / 1000) & np.isfinite(cleaned))
    for decimals in range(10):
        nearest = cleaned[waiting].round(decimals)
        close = abs(nearest - cleaned[waiting]) <= noise[waiting]
        cleaned[waiting[close]], waiting = nearest[close], waiting[~close]
    return cleaned


def shortest_decimal(value: float, size: float) -> float:
    """The same for one sum."""
    if (noise := FLOAT_NOISE * size) > ROUNDING / 1000:
        for decimals in range(10):
            if abs((nearest := round(value, decimals)) - value) <= noise:
                return nearest
    return value


def rounded(bound: float) -> float:
    """An int, unless it is too large for NumPy or a float to hold one."""
    return round(bound) if abs(bound) <= LARGEST else float(bound)


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers, which are given in rising order."""
    groups = groupby(enumerate(numbers), lambda entry: entry[1] - entry[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in groups)]


def plain(number: float) -> float:
    """An int, if the float is whole."""
    return int(number) if number.is_integer() else number


@lru_cache(maxsize=4096)
def fraction(number: float) -> Fraction:
    """The simple fraction that a float stands for, such as 1/10 or 1/3; else its exact value."""
    if isinstance(number, int) or number.is_integer():
        return Fraction(int(number))
    exact = Fraction(number)
    readings = (
        (Fraction(f"{number:.13g}"), FLOAT_NOISE * abs(number)),
        (exact.limit_denominator(10**3), _noise(number)),
        (Fraction(f"{number:.9g}"), _noise(number)),
        (exact.limit_denominator(10**6), FLOAT_NOISE * min(abs(number), 1)),
    )
    close = (simple for simple, noise in readings if abs(simple - exact) <= noise)
    return min(close, key=lambda simple: simple.denominator, default=exact)


def common_step(numbers: Collection[Fraction]) -> Fraction:
    """The largest step that all the numbers are multiples of; 1 if they are all zero."""
    top = math.gcd(*(number.numerator for number in numbers))
    return Fraction(top or 1, math.lcm(*(number.denominator for number in numbers)))


def row_slack(has_reals: np.ndarray, coefficients: np.ndarray, size: np.ndarray) -> np.ndarray:
    """By how much each row may be broken and still hold.

    `coefficients` is the sum of the sizes of a row's coefficients, and `size` that of its terms.
    """
    rounding = ROUNDING * np.where((coefficients > 0) & (coefficients < 1), coefficients, 1)
    return np.where(has_reals, REAL_TOLERANCE, rounding) + np.minimum(FLOAT_NOISE * size, 0.25)
