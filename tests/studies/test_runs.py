"""Which runs a study has, and what becomes of those that go wrong."""

import json

import pytest
from attrs import evolve

import restow
from restow import InputError, compare
from restow.studies import comparing
from restow.studies.design import bundled, design_of
from restow.studies.jobs import jobs_of
from tests.studies.helpers import QUICK, yard


def patient(instance, *, rounds=1):
    yield from ()


def labels(instances, **settings):
    return list(jobs_of(design_of(instances, settings))[0].experiments[0].entrants)


def test_a_study_agrees_with_solve_and_keeps_what_it_found(tmp_path):
    instances, told = [yard(0), yard(1)], []
    study = compare(
        instances, solvers=["highs", QUICK], seeds=2, out=tmp_path, jobs=1, progress=told.append
    )
    assert len(study.runs) == study.ran == 8 and not study.missing and not study.contradictions
    optima = {one.name: restow.solve(one, solver="cpsat").objective for one in instances}
    for run in study.runs:
        stored = json.loads((tmp_path / "runs" / f"{run.key}.json").read_text())
        assert stored["machine"]["cores"] and stored["result"]["incumbents"]
        plan = tmp_path / "plans" / f"{run.key}.json"
        verdict = restow.check(tmp_path / "instances" / f"{run.case.id}.json", plan)
        assert verdict.objective == pytest.approx(run.objective)
        if run.entrant == "highs":
            assert (run.status, run.objective) == ("optimal", optima[run.case.name])
            assert "highspy" in stored["versions"]
            assert "HiGHS" in (tmp_path / "logs" / f"{run.key}.log").read_text()
    assert [p.done for p in told if p.latest] == list(range(1, 9))
    assert told[0].seconds_left > 0 and told[-1].seconds_left == 0


def test_a_heuristic_is_not_repeated_for_each_formulation():
    assert labels(
        yard(),
        solvers=["highs", QUICK],
        formulations=["paper", "by-container"],
        warm_starts=["none", "one-lane"],
    ) == [
        "highs, paper",
        "highs, paper, start one-lane",
        "highs, by-container",
        "highs, by-container, start one-lane",
        QUICK,
        f"{QUICK}, start one-lane",
    ]


def test_an_option_with_an_owner_goes_to_that_owner_alone():
    options = {"pysat": {"pb": ["adder", "bdd"]}, "highs.presolve": "off"}
    _, jobs = jobs_of(design_of(yard(), {"solvers": ["pysat", "highs"], "options": options}))
    assert {job.label: job.setup.arguments["options"] for job in jobs} == {
        "pysat, pb=adder": {"pb": "adder"},
        "pysat, pb=bdd": {"pb": "bdd"},
        "highs": {"presolve": "off"},
    }


def test_failures_are_rows_and_the_study_goes_on(tmp_path, rogues):
    study = compare(
        yard(),
        solvers=["dier", "hoarder", "cpsat", "highs"],
        options={"mip_max_nodes": 10**6},
        warm_starts="shift-extend",
        memory=0.25,
        out=tmp_path,
    )
    died, hoarded, unsupported, sound = study.runs
    assert died.stopped == "crashed" and "SIGKILL" in died.reason
    assert hoarded.stopped == "out_of_memory" and "0.25 GB" in hoarded.reason
    assert died.objective == hoarded.objective >= sound.objective  # the start survives
    assert unsupported.stopped == "unsupported" and "mip_max_nodes" in unsupported.reason
    assert sound.status == "optimal"
    assert "mip_max_nodes" in str(study)


