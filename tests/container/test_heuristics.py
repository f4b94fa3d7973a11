import pytest
from attrs import evolve

import restow
from restow import Bound, InputError
from restow.models.container import replay
from restow.solvers.heuristics.container.critical_set import critical_set
from restow.solvers.heuristics.container.local_search import local_search
from restow.solvers.heuristics.container.one_lane import one_lane
from restow.solvers.heuristics.container.rolling import rolling
from restow.solvers.heuristics.container.shift_extend import shift_extend
from tests.container.brute_force import optimum, tiny


def makespan(yard, plan):
    return replay(yard, plan)["makespan"]


def test_theorem_1_and_corollary_1():
    for yard in filter(lambda yard: yard.containers and not yard.repeats, map(tiny, range(120))):
        plan, bound = shift_extend(yard)
        allowance = 2 * (len(yard.containers) - 1) * yard.guard_time
        assert bound.value <= optimum(yard) <= makespan(yard, plan) <= optimum(yard) + allowance
    for seed in range(10):
        yard = restow.generate("container", robots=30, guard_time=0, seed=seed)
        plan, bound = shift_extend(yard)
        assert makespan(yard, plan) == bound.value


def test_one_lane_needs_no_matching_to_equal_the_best_assignment():
    for seed in range(10):
        yard = restow.generate("container", robots=9, containers=7, lanes=1, seed=seed)
        assert makespan(yard, one_lane(yard)) <= makespan(yard, next(shift_extend(yard)))
    with pytest.raises(InputError, match="in 4 lanes"):
        one_lane(restow.generate("container", robots=20))


def test_rolling_takes_any_number_of_containers():
    for count in range(0, 40, 3):
        yard = restow.generate(
            "container", robots=5, containers=count, delivery_time=30, seed=count
        )
        assert len(rolling(yard).trips) == count and makespan(yard, rolling(yard)) >= 0


def test_local_search_reaches_tiny_optima_and_its_bounds_hold():
    for yard in map(tiny, range(60)):
        found, best = list(local_search(yard, patience=8)), optimum(yard)
        assert min(makespan(yard, p) for p in found if not isinstance(p, Bound)) == best, yard.name
        assert all(bound.value <= best for bound in found if isinstance(bound, Bound))


def test_a_critical_set_proves_what_the_whole_model_does():
    for seed in range(3):
        yard = evolve(
            restow.generate("container", robots=13, lanes=6, guard_time=25, seed=seed),
            delivery_time=7,
        )
        bounds = [found.value for found in critical_set(yard) if isinstance(found, Bound)]
        assert bounds[-1] == restow.solve(yard, solver="cpsat", warm_start="rolling").objective
