"""Problems that a script defines or derives, with no packaging."""

import json
import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import restow
from restow import catalogue, container

YARD = restow.generate("container", robots=3, lanes=2, guard_time=25, seed=1)


@pytest.fixture(autouse=True)
def forgetting():
    known = dict(catalogue.problems())
    yield
    catalogue.problems().clear()
    catalogue.problems().update(known)


@attrs.frozen(kw_only=True)
class Cold(container.Instance):
    """A yard with a chilled container."""

    problem = "cold"
    chilled: str = "c1"
    thaws: float = 1e6


def cold(**fields):
    return Cold(**attrs.asdict(YARD, recurse=False), **fields)


def chilled_last(p):
    for item in p.items:
        if item != p.instance.chilled:
            yield item, p.done[item] <= p.done[p.instance.chilled]


def chilled_time(p):
    return p.done[p.instance.chilled]


def not_thawed(yard, plan):
    for trip in plan.trips:
        if trip.container == yard.chilled and trip.exit > yard.thaws:
            raise restow.Fault(5, "it has thawed", yard.thaws, ids=(trip.container,))


@pytest.fixture(scope="module")
def usual():
    return restow.solve(YARD, solver="highs")


def test_built_in_rules_and_objectives_are_as_if_they_were_given(usual, tmp_path):
    problem = restow.derive(Cold, rules=chilled_last, objective=[chilled_time, "makespan"])
    assert problem.summary == "A yard with a chilled container."
    first = min(usual.plan.trips, key=lambda trip: trip.exit).container
    restow.save(cold(chilled=first), tmp_path / "cold.json")
    assert restow.load(tmp_path / "cold.json") == cold(chilled=first)
    result = restow.solve(tmp_path / "cold.json", solver="highs")
    orders = [{"rule": "order", "first": c.id, "then": first} for c in YARD.containers]
    given = restow.solve(YARD, solver="highs", rules=orders)
    assert (result.problem, result.status) == ("cold", "optimal")
    assert result.objectives == dict.fromkeys(("chilled_time", "makespan"), given.objective)
    assert "chilled_last" in restow.check(cold(chilled=first), usual.to_record()).error
    by_name = restow.check(cold(chilled=first), result, objective="chilled_time")
    assert by_name.objectives == {"chilled_time": given.objective}


@pytest.mark.parametrize("solver", ["auto", "highs", "heuristic:critical-set"])
def test_a_stricter_replay_filters_plans_and_leaves_only_true_claims(usual, solver):
    restow.derive(Cold, replay=not_thawed)
    assert restow.solve(cold(), solver=solver).objective == usual.objective
    for box in YARD.containers:
        soonest = restow.solve(YARD, solver="highs", objective=lambda p, c=box.id: p.done[c])
        deadline = {"rule": "deadline", "item": box.id, "by": soonest.objective}
        truth = restow.solve(YARD, solver="highs", rules=deadline)
        yard = cold(chilled=box.id, thaws=soonest.objective - YARD.delivery_time + 1e-6)
        result = restow.solve(yard, solver=solver)
        assert result.status != "infeasible" and result.stopped != "crashed"
        assert result.bound <= truth.objective
        assert result.plan is None or restow.check(YARD, result.plan, rules=deadline)
        assert result.status != "optimal" or result.objective == truth.objective


def test_an_inherited_model_does_not_pass_a_plan_that_the_replay_forbids(usual):
    restow.derive(Cold, replay=not_thawed)
    assert restow.check(cold(), usual.plan, solver="highs")
    assert restow.check(cold(thaws=1), usual.plan, solver="highs").rule == 5
    result = restow.solve(cold(thaws=1), solver="highs")
    assert (result.status, result.plan, result.stopped) == ("unknown", None, "finished")


def test_an_inherited_horizon_proves_nothing_for_new_blocks():
    def very_late(m):
        yield from (m.enter[c] >= 10**6 for c in m.containers)

    blocks = [*container.by_container.blocks, very_late]
    whole = restow.Formulation("late", container.ByContainer, blocks)
    restow.derive(Cold, formulations={"late": whole})
    result = restow.solve(cold(), solver="highs")
    assert result.formulation == "late +very_late" and result.status in ("unknown", "feasible")


def test_a_replay_may_not_change_the_costs(usual):
    restow.derive(Cold, replay=container.replay)
    assert restow.check(cold(), usual.plan).objective == usual.objective
    restow.derive(Cold, replay=lambda yard, plan: {"makespan": 0})
    with pytest.raises(restow.ModelError, match="must raise a Fault"):
        restow.check(cold(), usual.plan)


def subclass(**members):
    return type("Mine", (container.Instance,), members)


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        (subclass(), "needs a name of its own"),
        (subclass(problem="cube"), "cannot be replaced"),
        (subclass(problem="mine", repeats=False), "overrides repeats"),
        (subclass(problem="mine", __annotations__={"size": int}), "needs @attrs.frozen"),
        (type("Mine", (restow.rmfs.Instance,), {"problem": "mine"}), "has no plans"),
        (int, "not a subclass"),
        (YARD, "expected a class"),
    ],
)
def test_what_cannot_be_derived(kind, cause):
    with pytest.raises(restow.InputError, match=cause):
        restow.derive(kind)


def test_what_cannot_be_registered():
    with pytest.raises(restow.InputError, match=r"call restow\.register or restow\.derive"):
        restow.solve(cold())
    for fields, cause in [
        ({"name": "container", "instance": container.Instance}, "cannot be replaced"),
        ({"name": "warm", "instance": Cold}, 'problem = "warm"'),
        ({"name": "cold", "instance": dict}, "expected an attrs class"),
        ({"name": "cold", "instance": Cold, "plan": container.Plan}, "give all three"),
    ]:
        with pytest.raises(restow.InputError, match=cause):
            restow.register(restow.Problem(summary="", **fields))


SESSION = """
import json, sys, attrs, restow
from restow.solvers.runtime import worker
worker.START_METHOD = sys.argv[1]

def cell():
    exec(open(sys.argv[2]).read(), space := {"__name__": "__main__"})
    restow.register(attrs.evolve(space["PROBLEM"], views={"stacks": space["stacks"]}))
    return space

cell()
space = cell()
six = space["Instance"]("six", (1, 3, 4), 6)
result = restow.solve(six, solver="highs", warm_start="greedy")
restow.save(six, "six.json")
study = restow.compare("six.json", solvers="heuristic:greedy", out="study")
facts = result.status, restow.check("six.json", result).objective, study.runs[0].objective
print(json.dumps([*facts, study.ran]))
"""


def test_a_notebooks_problem_reaches_any_worker_and_its_study_resumes(tmp_path):
    plugin = Path(__file__).parents[1] / "solvers" / "plugin" / "restow_change.py"
    for method, ran in ("spawn", 1), ("fork", 0):
        words = [sys.executable, "-c", SESSION, method, plugin]
        run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
        assert json.loads(run.stdout) == ["optimal", 2, 3, ran]
