"""Time-outs, Ctrl-C and crashes keep the best plan and leave no process."""

import json
import math
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import restow
from restow.encodings.flatten import flatten
from restow.solvers.backends import Backend, backends

YARD = restow.generate("container", robots=12, lanes=2, guard_time=30, seed=1)


@pytest.fixture
def backend(monkeypatch):
    def register(run):
        monkeypatch.setitem(backends(), "odd", Backend(name="odd", family="MILP", run=run))
        return "odd"

    return register


def gone(process):
    for _ in range(200):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


@pytest.mark.parametrize("ending", ["hangs", "crashes"])
def test_a_bad_solver_loses_neither_the_start_nor_its_children(backend, tmp_path, ending):
    def run(model, link):
        child = subprocess.Popen(["sleep", "600"], process_group=0)
        (tmp_path / "pid").write_text(str(child.pid))
        time.sleep(600) if ending == "hangs" else os.kill(os.getpid(), signal.SIGKILL)

    start = restow.solve(YARD, solver="heuristic:rolling")
    result = restow.solve(
        YARD, solver=backend(run), warm_start=start, time_limit=3 if ending == "hangs" else 60
    )
    assert (result.status, result.plan) == ("feasible", start.plan)
    assert result.stopped == {"hangs": "time_limit", "crashes": "crashed"}[ending]
    assert result.warm_start.outcome == "unconfirmed"
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or gone(psutil.Process(pid))


def test_the_limit_covers_building():
    @restow.block
    def endless(m):
        while True:
            time.sleep(1)

    result = restow.solve(
        YARD, solver="highs", formulation=restow.container.paper.plus(endless), time_limit=0.3
    )
    assert (result.status, result.stopped) == ("unknown", "time_limit")


def test_a_limit_of_zero_keeps_a_given_start():
    start = restow.solve(YARD, solver="heuristic:rolling")
    result = restow.solve(YARD, solver="cpsat", warm_start=start.plan, time_limit=0)
    assert (result.status, result.stopped, result.plan) == ("feasible", "time_limit", start.plan)


def test_a_proof_that_a_known_plan_refutes_is_a_failure(backend):
    def run(model, link):
        link.loaded(flatten(model))
        link.bound(math.inf)

    start = restow.solve(YARD, solver="heuristic:rolling")
    result = restow.solve(YARD, solver=backend(run), warm_start=start)
    assert (result.status, result.stopped, result.bound) == ("feasible", "crashed", None)


def test_a_plan_that_fails_the_replay_is_never_a_result():
    careless = restow.Formulation(
        "careless",
        restow.container.ByContainer,
        restow.container.by_container.without("conflict_free").blocks,
    )
    result = restow.solve(YARD, solver="highs", formulation=careless)
    assert (result.plan, result.stopped) == (None, "crashed") and "rule 2" in result.notes[-1]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_minizinc_too_and_ctrl_c_keeps_the_plan(tmp_path, sent):
    restow.generate("container", robots=25, lanes=3, guard_time=30, out=tmp_path / "hard.json")
    flags = "--solver minizinc --formulation paper --warm-start rolling --time-limit 300 --json"
    command = [sys.executable, "-m", "restow", "solve", tmp_path / "hard.json", *flags.split()]
    process = psutil.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    family = []
    while not any("fzn-gecode" in name for name in map(_name, family)):
        assert process.poll() is None
        time.sleep(0.1)
        family = process.children(recursive=True)
    process.send_signal(sent)
    output = process.communicate()[0]
    assert all(map(gone, family))
    if sent == signal.SIGINT:
        result = json.loads(output)
        assert (process.returncode, result["status"], result["stopped"]) == (
            0,
            "feasible",
            "interrupted",
        )
        assert restow.check(tmp_path / "hard.json", result)


def _name(process):
    try:
        return process.name()
    except psutil.Error:
        return ""
