"""Workers that start afresh, as on macOS and Windows."""

import os
import time

import psutil
import pytest

import restow
from restow.solvers.runtime import worker

YARD = restow.generate("container", robots=4, lanes=2, guard_time=30, seed=1)


@pytest.fixture(autouse=True)
def spawning(monkeypatch):
    monkeypatch.setattr(worker, "START_METHOD", "spawn")
    before = set(psutil.Process().children())
    yield
    left = set(psutil.Process().children()) - before
    assert all("resource_tracker" in " ".join(process.cmdline()) for process in left)


def test_a_slow_start_does_not_use_up_a_short_limit(tmp_path, monkeypatch):
    start = restow.solve(YARD, solver="heuristic:rolling")
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(3)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    result = restow.solve(YARD, solver="highs", warm_start="rolling", time_limit=2)
    assert (result.status, result.warm_start.objective) == ("optimal", start.objective)
    assert restow.check(YARD, result, solver="highs", time_limit=2).objective == result.objective


def test_a_bare_model_is_solved_and_explained():
    m = restow.Model()
    x = m.integer("x", 0, 9)
    m.add(2 * x <= 7, "most")
    m.maximize(x)
    assert restow.solve(m, solver="highs")[x] == 3
    m.add(x >= 5, "least")
    assert {part.kind for part in restow.explain(m, solver="highs").clash} == {"most", "least"}


def test_a_local_block_and_a_compiled_injector_reach_their_workers():
    @restow.block
    def late(m):
        yield from (m.enter[c] >= 500 for c in m.containers)

    changed = restow.container.by_container.plus(late)
    result = restow.solve(YARD, solver="cpsat", formulation=changed, inject="local-search")
    assert result.model.status == "optimal" and min(t.enter for t in result.plan.trips) >= 500


def test_a_horizon_grows_over_several_workers():
    result = restow.solve("mapf-small", solver="highs")
    assert (result.status, restow.check("mapf-small", result).valid) == ("optimal", True)


@pytest.mark.parametrize(("ending", "stopped"), [("hangs", "time_limit"), ("dies", "crashed")])
def test_a_bad_heuristic_loses_no_plan(ending, stopped):
    from restow.solvers.container.heuristics.rolling import rolling

    def bad(instance):
        yield rolling(instance)
        time.sleep(600) if ending == "hangs" else os._exit(7)

    result = restow.solve(YARD, solver=bad, time_limit=1 if ending == "hangs" else 60)
    assert (result.status, result.stopped) == ("feasible", stopped)
