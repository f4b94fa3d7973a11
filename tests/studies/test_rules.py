"""Studies under rules and objectives, and sweeps over them."""

import csv
import json
import sys
from functools import partial
from pathlib import Path

import attrs
import numpy as np
import pytest

import restow
from restow import InputError, compare, total
from restow.cli import main
from restow.instances.store import to_record
from restow.solvers.runtime import worker
from restow.studies.design import design_of
from restow.studies.jobs import jobs_of
from tests.studies.helpers import made_up, solved, yard

YARD = yard(1, robots=3)
SOON = {"rule": "deadline", "item": "c1", "by": 5000}
SHUT = {"rule": "closed", "place": 1, "to": 50}
SOURCE = """
def late(p, *, after=0):
    yield p.done["c1"] >= after + {more}

def weighted(p):
    return sum(p.extra(item).get("priority", 1) * p.done[item] for item in p.items)
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(SOURCE.format(more=0))


@restow.rule
def shares(p, *, most=6):
    for robot in p.robots:
        yield robot, total(p.carries(robot, item) for item in p.items) <= most


@restow.rule
def shut(p, *, lanes, until):
    for lane in lanes:
        yield lane, ~p.holds(lane, 0, until)


def planned(instances=YARD, **settings):
    index, jobs = jobs_of(design_of(instances, {"solvers": "highs", **settings}))
    return index.experiments[0], jobs


def labels(instances=YARD, **settings):
    listing, _ = planned(instances, **settings)
    return [name.removeprefix("highs").removeprefix(", ") for name in listing.entrants]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([SOON, SHUT, shares(most=1), shares(most=2)], [""]),
        ([[SOON, SHUT]], [""]),
        (SOON | {"by": [80, 90.5, 80]}, ["deadline.by=80", "deadline.by=90.5"]),
        ([SHUT, SOON | {"by": range(2)}], ["deadline.by=0", "deadline.by=1"]),
        (SHUT | {"place": [1, 2]}, ["closed.place=1", "closed.place=2"]),
        ({"rule": "cannot-carry", "robot": "r1", "items": ["c1", "c2"]}, [""]),
        (
            {"rule": "cannot-carry", "robot": "r1", "items": [["c1"], ["c1", "c2"]]},
            ["cannot-carry.items=[c1]", "cannot-carry.items=[c1, c2]"],
        ),
        (shares(most=np.array([1, 2])), ["shares.most=1", "shares.most=2"]),
        (partial(shares.function, most=(1, 2)), ["shares.most=1", "shares.most=2"]),
        ([[shares(most=1)], [shares]], ["shares.most=1", "shares.most=6"]),
        (shut(lanes=[1, 2], until=9), [""]),
        (shut(lanes=[1, 2], until=[8, 9]), ["shut.until=8", "shut.until=9"]),
        (shut(lanes=[[1], [1, 2]], until=9), ["shut.lanes=[1]", "shut.lanes=[1, 2]"]),
        ([[], [shares], [shares, SHUT]], ["no rules", "shares", "shares + closed(place=1, to=50)"]),
        (["none", shares(most=[1, 2])], ["no rules", "shares.most=1", "shares.most=2"]),
        ({"as now": [], "shut": SHUT}, ["as now", "shut"]),
        ({"rule": "mine.py:late", "after": [1, 2]}, ["late.after=1", "late.after=2"]),
        (
            [SOON | {"by": [1, 2]}, SOON | {"item": "c2", "by": [3, 4]}],
            [f"deadline 1.by={a}, deadline 2.by={b}" for a in (1, 2) for b in (3, 4)],
        ),
    ],
)
def test_the_spellings_of_a_sweep(rules, expected):
    assert labels(rules=rules) == expected


def test_a_plain_list_applies_whole_and_a_cell_is_one_place():
    _, (job,) = planned(rules=[SOON, shares(most=1), shares(most=2)])
    assert job.settings.rules == ("deadline(item=c1, by=5000)", "shares(most=1)", "shares(most=2)")
    closed = {"rule": "closed", "from": 90, "to": 91}
    assert labels("cube-small", rules=closed | {"place": [1, 0]}) == [""]
    two = labels("cube-small", rules=closed | {"place": [[1, 0], [0, 0]]})
    assert two == ["closed.place=[1, 0]", "closed.place=[0, 0]"]


def test_an_option_sets_a_field_of_every_rule_of_that_name():
    dues = [{"rule": "due", "item": item} for item in ("c1", "c2")]
    listing, jobs = planned(rules=dues, options={"due.at": [5, 6]}, objective="tardiness")
    assert listing.entrants == ("highs, due.at=5", "highs, due.at=6")
    assert all("at=6" in rule for rule in jobs[1].settings.rules)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rules": [SOON, [SHUT]]}, "mixes rules with lists"),
        ({"rules": [None, SOON]}, "mixes rules with lists"),
        ({"rules": SOON | {"by": []}}, "deadline.by: the list is empty"),
        ({"rules": SOON | {"item": ["c1", "c9"]}}, 'unknown item "c9"'),
        ({"rules": {"rul": "deadline", "by": 4}}, 'needs the field "rule"'),
        ({"rules": shares, "options": {"shares.mots": 1}}, 'unknown parameter "mots"'),
        ({"rules": shares, "options": {"share.most": 1}}, 'Did you mean "shares"'),
        ({"objective": "tardiness"}, 'unknown objective "tardiness"'),
    ],
)
def test_what_is_refused_before_anything_runs(settings, cause):
    with pytest.raises(InputError, match=cause):
        planned(**settings)


def test_a_json_file_names_no_code():
    Path("rules.json").write_text(json.dumps([{"rule": "mine.py:late"}]))
    with pytest.raises(InputError, match=r'rules\.json: unknown rule "mine\.py:late"'):
        planned(rules="rules.json")


def test_each_instance_is_judged_with_its_own_rules():
    named = {"rule": "deadline", "item": "c4", "by": 5000}
    own = restow.load(to_record(YARD) | {"name": "own", "format": 2, "rules": [named]})
    for instances, rules in ([YARD, yard()], named), ([own, yard()], None):
        _, jobs = planned(instances, rules=rules)
        assert ["c4" in job.setup.refusal for job in jobs] == [True, False]


def test_a_sweep_shows_cost_against_the_value_and_contradicts_nothing():
    rules = SHUT | {"to": [0, 400, 800]}
    sets = {"shut": rules, "never": SOON | {"by": 1}}
    study = compare(YARD, solvers=["highs", "cpsat"], rules=sets, out="study")
    optima = [restow.solve(YARD, rules=SHUT | {"to": t}, solver="highs") for t in rules["to"]]
    assert len({result.objective for result in optima}) == 3 and not study.contradictions
    costs, ranking = study.tables()
    assert [[cell.text for cell in row] for row in costs.rows] == [
        *([f"shut, closed.to={r.rules[0]['to']}", f"{r.objective:g}*"] for r in optima),
        ["never", "infeasible*"],
    ]
    order = [row[0].text.split(", ", 1)[1] for row in ranking.rows]
    assert order == [row[0].text for row in costs.rows for _ in range(2)]
    assert all(row["primal_gap"] == 0 for row in study.rows())
    with open("study/results.csv") as file:
        assert {row["closed.to"] for row in csv.DictReader(file)} == {"0", "400", "800", ""}
    assert "makespan against closed.to" in Path("study/report.html").read_text()
    assert compare(out="study").to_record()["costs"][1]["values"] == {"closed.to": 400}


def test_many_instances_are_summed_up_over_those_that_all_rules_leave_a_plan(tmp_path):
    results = {
        (f"yard {k}", entrant, 0): solved("optimal", 1, (1, k + more))
        for k in range(8)
        for entrant, more in (("loose", 0), ("tight", 1))
    }
    made_up(tmp_path / "s", results | {("yard 7", "tight", 0): solved("infeasible", 1)})
    for path in (tmp_path / "s" / "runs").iterdir():
        run = json.loads(path.read_text())
        run["settings"]["variant"] = run["settings"]["solver"]
        path.write_text(json.dumps(run))
    index = json.loads((path := tmp_path / "s" / "study.json").read_text())
    index["experiments"][0]["roles"] = [{"method": "x", "rules": r} for r in ("loose", "tight")]
    path.write_text(json.dumps(index))
    rows = [[cell.text for cell in row] for row in compare(out="s").tables()[0].rows]
    assert rows == [["loose", "8", "8", "0", "3"], ["tight", "7", "7", "1", "4"]]


def test_an_optimum_is_refuted_by_a_later_objective(tmp_path):
    def result(status, later):
        return solved(status, 1, (1, 5)) | {"objectives": {"first": 5, "second": later}}

    runs = {"a": result("optimal", 9), "b": result("feasible", 8), "c": result("feasible", 10)}
    study = made_up(tmp_path / "s", {("yard", name, 0): run for name, run in runs.items()})
    (found,) = study.contradictions
    assert found.text == "a claims an optimum of 5, then 9, but b has a plan that costs 5, then 8"


def with_priority(priority):
    record = to_record(YARD)
    record["containers"][0]["priority"] = priority
    return record


def test_a_run_is_known_by_its_rules_their_code_and_the_fields_they_may_read():
    def key(instance=YARD, **settings):
        return planned(instance, **settings)[1][0].key

    changes = [{}, {"rules": SOON}, {"rules": SOON | {"by": 4000}}, {"rules": "mine.py:late"}]
    changes += [{"rules": {"rule": "mine.py:late", "after": 1}}, {"objective": "mine.py:weighted"}]
    keys = [key(**change) for change in changes]
    assert len(set(keys)) == len(keys) and keys == [key(**change) for change in changes]
    assert key(rules=SOON | {"note": "why"}) == keys[1]
    marked = [key(with_priority(2), **change) for change in changes]
    assert [a == b for a, b in zip(keys, marked, strict=True)] == [True] * 3 + [False] * 3
    assert len(planned([with_priority(2), with_priority(3)], **changes[-1])[1]) == 2
    Path("mine.py").write_text(SOURCE.format(more=1))
    assert (key(**changes[3]) == keys[3], key(**changes[5]) == keys[5]) == (False, True)


def test_a_study_file_reads_its_rules_from_beside_it():
    Path("in").mkdir()
    Path("mine.py").rename("in/mine.py")
    Path("in/shut.json").write_text(json.dumps({"rules": [SHUT | {"to": [1, 2]}]}))
    restow.save(YARD, "in/yard.json")
    Path("in/what-if.toml").write_text(
        'instances = "yard.json"\nobjective = "mine.py:weighted, makespan"\n'
        'rules = ["shut.json", { rule = "mine.py:late", after = [7, 8] }]\n'
    )
    listing, jobs = planned("in/what-if.toml")
    assert listing.entrants[1] == "highs, closed.to=1, late.after=8" and len(jobs) == 4
    assert jobs[0].settings.objective == "weighted,makespan"


def test_the_command_sweeps_and_does_not_call_a_read_field_ignored(monkeypatch, capsys):
    Path("yard.json").write_text(json.dumps(with_priority(3)))
    command = (
        "restow compare yard.json --solvers highs --rules none,mine.py:late --out s "
        "--option late.after=900 --option late.after=950 --objective mine.py:weighted"
    )
    monkeypatch.setattr(sys, "argv", command.split())
    with pytest.raises(SystemExit) as ending:
        main()
    output = capsys.readouterr()
    assert ending.value.code == 0 and "ignored" not in output.err
    assert "no rules" in output.out and "highs, late.after=950" in output.out


@pytest.mark.parametrize("where", ["spawn", "dask"])
def test_rules_objectives_and_a_derived_problem_travel(where, monkeypatch, request):
    space = {"__name__": "__main__", "attrs": attrs, "restow": restow}
    exec(NOTEBOOK, space)
    request.addfinalizer(lambda: restow.catalogue.problems().pop("slow"))
    slow = restow.load(with_priority(3) | {"problem": "slow", "wait": 700})
    settings = {"rules": space["late"](after=800), "objective": [space["weighted"], "makespan"]}
    expected = restow.solve(slow, solver="highs", **settings).objectives
    if where == "spawn":
        monkeypatch.setattr(worker, "START_METHOD", "spawn")
        study = compare(slow, solvers="highs", out="s", **settings)
    else:
        with pytest.importorskip("distributed").LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster:
            study = compare(slow, solvers="highs", out="s", cluster=cluster, **settings)
    assert (study.runs[0].status, study.runs[0].objectives) == ("optimal", expected)
    assert compare(slow, solvers="highs", out="s", **settings).ran == 0


NOTEBOOK = f"""{SOURCE.format(more=0)}
late = restow.rule(late)

@attrs.frozen(kw_only=True)
class Slow(restow.container.Instance):
    problem = "slow"
    wait: float

restow.derive(Slow, rules=lambda p: [p.done["c2"] >= p.instance.wait])
"""
