"""Numbers mean what was typed."""

import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from restow import Model, dot, solve
from restow.language.numbers import fraction, number


@pytest.mark.parametrize(
    ("given", "typed"),
    [
        (0.29 * 100, 29),
        (0.29 * 10**8, 29 * 10**6),
        (100.1 - 100, 0.1),
        (np.float32(0.1), 0.1),
        (float(np.float32(1234.56)), 1234.56),
        (float(np.float32(12345.67)), 12345.67),
        (np.float32(0.29) * 100, 29),
        (np.float32(9999.999), 9999.999),
        (3.3000001, 3.3000001),
        (1700000000.000001, 1700000000.000001),
        (2.0**-30, 2.0**-30),
        (1 / 3, 1 / 3),
    ],
)
def test_noise_goes_and_digits_stay(given, typed):
    assert number(given) == typed


def test_a_decimal_is_read_as_that_decimal():
    rng = random.Random(0)
    for _ in range(2000):
        exact = Fraction(rng.randrange(10**9), 10 ** rng.randrange(9))
        assert fraction(float(exact)) == exact


@pytest.mark.parametrize("noisy", [0.29 * 100, np.float32(0.29) * 100, 29 + (0.3 - 0.1 - 0.2)])
def test_a_bound_and_a_constraint_agree(noisy):
    m = Model()
    x, y, z = m.integer("x", 0, noisy), m.integer("y", 0, 99), m.integer("z", 0.1 + 0.2 - 0.3, 9)
    m.add(y <= noisy)
    m.maximize(x + y - z)
    assert solve(m).objective == 58


@pytest.mark.parametrize("solver", ["highs", "cpsat", "pysat"])
@pytest.mark.parametrize("column", [np.array, pd.Series, lambda data: data.tolist()])
def test_single_precision_weights_fill_a_knapsack_exactly(solver, column):
    m = Model()
    x = m.booleans("x", range(3))
    m.add(dot(column(np.array([0.1, 0.2, 0.3], np.float32)), x) <= 0.6)
    m.maximize(x.sum())
    result = solve(m, solver=solver)
    assert (result.status, result.objective) == ("optimal", 3)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_row_of_tiny_numbers_still_binds(solver):
    m = Model()
    m.add(1e-10 * (x := m.integer("x", 0, 9)) <= 2e-10)
    m.maximize(x)
    assert solve(m, solver=solver).objective == 2


def test_auto_gives_a_real_without_a_step_to_a_milp_solver():
    m = Model(exact_steps=True)
    m.add((x := m.real("x", 0, 10)) >= math.e)
    m.minimize(x)
    assert solve(m).objective == pytest.approx(math.e)
