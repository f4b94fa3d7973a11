"""Nothing is lost, nothing is done twice, and nothing stale is kept."""

import json
import shutil
import signal

import psutil
import pytest
from attrs import evolve

import restow
from restow import InputError, Study, compare
from restow.instances.store import to_record
from restow.studies import jobs
from restow.studies.design import design_of
from restow.studies.fingerprint import fingerprint
from restow.studies.jobs import jobs_of
from tests.studies.helpers import FORMAT_1, QUICK, command, until, yard

# Signs a register whenever it runs, and waits at the fourth seed for as long as a gate is shut.
GATED = """
import os, time
from pathlib import Path
from restow.solvers.container.heuristics.shift_extend import shift_extend

def gated(instance, search):
    here = Path(os.environ["STUDY_TEST_FOLDER"])
    while search.seed == 3 and (here / "gate").exists():
        (here / "waiting").write_text(str(os.getpid()))
        time.sleep(0.05)
    with open(here / "register", "a") as register:
        print(search.seed, file=register)
    yield from shift_extend(instance)
"""


@pytest.fixture
def gated(tmp_path, monkeypatch):
    monkeypatch.setenv("STUDY_TEST_FOLDER", str(tmp_path))
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "gate").touch()
    return f"{tmp_path / 'gated.py'}:gated"


def waiting(folder):
    text = until(lambda: (folder / "waiting").exists() and (folder / "waiting").read_text())
    return psutil.Process(int(text))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def outcomes(study):
    return [(run.key, run.seed, run.status, run.objective) for run in study.runs]


@pytest.mark.parametrize(("blow", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_broken_study_resumes_to_the_runs_of_an_unbroken_one(tmp_path, gated, blow, code):
    with command("container-small", "--solvers", gated, "--seeds", 6, "--out", tmp_path / "a") as p:
        solver = waiting(tmp_path)
        p.send_signal(blow)
        assert p.wait() == code
    until(lambda: is_gone(solver))
    assert Study.load(tmp_path / "a").missing == 3
    (tmp_path / "gate").unlink()
    resumed = compare("container-small", solvers=gated, seeds=6, out=tmp_path / "a")
    assert resumed.ran == 3 and (tmp_path / "register").read_text().split() == list("012345")
    unbroken = compare("container-small", solvers=gated, seeds=6, out=tmp_path / "b")
    assert outcomes(resumed) == outcomes(unbroken)


def test_a_second_command_waits_and_repeats_nothing(tmp_path, gated):
    words = ("container-small", "--solvers", gated, "--out", tmp_path / "a", "--json", "--seeds")
    with command(*words, 4) as first:
        waiting(tmp_path)
        with command(*words, 5) as second:
            line = second.stderr.readline()
            (tmp_path / "gate").unlink()
            told = [json.loads(process.communicate()[0]) for process in (first, second)]
    assert "Waiting for another command" in line
    assert [(record["runs"], record["ran"]) for record in told] == [(4, 4), (5, 1)]
    assert (tmp_path / "register").read_text().split() == list("01234")


def test_only_what_is_new_is_run(tmp_path):
    def ran(instances, solvers, **settings):
        study = compare(instances, solvers=solvers, out=tmp_path, **settings)
        return study.ran, len(study.runs)

    assert ran([yard(0)], [QUICK]) == (1, 1)
    assert ran([yard(0)], [QUICK], time_limit=60) == (0, 1)
    assert ran([yard(1), yard(0)], [QUICK]) == (1, 2)
    assert ran([yard(0), yard(1)], ["highs", QUICK]) == (2, 4)
    assert ran([evolve(yard(0), load_time=21), yard(1)], [QUICK]) == (1, 2)
    assert ran([yard(0)], [QUICK]) == (0, 1)
    assert len(compare(out=tmp_path).runs) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"time_limit": 5},
        {"threads": 2},
        {"memory": 4},
        {"seeds": [1]},
        {"options": {"presolve": "off"}},
        {"formulations": "paper"},
        {"warm_starts": "shift-extend"},
        {"injectors": "shift-extend"},
    ],
)
def test_every_setting_is_part_of_a_run(change):
    keys = [jobs_of(design_of(yard(), {"solvers": "highs", **c}))[1][0].key for c in ({}, change)]
    assert keys[0] != keys[1]


LATE = """
from restow import container
LIMIT = {limit}
def latest(m):
    return LIMIT
def deadline(m):
    yield m.cost() <= latest(m)
late = container.by_container.plus(deadline)
{rest}
"""


