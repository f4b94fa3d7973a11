"""Write docs/schemas/ from the classes that the files mirror: python -m scripts.schemas"""

import json
from pathlib import Path
from typing import Any

import attrs

from restow import files
from restow.catalogue import problem_named, resolve
from restow.changes.library import RECORDS, REMARKS
from restow.files.schema import DIALECT, schema_of
from restow.protocols import FORMAT, FORMAT_WITH_RULES
from restow.simulation.outcome import Outcome
from restow.solvers.checking import Verdict
from restow.solvers.interface.explanation import Explanation
from restow.solvers.result import Result
from restow.studies.contradictions import Contradiction
from restow.studies.design import Experiment
from restow.studies.ranking import RankingRow
from restow.studies.store import RunRecord, StudyIndex

FOLDER = Path(__file__).parents[1] / "docs" / "schemas"
PROBLEMS = ("bsrrp", "container", "cube", "mapf", "rmfs")

Schema = dict[str, Any]

TEXT, NUMBER, TRUTH = ({"type": name} for name in ("string", "number", "boolean"))
POSITIVE = NUMBER | {"exclusiveMinimum": 0}
WHOLE = {"type": "integer", "minimum": 0}
COUNT = WHOLE | {"minimum": 1}


def record(required: dict[str, Schema], **optional: Schema) -> Schema:
    return {"type": "object", "properties": required | optional, "required": [*required]}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def one_or_several(item: Schema) -> Schema:
    return {"anyOf": [item, list_of(item)]}


def or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def document(title: str, schema: Schema, **constants: str) -> Schema:
    """A whole file, which has these constants and the format's number."""
    fixed = {name: {"const": value} for name, value in {**constants, "format": FORMAT}.items()}
    return {
        "$schema": DIALECT,
        **schema,
        "title": f"restow {title}",
        "properties": fixed | schema["properties"],
        "required": [*fixed, *schema["required"]],
    }


def result_without_plan() -> Schema:
    schema = schema_of(Result)
    for unstored in "log", "subject", "values", "variant":
        del schema["properties"][unstored]
    return schema


def study_file() -> Schema:
    """Written out, since a setting may be one value or several, and no class mirrors that."""
    names, seeds = one_or_several(TEXT), {"anyOf": [COUNT, list_of(WHOLE)]}
    settings = {
        "name": TEXT,
        "instances": one_or_several({"type": ["string", "object"]}),
        "generate": one_or_several(record({"problem": TEXT}, seeds=seeds)),
        "agents": COUNT,
        "rules": {"type": ["string", "object", "array"]},
        "objective": names,
        **dict.fromkeys(("solvers", "planners", "formulations", "without"), names),
        **dict.fromkeys(("warm_starts", "injectors"), names),
        "options": {"type": "object"},
        "threads": one_or_several(COUNT),
        "seeds": seeds,
        **dict.fromkeys(("time_limit", "memory", "hours"), POSITIVE),
        **dict.fromkeys(("audit", "skip_missing"), TRUTH),
    }
    assert settings.keys() == attrs.fields_dict(Experiment).keys()
    settings |= {name.replace("_", "-"): schema for name, schema in settings.items()}
    closed = {"additionalProperties": False}
    experiment = one_or_several(record({}, **settings) | closed)
    whole = record({}, title=TEXT, **settings, experiment=experiment) | closed
    return document("study file (TOML)", whole) | {"required": []}


def stored_run() -> Schema:
    schema = schema_of(RunRecord)
    result = {"anyOf": [result_without_plan(), schema_of(Outcome), {"type": "null"}]}
    schema["properties"]["result"] = result
    return document("run of a study (runs/KEY.json)", schema)


def comparison() -> Schema:
    planner = record({"entrant": TEXT, "runs": COUNT, "failed": WHOLE, "handled_units": {}})
    line = record({"experiment": TEXT}) | {
        "anyOf": [schema_of(RankingRow), planner],
        "additionalProperties": {"type": ["string", "number", "null"]},
    }
    fields = {
        "title": TEXT,
        **dict.fromkeys(("runs", "ran", "missing", "failed"), WHOLE),
        "contradictions": list_of(schema_of(Contradiction)),
        "ranking": list_of(line),
    }
    names = dict.fromkeys(("experiment", "rules", "instance"), TEXT)
    cost = record(names | {"values": {"type": "object"}, "costs": list_of(NUMBER), "proved": TRUTH})
    return document("comparison", record(fields, costs=list_of(cost)))


def rule_record() -> Schema:
    records = []
    for name, kind in RECORDS.items():
        own = schema_of(kind)
        named = {"rule": {"enum": sorted({name, name.replace("-", "_")})}}
        fields = {"properties": named | own["properties"], "required": ["rule", *own["required"]]}
        fields["properties"] |= {remark: {} for remark in REMARKS}
        records.append(own | fields | {"additionalProperties": False})
    return {"anyOf": records}


def rule_file() -> Schema:
    """An object with a list "rules", that list alone, or one rule."""
    listed = list_of({"$ref": "#/$defs/rule"})
    forms = [record({"rules": listed}), listed, {"$ref": "#/$defs/rule"}]
    title = {"$schema": DIALECT, "title": "restow rule file"}
    return title | {"anyOf": forms, "$defs": {"rule": rule_record()}}


def with_rules(instance: Schema) -> Schema:
    """Format 2 promises rule records. In format 1, a field of that name may hold anything."""
    formats = {"format": {"enum": [FORMAT, FORMAT_WITH_RULES]}, "rules": {}}
    return instance | {
        "properties": instance["properties"] | formats,
        "if": {"properties": {"format": {"const": FORMAT_WITH_RULES}}},
        "then": {"properties": {"rules": list_of(rule_record())}},
    }


def schemas() -> dict[str, Schema]:
    made, plans = {}, []
    for problem in map(problem_named, PROBLEMS):
        name, instance = problem.name, schema_of(resolve(problem.instance))
        made[name] = document(f"{name} instance", instance, problem=name)
        if "rules" in instance["properties"]:
            made[name] = with_rules(made[name])
        if problem.plan:
            plan = schema_of(resolve(problem.plan))
            file = document(f"{name} plan", record({"plan": plan}), problem=name)
            made[f"{name}-plan"] = file | {"required": ["plan"]}
            plans.append(
                {
                    "if": {"properties": {"problem": {"const": name}}},
                    "then": {"properties": {"plan": or_null(plan)}},
                }
            )
    return made | {
        "result": document("result", result_without_plan()) | {"allOf": plans},
        "check": document("check", schema_of(Verdict)),
        "explanation": document("explanation", schema_of(Explanation)),
        "simulation": document("simulation", schema_of(Outcome), problem="rmfs"),
        "comparison": comparison(),
        "rules": rule_file(),
        "study-file": study_file(),
        "study": document("study (study.json)", schema_of(StudyIndex)),
        "study-run": stored_run(),
    }


if __name__ == "__main__":
    for name, schema in schemas().items():
        files.write_atomically(FOLDER / f"{name}.json", json.dumps(schema, indent=1) + "\n")