def test_what_only_one_problem_has_is_unsupported_on_the_other(tmp_path):
    study = compare([yard(), "mapf-small"], solvers=QUICK, out=tmp_path)
    assert [run.stopped for run in study.runs] == ["finished", "unsupported"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solvers": ["highs", "cpsta"]}, 'Did you mean "cpsat"'),
        ({"solvers": ["highs", "heuristic:roling"]}, 'Did you mean "rolling"'),
        ({"formulations": ["paper", "papre"]}, 'unknown formulation "papre"'),
        ({"formulations": ["paper", "paper -nothing"]}, 'no block "nothing"'),
        ({"solvers": "highs", "without": "nothing"}, 'no block "nothing"'),
        ({"warm_starts": ["none", "shift"]}, 'unknown heuristic "shift"'),
        ({"injectors": ["none", "lns:nothing"]}, "unknown solver"),
        ({"objective": "speed"}, "unknown objective"),
        ({"solvers": QUICK, "options": {"depth": 1}}, 'unknown option "depth"'),
        ({"solvers": "highs", "options": {"higs.presolve": 1}}, 'Did you mean "highs"'),
        ({"solvers": ["highs", "cpsat"], "options": {"presolv": "off"}}, "presolv=off: HiGHS"),
        ({"solvers": ["cpsat", QUICK], "options": {"cpsat.num_wrkers": 1}}, "num_wrkers=1: CP"),
        ({"solvers": "highs", "options": {"presolve": ["on", "of"]}}, "presolve=of: HiGHS"),
        ({"solvers": "pysat", "options": {"pb": ["adder", "addr"]}}, "pb: expected one of"),
        ({"solvers": patient, "options": {"rounds": [2, "x"]}}, "found 'x'"),
        ({"instances": ["container-small", "absent.json"]}, "absent.json: cannot be read"),
        ({"instances": ["container-small", "rmfs-small"]}, "an experiment to themselves"),
        ({"instances": "container-study-ful"}, 'Did you mean "container-study-full"'),
        ({"instances": []}, "name at least one"),
        ({"planners": "far-r"}, "planners: only for layouts"),
        ({"seeds": 0}, "seeds: expected a whole number"),
        ({"seeds": 150_000, "threads": [1, 2]}, "the limit is 200,000"),
        ({"time_limit": float("inf")}, "time_limit: expected a finite number"),
        ({"jobs": 0}, "jobs: expected a whole number"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        compare(**{"instances": yard(), **settings}, out=tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_more_threads_than_cores_draw_a_warning(tmp_path, monkeypatch, recwarn):
    monkeypatch.setattr(comparing, "cpu_count", lambda: 3)
    compare(yard(), solvers=QUICK, jobs=3, out=tmp_path)
    assert not [warning for warning in recwarn if "cores" in str(warning.message)]
    with pytest.warns(UserWarning, match=r"\(2 x 2\) exceed the 3 cores"):
        compare(yard(), solvers=QUICK, jobs=2, threads=2, out=tmp_path)


STUDY = """
title = "Lanes"
solvers = ["heuristic:shift-extend"]

[[experiment]]
name = "files"
instances = ["yards/*.json", "container-small"]

[[experiment]]
name = "made"
seeds = [3, 4]
generate = { problem = "container", robots = [3, 5], guard-time = 2, seeds = 2 }
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_file_names_files_beside_it_and_generator_settings(tmp_path, encoding):
    restow.save(yard(7), tmp_path / "yards" / "a.json")
    (tmp_path / "lanes.toml").write_text(STUDY, encoding=encoding, newline="\r\n")
    index, jobs = jobs_of(design_of(tmp_path / "lanes.toml", {"time_limit": 5}))
    assert index.title == "Lanes" and [len(e.runs) for e in index.experiments] == [2, 8]
    assert jobs[0].instance == yard(7)
    assert jobs[-1].instance == restow.generate("container", robots=5, guard_time=2, seed=1)
    assert {(job.seed, job.settings.time_limit) for job in jobs[2:]} == {(3, 5), (4, 5)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nsolvers = [", "line 2: not valid TOML: the file is cut off"),
        ("seeds = 2\nseeds 3\nhours = 1", "line 2: not valid TOML: .* at '3'"),
        ('instances = ["yards\\a.json"]', "line 1: .* write / between the folders"),
        ("", "line 1: the file is empty"),
        ("time_limit = nan", "time_limit: expected a finite number above 0, found nan"),
        ("seeds = 2", "instances: name at least one"),
        ("instances = 'mapf-small'\nsolvers = ['hihgs']\nskip_missing = true", 'mean "highs"'),
        ("solver = 'highs'", 'Did you mean "solvers"'),
        ("format = 2", "newer than this restow"),
        ("experiment = [1]", "experiment 1: expected a table"),
        ("[[experiment]]\nmemory = 'much'", "experiment 1: memory: expected a finite number"),
        ("instances = ['*.scen']", "no file matches"),
        ("generate = { robots = 3 }", "generate.problem"),
        ("options = { day = 2026-01-01 }", "options.day: expected a number"),
    ],
)
def test_a_bad_study_file_is_named_with_its_fault(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=f"bad.toml: .*{message}"):
        compare(tmp_path / "bad.toml", out=tmp_path / "study")


def test_accents_in_a_study_file_are_read_in_either_spelling(tmp_path):
    restow.save(yard(7), tmp_path / "e\u0301te\u0301" / "Quai.JSON")
    text = 'title = "Gene\u0300ve"\ninstances = ["été/quai.json"]'
    (tmp_path / "quays.toml").write_text(text, "utf-8")
    index, (job,) = jobs_of(design_of(tmp_path / "quays.toml", {"solvers": QUICK}))
    assert (index.title, job.instance) == ("Genève", yard(7))


def test_instances_of_one_name_are_told_apart(tmp_path):
    for seed in 0, 1:
        record = restow.instances.store.to_record(yard(seed)) | {"name": "yard"}
        (tmp_path / f"{seed}.json").write_text(json.dumps(record))
    index, _ = jobs_of(design_of([tmp_path / f"{k}.json" for k in (0, 1, 0)], {"solvers": QUICK}))
    names = [case.name for case in index.experiments[0].instances]
    assert names == ["yard (0.json)", "yard (1.json)"]


@pytest.mark.parametrize("name", bundled())
def test_every_bundled_study_can_start(name):
    design = design_of(name, {})
    ends = [
        evolve(e, generate=tuple({k: v[-1:] for k, v in f.items()} for f in e.generate[-1:]))
        for e in design.experiments
    ]
    _, jobs = jobs_of(evolve(design, experiments=tuple(ends)))
    refusals = {job.setup.refusal for job in jobs if "not installed" not in job.setup.refusal}
    assert refusals == {""}