def test_an_edited_formulation_is_noticed(tmp_path):
    def run(limit, rest=""):
        (tmp_path / "mine.py").write_text(LATE.format(limit=limit, rest=rest))
        named = f"{tmp_path / 'mine.py'}:late"
        study = compare(
            yard(), solvers="highs", formulations=named, out=tmp_path / "study", keep_older=True
        )
        return study.ran, [run.status for run in study.runs]

    assert run(5000) == (1, ["optimal"])
    assert run(5000, "# a remark\nunrelated = 1") == (0, ["optimal"])
    assert run(50) == (1, ["infeasible"])


def test_a_fingerprint_sees_closures_defaults_and_methods():
    def make(inner, default, constant):
        class Rule:
            @property
            def most(self):
                return constant

        def rule(model, default=default):
            return inner, Rule, rule

        return rule

    variants = [(1, 1, {"a", "b"}), (2, 1, {"a", "b"}), (1, 2, {"a", "b"}), (1, 1, {"a"})]
    assert len({fingerprint(make(*variant)) for variant in variants}) == 4
    assert fingerprint(make(1, 1, {"b", "a"})) == fingerprint(make(*variants[0]))


def test_a_damaged_run_is_done_again_and_a_failed_one_on_request(tmp_path, rogues):
    def ran(**settings):
        return compare(yard(), solvers=[QUICK, "dier"], out=tmp_path, **settings)

    path = tmp_path / "runs" / f"{ran().runs[0].key}.json"
    whole = path.read_text()
    slips = ('"seconds"', '"hours"'), ('"options": {}', '"options": null')
    for damaged in whole[:100], *(whole.replace(*slip) for slip in slips):
        path.write_text(damaged)
        assert Study.load(tmp_path).missing == 1
        assert ran().ran == 1
    assert (ran().ran, ran(retry=True).ran) == (0, 1)


def test_after_an_upgrade_runs_are_done_again_unless_they_are_kept(tmp_path, monkeypatch):
    def run(seeds, **settings):
        study = compare(yard(), solvers=QUICK, seeds=seeds, out=tmp_path, **settings)
        return study.ran, [run.versions["restow"] for run in study.runs]

    monkeypatch.setattr(restow, "__version__", "1")
    assert run(2) == (2, ["1", "1"])
    monkeypatch.setattr(restow, "__version__", "2")
    assert run(3, keep_older=True) == (1, ["1", "1", "2"])
    assert "several versions of restow" in (tmp_path / "report.html").read_text()
    assert run(1, keep_older=True, time_limit=5) == (1, ["2"])
    with pytest.warns(UserWarning, match="stored them: 2; --keep-older"):
        assert run(3) == (2, ["2", "2", "2"])


def test_a_folder_of_someone_elses_results_is_left_alone(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="name another folder"):
        compare(yard(), solvers=QUICK, out=tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        compare(yard(), solvers=QUICK, out=tmp_path / "results.csv")
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.fixture
def folder(tmp_path):
    """Written by restow 0.1.0. Never write it again."""
    return shutil.copytree(FORMAT_1, tmp_path / "old")


def test_a_study_of_format_1_resumes_in_a_version_whose_instances_have_more_fields(
    folder, monkeypatch
):
    monkeypatch.setattr(restow, "__version__", "9")
    monkeypatch.setattr(jobs, "to_record", lambda *given: to_record(*given) | {"new": 0})
    (stored,) = folder.glob("instances/*.json")
    study = compare(stored, solvers=["highs", QUICK], seeds=2, out=folder, keep_older=True)
    assert [run.versions["restow"] for run in study.runs] == ["0.1.0", "0.1.0", "9", "9"]
    assert study.ran == 2 and not study.contradictions


def test_a_study_of_format_1_still_opens(folder):
    study = compare(out=folder)
    exact, quick, unsupported, simulated = study.runs
    assert (exact.entrant, exact.status, exact.objective) == ("highs", "optimal", 374.5)
    assert (quick.status, quick.objective, unsupported.stopped) == (
        "feasible",
        374.5,
        "unsupported",
    )
    assert simulated.measures["handled_units"] == 23
    instance, plan = folder / f"instances/{exact.case.id}.json", folder / f"plans/{exact.key}.json"
    assert restow.check(instance, plan).objective == pytest.approx(exact.objective)
    assert "far-r" in (folder / "report.html").read_text()

    index = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(index | {"format": 2}))
    with pytest.raises(InputError, match="newer than this restow"):
        compare(yard(), solvers=QUICK, out=folder)
