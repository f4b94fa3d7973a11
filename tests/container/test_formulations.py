import csv
import math

import pytest
from attrs import evolve

import restow
from restow import InputError, Scope
from restow.models.container import Robot, by_container, paper, replay
from restow.solvers.container.heuristics.rolling import rolling
from tests.container.brute_force import optimum, tied, tiny
from tests.solvers.solvers import SOLVERS

BOTH = pytest.mark.parametrize("formulation", [paper, by_container], ids=lambda f: f.name)


@BOTH
def test_the_optimum_is_that_of_brute_force(formulation):
    for seed in range(30):
        yard = tiny(seed)
        solver, start = ("pysat", "highs")[seed % 2], ("rolling", None, None)[seed % 3]
        result = restow.solve(yard, solver=solver, formulation=formulation, warm_start=start)
        assert (result.status, result.objective) == ("optimal", optimum(yard)), f"seed {seed}"


@BOTH
def test_a_valid_plan_satisfies_every_constraint_and_maps_back(formulation):
    yards = [restow.generate("container", robots=5, containers=c, seed=c) for c in range(1, 10)]
    yards += [tied(seed, 30_000_000.1) for seed in range(8)]  # sums lose more than a billionth
    for yard in yards + [tiny(seed) for seed in range(80)]:
        plan = rolling(yard)
        cost = replay(yard, plan)["makespan"]
        for scope in Scope(start=plan, cutoff=cost), Scope(start=plan, reduce=False):
            m = formulation.build(yard, scope)
            values = m.values(m.from_plan(plan))
            assert list(values.violations(m)) == [], yard.name
            assert values[m.cost()] == pytest.approx(cost)
            assert set(m.to_plan(values).trips) == set(plan.trips)


@BOTH
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_back_end_proves_a_reference_optimum(data, solver, formulation):
    with (data / "container/reference.csv").open() as file:
        row = next(csv.DictReader(file))
    result = restow.solve(
        data / f"container/{row['name']}.json", solver=solver, formulation=formulation
    )
    assert (result.status, result.objective) == ("optimal", float(row["best"]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_back_end_accepts_a_start_and_agrees(solver):
    yard = tiny(4)
    result = restow.solve(yard, solver=solver, formulation="paper", warm_start="rolling")
    assert (result.status, result.objective, result.warm_start.outcome) == (
        "optimal",
        optimum(yard),
        "accepted",
    )


def test_data_finer_than_any_step_is_solved_but_not_called_optimal():
    yard = tiny(4)
    yard = evolve(yard, robots=[Robot(r.id, [t + math.pi for t in r.to_lane]) for r in yard.robots])
    result = restow.solve(yard, solver="cpsat")
    assert result.status == "feasible"
    assert result.objective - 1e-4 < result.bound <= optimum(yard) <= result.objective + 1e-6


@pytest.mark.parametrize("horizon", [-1, math.inf, math.nan, "soon"])
def test_a_horizon_must_be_a_time(horizon):
    with pytest.raises(InputError, match="horizon"):
        by_container.build(tiny(4), horizon=horizon)
