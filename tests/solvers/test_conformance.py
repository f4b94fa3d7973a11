"""What every back end that is present must do. `make commercial-test` adds the commercial ones."""

import os
import random
import re
import time

import pytest

import restow
from restow import InputError, Model, all_different, dot, implies, solve, total
from restow.catalogue import resolve
from restow.solvers.backends import backend_named, look_up
from restow.solvers.backends.routes import pyomo_interface, route_of
from restow.solvers.interface.link import Link
from tests.encodings.random_models import RandomModel
from tests.encodings.solution_sets import optimum
from tests.solvers.test_injection import INJECTABLE, market_split
from tests.solvers.test_models_alone import BEST, WEIGHTS, knapsack

UNLISTED = [
    *(
        f"pyomo:{solver}_{interface}"
        for solver in ("scip", "gurobi", "cplex", "xpress")
        for interface in ("direct", "persistent")
    ),
    *(f"pyomo:appsi_{solver}" for solver in ("highs", "cbc", "gurobi", "cplex")),
    *("pyomo:gurobi_direct_v2", "pyomo:xpress_persistent_v2", "pyomo:_gurobi_shell"),
    *("cpmpy:pysat:minisat22", "cpmpy:z3:opt"),
    *(f"lns:{solver}" for solver in ("scip", "cbc", "gurobi", "cplex", "xpress", "cpmpy:gurobi")),
]
COMMERCIAL = ("gurobi", "cplex", "xpress", "cpo")


def is_present(name):
    backend, variant = look_up(name)
    return backend.missing(variant) is None


def code_of(name):
    """The same for any two names that run the same code."""
    backend, variant = look_up(name)
    if backend.name == "pyomo":
        return backend.name, pyomo_interface(variant)
    return backend.name, "" if backend.name in ("pysat", "lns") else variant.partition(":")[0]


def facts_of(name):
    backend, variant = look_up(name)
    return route_of(backend.name, variant)


def is_commercial(name):
    return any(word in name for word in COMMERCIAL)


def injection_of(name):
    backend, variant = look_up(name)
    return backend.injection_for(variant)


def outcomes_on(name):
    """What may become of a valid start."""
    backend, variant = look_up(name)
    if backend.name == "lns":
        return outcomes_on(variant)
    if variant in ("glpk", "choco", "rc2"):
        return {"unsupported"}
    is_program = backend.name == "pyomo" and injection_of(name) == "restart"
    mute = is_program or variant == "cpo" or (backend.name == "minizinc" and variant != "gecode")
    return {"accepted", "unconfirmed"} if mute else {"accepted"}


NAMES = [solver["name"] for solver in restow.list("solvers") if solver["present"]]
NAMES += filter(is_present, UNLISTED)
ROUTES = sorted({code_of(name): name for name in reversed(NAMES)}.values())
MILP = [name for name in ROUTES if look_up(name)[0].family == "MILP"]


def each(names):
    """Unlike `parametrize`, this leaves no skipped test behind if there are no names."""
    names = list(names)
    return pytest.mark.parametrize("solver", names) if names else lambda test: None


def hitting_set(size=200, triples=900):
    """A solution is easy to find, and the best takes hours to prove."""
    rng, m = random.Random(0), Model()
    x = m.booleans("x", range(size))
    m.add(total(x[k] for k in rng.sample(range(size), 3)) >= 1 for _ in range(triples))
    m.minimize(x.sum())
    return m


def test_the_solvers_that_were_asked_for_are_present():
    asked = ["highs", "cpsat", *os.environ.get("RESTOW_TEST_SOLVERS", "").split()]
    assert set(asked) <= set(NAMES)


@each(NAMES)
def test_from_a_start(solver):
    m, take = knapsack()
    idle = m.integer("idle", 3, 7)
    result = solve(m, solver=solver, warm_start={take[5]: 1}, threads=2, seed=2**31 - 2)
    assert (result.status, result.objective, result.notes) == ("optimal", BEST, ())
    assert 3 <= result[idle] <= 7
    assert result.warm_start.outcome in outcomes_on(solver)


@each(ROUTES)
def test_a_start_reaches_past_logic_and_global_constraints(solver):
    m = Model()
    x, on = m.integers("x", range(3), -1, 3), m.booleans("on", range(2))
    m.add([all_different(x.values()), implies(on[0] & on[1], x[0] + x[1] >= 4)])
    m.minimize(x.sum() - 5 * on.sum())
    result = solve(m, solver=solver, warm_start={x[0]: 3, x[1]: 2, x[2]: 1})
    assert (result.status, result.objective) == ("optimal", -7)
    assert result.warm_start.outcome in outcomes_on(solver)


@each(ROUTES)
def test_without_an_objective_and_without_a_solution(solver):
    m = Model()
    take = m.booleans("take", range(6))
    m.add((load := dot(WEIGHTS, take.values())) == 26)
    result = solve(m, solver=solver)
    assert (result.status, result[load]) == ("optimal", 26)
    m.add(take.sum() == 2)
    assert solve(m, solver=solver).status == "infeasible"


