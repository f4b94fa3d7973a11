"""No proof rests on a solver's tolerance, and most awkward models are still proved."""

import itertools
import math
from collections import Counter

import pytest

from restow import Interval, Model, dot, implies, linearize, no_overlap, solve, total
from tests.encodings.awkward_models import HONEST, judged

MILP = ["highs", "scip", "cbc", "glpk"]
COUNTS = {
    "highs": 120,
    "scip": 48,
    "cbc": 80,
    "glpk": 80,
    "cpmpy:highs": 48,
    "cpsat": 120,
    "pysat": 40,
    "cpmpy:pumpkin": 24,
    "gecode": 8,
}


@pytest.mark.parametrize("solver", COUNTS)
def test_no_claim_differs_from_enumeration(solver):
    outcomes = {seed: judged(seed, solver) for seed in range(COUNTS[solver])}
    assert {seed: said for seed, said in outcomes.items() if said not in HONEST} == {}
    tally = Counter(outcomes.values())
    assert tally["proved"] > tally["found"] + tally["short"]


def proved(m, solver):
    result = solve(m, solver=solver, time_limit=20)
    assert (result.status, result.stopped, result.notes) == ("optimal", "finished", ())
    return result.objective


def knapsack(weights, room):
    m = Model()
    x = m.booleans("x", range(len(weights)))
    m.add(dot(weights, x) <= room)
    m.maximize(total(x))
    return m


def one_machine(ready, last):
    m = Model()
    start = m.integers("start", range(4), ready, last)
    m.add(no_overlap(map(Interval, start.values(), [5, 17, 2, 11])), "machine")
    m.minimize(total(start))
    return m


@pytest.mark.parametrize("solver", MILP)
def test_a_point_that_overfills_by_a_hair_is_cut_off(solver):
    assert proved(knapsack([0.666667] * 3, 2), solver) == 2
    assert proved(knapsack([1.5, 2.5, 3.0000001, 9], 7), solver) == 2
    assert proved(knapsack([0.33333334] * 20 + [0.5], 1), solver) == 2


@pytest.mark.parametrize("solver", MILP)
def test_a_generous_bound_and_a_late_clock_lose_no_proof(solver):
    # Shortest first: the jobs start at 0, 2, 7 and 18.
    assert proved(one_machine(0, 10**9), solver) == 27
    late = 1_800_000_000
    assert proved(one_machine(late, late + 100), solver) == 4 * late + 27


@pytest.mark.parametrize("solver", MILP)
def test_nine_digits_come_back_whole(solver):
    m = Model()
    x, y = m.integer("x", 987654321, 987654329), m.integer("y", 0, 9)
    m.add(2 * x + y <= 2 * 987654324 + 1)
    m.maximize(x)
    assert proved(m, solver) == 987654324


@pytest.mark.parametrize("solver", MILP)
def test_a_big_m_that_must_stay_wide_withholds_the_proof_and_says_why(solver):
    m = Model()
    opened, flow = m.booleans("opened", range(3)), m.integers("flow", range(3), 0, 10**10)
    m.add((implies(~opened[k], flow[k] <= 0) for k in flow), "closed")
    m.add(total(flow) >= 10**10 + 1)
    m.minimize(dot([3, 4, 5], opened))
    result = solve(
        m,
        solver=solver,
        warm_start=dict.fromkeys([*opened.values()], 1) | {flow[0]: 10**10, flow[1]: 1},
    )
    assert result.status == "feasible" and result.stopped == "finished" and result.bound <= 7
    assert "no proof is claimed: the coefficients of closed" in result.notes[-1]


def test_a_big_m_is_taken_from_the_bounds_that_other_rows_imply():
    m = Model()
    z, x, y = m.boolean("z"), m.integer("x", 0, 10**6), m.integer("y", 0, 8)
    m.add([x <= 2 * y, implies(z, x <= 3)])
    assert linearize(m).big_m.max() == 16 - 3


@pytest.mark.parametrize("solver", ["cpsat", "pysat", "cpmpy:pumpkin", "gecode"])
def test_distances_are_rounded_for_integer_solvers_and_the_bound_weakened(solver):
    at, m = [(0, 0), (2, 3), (4, 1), (7, 5)], Model()
    x = m.booleans("x", itertools.permutations(range(4), 2), axes=("i", "j"))
    m.add(side == 1 for i in range(4) for side in (x.sum(i=i), x.sum(j=i)))
    m.minimize(dot({(i, j): math.dist(at[i], at[j]) for i, j in x}, x))
    least = min(
        sum(math.dist(at[i], at[j]) for i, j in enumerate(order))
        for order in itertools.permutations(range(4))
        if all(i != j for i, j in enumerate(order))
    )
    result = solve(m, solver=solver)
    assert result.objective == pytest.approx(least) and result.stopped == "finished"
    assert least - 1e-5 <= result.bound <= least + 1e-9


@pytest.mark.parametrize("solver", MILP)
def test_ordinary_large_numbers_keep_their_proof(solver):
    m = Model()
    m.maximize(m.real("alone", 0, 2.5))
    assert proved(m, solver) == 2.5
    m = Model()
    opened, flow = m.booleans("opened", "ab"), m.reals("flow", "ab", 0, 5e6)
    m.add([*(flow[k] <= 4e6 * opened[k] for k in flow), total(flow) >= 3e6])
    m.minimize(dot([5e5, 7e5], opened) + dot([0.3, 0.2], flow))
    assert proved(m, solver) == 7e5 + 0.2 * 3e6
