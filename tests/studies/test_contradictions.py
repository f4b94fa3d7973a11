"""Solvers check each other."""

import csv
import re

import pytest
from typer.testing import CliRunner

import restow
from restow import compare
from restow.cli import app
from tests.studies.helpers import QUICK, made_up, solved, yard


@pytest.fixture(scope="module")
def hard():
    """An instance on which the heuristic misses the optimum."""
    instance = restow.generate("container", robots=15, lanes=8, seed=1)
    costs = [restow.solve(instance, solver=solver).objective for solver in (QUICK, "highs")]
    assert costs[0] > costs[1]
    return instance


@pytest.mark.parametrize(
    ("liar", "start", "words"),
    [
        ("boaster", "shift-extend", "claims an optimum of .* proved an optimum of"),
        ("inflater", "none", "inflater claims a bound of 100000, but highs"),
        ("denier", "none", "denier says infeasible, but highs"),
        ("inflater", "shift-extend", "a bound of 100000 contradicts a plan"),
    ],
)
def test_a_lying_back_end_is_found_out(tmp_path, rogues, hard, liar, start, words):
    study = compare(hard, solvers=[liar, "highs"], warm_starts=start, out=tmp_path)
    (found,) = study.contradictions
    assert re.search(words, found.text) and found.runs[0] == study.runs[0].key
    ranking = study.to_record()["ranking"]
    assert [(row["entrant"].split(",")[0], row["proved"]) for row in ranking] == [
        ("highs", 1),
        (liar, 0),
    ]
    page = (tmp_path / "report.html").read_text()
    assert page.index('id="contradictions"') < page.index("<h1>")
    with open(tmp_path / "results.csv") as file:
        assert [row["refuted"] for row in csv.DictReader(file)] == ["True", "False"]


def test_a_contradiction_exits_with_1_every_time(tmp_path, rogues, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(solvers):
        words = ["compare", "container-small", "--solvers", solvers, "--out", str(tmp_path)]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    assert run("denier").exit_code == 0  # nothing shows it up yet
    for _ in range(2):
        result = run(f"denier,{QUICK}")
        assert result.exit_code == 1 and result.stdout.startswith("CONTRADICTION")


def test_a_changed_model_is_held_against_its_own_kind_only(tmp_path, rogues):
    def deadline(m):
        yield m.cost() <= 1

    plain = restow.container.by_container
    loose = plain.without("conflict_free", "workload")
    formulations = [plain, loose, plain.plus(deadline)]
    study = compare(yard(1), solvers="highs", formulations=formulations, out=tmp_path)
    assert [run.status for run in study.runs] == ["optimal", "optimal", "infeasible"]
    assert study.runs[1].objective < study.runs[0].objective and not study.contradictions

    study = compare(yard(1), solvers=["highs", "denier"], formulations=formulations, out=tmp_path)
    assert [run.refuted for run in study.runs] == [False] * 3 + [True, True, False]


def test_rounding_noise_is_no_contradiction(tmp_path):
    results = {
        ("a", "x", 0): solved("optimal", 1, (1, 1000.0)),
        ("a", "y", 0): solved("optimal", 1, (1, 1000.0000001)),
        ("b", "x", 0): solved("optimal", 1, (1, 1000.0)),
        ("b", "y", 0): solved("optimal", 1, (1, 1000.01)),
    }
    assert [found.instance for found in made_up(tmp_path, results).contradictions] == ["b"]