@each(name for name in ROUTES if name != "lns")
def test_random_models_one_after_another_in_one_process(solver):
    for seed in range(2000, 2000 + (40 if is_commercial(solver) else 3)):
        case = RandomModel(seed, reals=solver not in MILP)
        assert optimum(case, solver) == pytest.approx(case.optimum), f"seed {seed}"


@each(MILP)
def test_reals_alone_keep_their_digits(solver):
    m = Model()
    x, y = m.real("x", 0, 1e4), m.real("y", 0, 1e4)
    m.add([3 * x + y >= 10_000, x + 7 * y >= 10_000 / 3])
    m.minimize(x + 2 * y + (z := m.real("z", 1 / 3, 1)))
    result = solve(m, solver=solver)
    assert result.status == "optimal"
    assert (result[x], result[z]) == pytest.approx((10_000 / 3, 1 / 3), rel=1e-12)


@each(ROUTES)
def test_a_time_out_keeps_the_plan_and_claims_no_proof(solver):
    m = hitting_set()
    for seconds in 0.8, 3, 10:  # a busy machine may need longer for its first plan
        if (result := solve(m, solver=solver, time_limit=seconds, threads=1)).objective:
            break
    assert (result.status, result.stopped, result.notes) == ("feasible", "time_limit", ())
    assert result.bound is None or result.bound < result.objective


@each(ROUTES)
def test_an_unknown_option_is_refused(solver):
    with pytest.raises(InputError, match="nonesuch"):
        solve(knapsack()[0], solver=solver, options={"nonesuch": 1})


@each(name for name in ROUTES if facts_of(name).cutoff)
def test_nothing_below_a_cutoff_is_not_infeasibility(solver):
    result = solve(knapsack()[0], solver=solver, options={facts_of(solver).cutoff: -BEST - 10})
    assert result.status != "infeasible" and (result.bound is None or result.bound >= BEST)


@each(name for name in ROUTES if facts_of(name).precision)
def test_a_large_objective_leaves_no_gap(solver):
    rng, m = random.Random(3), Model()
    x = m.booleans("x", range(12))
    weights, sums = [rng.randrange(100, 1000) for _ in x], {0}
    for weight in weights:
        sums |= {load + weight for load in sums if load + weight <= sum(weights) // 2}
    m.add((load := dot(weights, x.values())) <= sum(weights) // 2)
    m.maximize(load + 10**6 * m.boolean("bonus"))
    result = solve(m, solver=solver)
    assert (result.status, result.objective) == ("optimal", 10**6 + max(sums))


# How the solvers that repeat their settings write 3 threads, the seed 77 and a time limit.
ECHOES = {
    "Gurobi": (r"Threads\s+3", r"Seed\s+77", r"TimeLimit\s+\d"),
    "CPLEX": (r"Threads\s+3", r"RandomSeed\s+77", r"TimeLimit\s+\d"),
    "Xpress": (r"THREADS = 3", r"RANDOMSEED = 77", r"TIMELIMIT = \d"),
    "CBC": (r"threads was changed .* to 3", r"Seed was changed .* to 78", r"seconds was changed"),
    "GLPK": (r"--seed 78", r"--tmlim \d"),
    "CP Optimizer": (r"Workers\s+= 3", r"RandomSeed\s+= 77", r"TimeLimit\s+= \d"),
}


@each(name for name in ROUTES if facts_of(name).title in ECHOES)
def test_threads_seed_and_time_reach_the_solver(solver, capfd):
    backend, variant = backend_named(solver)
    m, _ = knapsack()
    link = Link(m, lambda *_: None, variant, {}, 3, 77, time.monotonic() + 60)
    resolve(backend.run)(m, link)
    log = capfd.readouterr().out
    assert [echo for echo in ECHOES[facts_of(solver).title] if not re.search(echo, log)] == []


@each(name for name in MILP if injection_of(name) == "live" and name not in INJECTABLE)
def test_a_plan_is_injected_into_the_running_search(solver):
    m, planted = market_split()

    def late(model):
        time.sleep(0.7)
        return planted

    result = solve(m, solver=solver, inject=late, time_limit=6)
    assert [(i.objective, i.outcome) for i in result.injections] == [(5, "accepted")]


@each(filter(is_commercial, ROUTES))
def test_a_licences_size_limit_is_given_in_the_solvers_words(solver):
    m = Model()
    x = m.booleans("x", range(3000))
    m.add(x[k] + x[k + 1] >= 1 for k in range(2999))
    m.minimize(x.sum())
    result = solve(m, solver=solver)
    if result.objective != 1500:  # as under a full licence
        assert result.stopped == "crashed"
        assert re.search("size.limit|too many rows and columns", result.notes[-1]), result.notes
