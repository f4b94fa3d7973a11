"""The language with no warehouse in sight, on every back end."""

import asyncio
import subprocess
import sys
from itertools import pairwise, product

import pytest

from restow import (
    Interval,
    Model,
    ModelError,
    container,
    dot,
    implies,
    load,
    maximum,
    no_overlap,
    solve,
    total,
)
from tests.solvers.solvers import SOLVERS

WEIGHTS, WORTHS = [12, 7, 11, 8, 9, 6], [24, 13, 23, 15, 16, 10]
BEST = max(
    sum(w * t for w, t in zip(WORTHS, taken, strict=True))
    for taken in product((0, 1), repeat=6)
    if sum(w * t for w, t in zip(WEIGHTS, taken, strict=True)) <= 26
)


def knapsack():
    m = Model("knapsack")
    take = m.booleans("take", range(6))
    m.add(dot(WEIGHTS, take.values()) <= 26)
    m.maximize(dot(WORTHS, take.values()))
    return m, take


@pytest.mark.parametrize(
    "solver", [*SOLVERS, "pyomo:cbc", "pyomo:glpk", "pysat:glucose4", "lns:highs", "auto"]
)
def test_a_knapsack_from_a_poor_start(solver):
    m, take = knapsack()
    idle = m.integer("idle", 3, 7)
    result = solve(m, solver=solver, warm_start={take[5]: 1})
    assert (result.status, result.objective, result.bound) == ("optimal", BEST, BEST)
    assert result[dot(WORTHS, take.values())] == BEST and 3 <= result[idle] <= 7
    expected = {"pyomo:cbc": "unconfirmed", "pyomo:glpk": "unsupported"}.get(solver, "accepted")
    assert result.warm_start.outcome == expected


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_job_shop(solver):
    jobs = [[(0, 3), (1, 2), (2, 2)], [(0, 2), (2, 1), (1, 4)], [(1, 4), (2, 3)]]
    m = Model()
    tasks = [
        [Interval(m.integer(f"s{j}{k}", 0, 21), time) for k, (_, time) in enumerate(job)]
        for j, job in enumerate(jobs)
    ]
    m.add(a.end <= b.start for job in tasks for a, b in pairwise(job))
    for machine in range(3):
        m.add(
            no_overlap(
                tasks[j][k]
                for j, job in enumerate(jobs)
                for k, (on, _) in enumerate(job)
                if on == machine
            )
        )
    m.minimize(maximum(job[-1].end for job in tasks))
    # Machine 1 has 10 of work. Starting it at 0 with job 3 forces job 2's or job 1's tail past 10.
    assert solve(m, solver=solver).objective == 11


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_false_constant_is_infeasible_and_named(solver):
    m = Model()
    m.add(m.boolean("b"))
    m.add([("north", total([]) >= 1)], "cover")
    result = solve(m, solver=solver)
    assert result.status == "infeasible" and "cover[north]" in result.notes[0]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_impossible_consequence_turns_its_condition_off_inside_an_event_loop(solver):
    m = Model()
    m.add(implies(b := m.boolean("b"), total([]) == 1))
    m.maximize(b)

    async def as_in_a_notebook():
        return solve(m, solver=solver)

    assert asyncio.run(as_in_a_notebook()).objective == 0


def test_a_step_that_may_lose_the_optimum_proves_nothing():
    m = Model()
    x = m.real("x", 0, 1, step=0.25)
    m.add(3 * x >= 1)
    m.minimize(x)
    stepped, true = solve(m, solver="cpsat"), solve(m)
    assert (stepped.status, stepped.objective, stepped.bound) == ("feasible", 0.5, None)
    assert stepped.model.status == "optimal"
    assert (true.status, true.objective) == ("optimal", pytest.approx(1 / 3))
    m.add(3 * x <= 1)
    assert solve(m, solver="pysat").status == "unknown"


def test_what_a_target_cannot_hold_is_refused_by_name():
    m = Model()
    m.minimize(m.integer("wide", 0, 2**40))
    with pytest.raises(ModelError, match=r"wide.*MiniZinc"):
        solve(m, solver="minizinc")
    m.real("level", 0, 1)
    with pytest.raises(ModelError, match=r"level.*needs a step"):
        solve(m, solver="cpsat")


def test_logic_may_be_very_deep():
    m = Model()
    flags = m.booleans("flag", range(3001))
    rule = flags[0]
    for k in range(1, 3001):
        rule = ~(~rule | ~flags[k])
    m.add(rule)
    m.minimize(flags.sum())
    assert solve(m, solver="pysat").objective == 3001


@pytest.mark.parametrize("order", ["highs cpsat", "cpsat highs"])
def test_highs_and_cpsat_run_in_either_order(order):
    script = "import restow" + "".join(
        f"\nprint(restow.solve('container-small', solver='{name}').status)"
        for name in order.split()
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
        == ["optimal"] * 2
    )


def test_a_large_objective_does_not_end_the_search_early():
    m, take = knapsack()
    m.maximize(dot(WORTHS, take.values()) + 1e9 * m.real("y", 0, 1))
    result = solve(m, solver="highs", warm_start={take[5]: 1})
    assert (result.status, result.objective) == ("optimal", 1e9 + BEST)


@pytest.mark.parametrize("solver", ["highs", "cpsat"])
def test_a_tiny_objective_does_not_either(solver):
    m = Model()
    m.maximize(1e-7 * (x := m.integer("x", 0, 5)))
    assert solve(m, solver=solver, warm_start={x: 0})[x] == 5


def test_a_weight_that_a_milp_solver_would_drop_is_refused():
    m = Model()
    m.add(1e-10 * m.real("x", 0, 10**12) + m.real("y", 0, 1) >= 1, "faint")
    with pytest.raises(ModelError, match="faint"):
        solve(m, solver="highs")


def test_a_models_heuristic_is_a_solver_with_options_and_its_result_a_later_start():
    m, take = knapsack()

    def one(model, *, item=0):
        yield {take[item]: 1}

    first = solve(m, solver=one, options={"item": 2})
    assert first.objective == WORTHS[2]
    m.add(maximum(take[0], m.boolean("extra")) <= 1)
    assert solve(m, warm_start=first, inject="lns:highs").warm_start.outcome == "accepted"


def test_a_problems_built_model_is_solved_like_any_other():
    m = container.paper.build(load("container-small"))
    assert solve(m)[m.makespan] == solve("container-small").objective
