import json
import tomllib
from contextlib import nullcontext

import pytest
from jsonschema import Draft202012Validator

import restow
from restow.instances.store import examples
from restow.solvers.arguments.changes import rules_named
from restow.studies.design import bundled, design_of
from scripts.schemas import FOLDER, schemas
from tests.drawing.samples import VALID
from tests.studies.helpers import FORMAT_1, QUICK


def errors(name, record):
    schema = json.loads((FOLDER / f"{name}.json").read_text())
    Draft202012Validator.check_schema(schema)
    return [error.json_path for error in Draft202012Validator(schema).iter_errors(record)]


def test_the_published_schemas_are_current():
    published = {path.stem: json.loads(path.read_text()) for path in FOLDER.glob("*.json")}
    assert published == schemas(), "run: python -m scripts.schemas"


@pytest.mark.parametrize("name", examples())
def test_examples_validate(name):
    record = json.loads(examples()[name].read_text())
    assert errors(record["problem"], record) == []


@pytest.mark.parametrize("problem", VALID)
def test_plans_and_verdicts_validate_and_wrong_files_do_not(problem):
    instance, plan = VALID[problem]
    assert errors(f"{problem}-plan", plan) == []
    assert errors("check", restow.check(instance, plan).to_record()) == []
    assert errors(problem, instance | {"format": 3, "name": None}) == ["$.format", "$.name"]
    ruled = instance | {"format": 2, "rules": [{"rule": "deadline", "item": "a", "by": 9}]}
    assert errors(problem, ruled) == errors(problem, instance | {"rules": "ours"}) == []
    assert errors(problem, ruled | {"rules": [{"rule": "deadline"}]}) == ["$.rules[0]"]
    assert errors(f"{problem}-plan", {"plan": {}}) == ["$.plan"]


def test_the_schema_and_the_reader_agree_on_rule_files(tmp_path):
    shut = {"rule": "closed", "place": 1, "to": 5, "why": "a spill"}
    good = [shut, [shut], {"rules": [shut, {"rule": "out_of_service", "robot": "r1"}], "by": "me"}]
    bad = [{"rules": shut}, [shut | {"until": 6}], [{"rule": "shut"}], [{"rule": "due"}], {}]
    for content in *good, *bad:
        (tmp_path / "rules.json").write_text(json.dumps(content))
        with pytest.raises(restow.InputError) if content in bad else nullcontext():
            list(rules_named(tmp_path / "rules.json"))
        assert bool(errors("rules", content)) == (content in bad)


def test_what_the_commands_print_validates():
    record = restow.solve("container-small", threads=1).to_record()
    assert errors("result", record) == errors("result", record | {"plan": None}) == []
    assert errors("result", record | {"problem": "cube"}) == ["$.plan"]
    assert errors("explanation", restow.explain("container-small").to_record()) == []
    outcome = restow.simulate("rmfs-small", planner="far-r", hours=0.005, audit=True)
    assert errors("simulation", outcome.to_record()) == []


@pytest.mark.parametrize("name", bundled())
def test_bundled_studies_validate(name):
    assert errors("study-file", tomllib.loads(bundled()[name].read_text())) == []


@pytest.mark.parametrize(
    "text", ["solver = 'highs'", "seeds = 0", "time-limit = '3'", "[[experiment]]\ngenerate = {}"]
)
def test_the_schema_and_the_reader_refuse_the_same_study_files(text, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    assert errors("study-file", tomllib.loads(text))
    with pytest.raises(restow.InputError):
        design_of(tmp_path / "bad.toml", {})


def test_a_new_study_and_one_of_format_1_validate(tmp_path):
    restow.compare(["container-small", "mapf-small"], solvers=QUICK, out=tmp_path)
    for folder in tmp_path, FORMAT_1:
        assert errors("comparison", restow.Study.load(folder).to_record()) == []
        stored = {"study.json": "study", "runs/*": "study-run", "plans/*": "container-plan"}
        for pattern, schema in stored.items():
            records = [json.loads(path.read_text()) for path in folder.glob(pattern)]
            assert records and not any(errors(schema, record) for record in records)
    run = json.loads(next(FORMAT_1.glob("runs/*")).read_text())
    assert errors("study-run", run | {"settings": {}, "result": {}}) == ["$.settings", "$.result"]
