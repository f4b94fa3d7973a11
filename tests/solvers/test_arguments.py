"""Odd arguments and options give a right answer or a clear refusal, and never a false proof."""

import math
import random
import sys
import time

import numpy as np
import pytest

import restow
from restow import Model, dot, solve
from restow.errors import InputError
from restow.solvers.arguments.request import request_of
from restow.solvers.arguments.signatures import SolveArguments
from restow.solvers.backends import Backend, backends
from restow.solvers.container.heuristics.rolling import rolling

YARD = "container-small"


@pytest.mark.parametrize(
    "given",
    [
        {"threads": "2"},
        {"threads": 1.5},
        {"seed": None},
        {"time_limit": "60"},
        {"time_limit": math.nan},
        {"options": ["horizon=3"]},
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given)).replace("_", " ")):
        solve(YARD, **given)


def test_numpys_numbers_reach_a_heuristic_as_pythons():
    def picky(instance, search, *, width=1):
        assert {type(search.seed), type(search.threads), type(width)} == {int}
        return rolling(instance)

    two = np.int64(2)
    given = {"seed": two, "threads": two, "time_limit": 30 * two, "options": {"width": two}}
    assert solve(YARD, solver=picky, **given).status == "feasible"
    with pytest.raises(InputError, match="width: expected a whole number"):
        solve(YARD, solver=picky, options={"width": None})


def test_autos_own_options_do_not_reach_the_solver_when_its_start_is_declined():
    large = restow.generate("container", robots=301)
    assert request_of(SolveArguments(large)).solver.options == {"rounds": 100}
    assert (
        request_of(SolveArguments(large, formulation="paper", warm_start="none")).solver.options
        == {}
    )


def test_nothing_below_a_cutoff_is_not_infeasibility():
    if backends()["pyomo"].missing("cbc"):
        pytest.skip("CBC is not installed")
    assert solve(YARD, solver="pyomo:cbc", options={"cutoff": 10}).status == "unknown"


def test_an_option_that_rescales_highs_bounds_is_refused():
    with pytest.raises(InputError, match="would make proofs untrue"):
        solve(YARD, solver="highs", options={"user_objective_scale": 3})


def test_an_option_that_is_no_plain_value_is_refused():
    with pytest.raises(InputError, match="HiGHS has no such option, or not this value"):
        solve(YARD, solver="highs", options={"time_limit": [1]})


def test_a_milp_solver_behind_cpmpy_is_allowed_no_gap():
    rng, m = random.Random(3), Model()
    x = m.booleans("x", range(10))
    weights = [rng.randrange(100, 1000) for _ in x]
    m.add(dot(weights, x.values()) <= sum(weights) // 2)
    m.maximize(dot(weights, x.values()) + 10**8 * m.boolean("bonus"))
    sums = {0}
    for weight in weights:
        sums |= {load + weight for load in sums if load + weight <= sum(weights) // 2}
    result = solve(m, solver="cpmpy:highs")
    assert (result.status, result.objective) == ("optimal", 10**8 + max(sums))
    assert solve(m, solver="cpmpy:highs", options={"mip_rel_gap": 0.1}).status == "feasible"


def test_neighbourhood_search_on_steps_finishes_without_a_proof():
    m = Model()
    m.add((length := m.real("length", 0, 5, step=1)) >= 1.5)
    m.minimize(length)
    result = solve(m, solver="lns:cpsat")
    assert (result.status, result.stopped, result.objective) == ("feasible", "finished", 2)


def test_a_result_is_indexed_by_expressions_and_is_no_sequence():
    m = Model()
    m.maximize(x := m.integer("x", 0, 3))
    result = solve(m, solver="highs")
    assert (result[x], result[7]) == (3, 7)
    with pytest.raises(InputError, match="expected a variable"):
        result["x"]
    for endless in result, result.values:
        with pytest.raises(TypeError):
            iter(endless)


@pytest.fixture
def module_backend(monkeypatch, tmp_path):
    def register(source):
        (tmp_path / "odd_solver.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setitem(
            backends(), "odd", Backend(name="odd", family="CP", run="odd_solver:run")
        )
        return "odd"

    yield register
    sys.modules.pop("odd_solver", None)


def test_a_back_end_that_does_not_import_loses_no_plan(module_backend):
    broken = module_backend("raise ImportError('undefined symbol')")
    result = solve(YARD, solver=broken, warm_start="rolling")
    assert (result.status, result.stopped) == ("feasible", "crashed")
    assert "undefined symbol" in result.notes[-1]


def test_the_injector_is_heard_while_the_back_end_is_imported(module_backend, tmp_path):
    heard = tmp_path / "heard"
    slow = module_backend(
        "import os, time\n"
        "from restow.solvers.backends.highs import run\n"
        "for _ in range(300):\n"
        f"    if os.path.exists({str(heard)!r}): break\n"
        "    time.sleep(0.1)\n"
        "else: raise ImportError('no plan was heard')\n"
    )

    def watch(seconds, objective, bound):
        if objective is not None:
            heard.touch()

    result = solve(YARD, solver=slow, inject="rolling", progress=watch)
    assert (result.status, result.injections[0].outcome) == ("optimal", "accepted")


def test_an_injectors_plan_counts_when_the_solver_has_run_out_of_time(module_backend, tmp_path):
    ended = tmp_path / "ended"
    early = module_backend(f"def run(model, link): open({str(ended)!r}, 'w').close()")

    def last_moment(instance):
        while not ended.exists():
            time.sleep(0.05)
        time.sleep(0.3)
        return rolling(instance)

    result = solve(YARD, solver=early, inject=last_moment)
    assert (result.status, result.incumbents[0].source) == ("feasible", "last_moment")
