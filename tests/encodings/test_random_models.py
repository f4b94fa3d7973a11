import pytest

from restow.solvers.backends import backend_named
from tests.encodings.random_models import RandomModel
from tests.encodings.solution_sets import TARGETS, optimum

COUNTS = {"minizinc": 50, "pyomo": 60, "highs": 150, "sat": 400}
BACKENDS = {
    "highs": 60,
    "pyomo:highs": 20,
    "pyomo:scip": 40,
    "cpsat": 80,
    "cpmpy:ortools": 40,
    "cpmpy:pumpkin": 60,
    "minizinc:gecode": 12,
    "pysat": 200,
}


@pytest.mark.parametrize("target", TARGETS)
def test_solution_set_equals_brute_force(target):
    for seed in range(COUNTS.get(target, 200)):
        case = RandomModel(seed)
        assert TARGETS[target](case) == case.solutions, f"seed {seed}"


@pytest.mark.parametrize("solver", BACKENDS)
def test_optimum_equals_brute_force(solver):
    for seed in range(1000, 1000 + BACKENDS[solver]):
        # Between their steps, true reals may do better than brute force.
        case = RandomModel(seed, reals=backend_named(solver)[0].family != "MILP")
        assert optimum(case, solver) == pytest.approx(case.optimum), f"seed {seed}"
