"""A plan as one CSV table."""

import json
import os

import attrs

from restow import files
from restow.catalogue import Problem, problem_named, problem_of, problems, resolve
from restow.errors import InputError
from restow.files.tables import Rows, write_table
from restow.instances.store import examples, load_plan
from restow.protocols import FilePath, Instance, Plan

_NO_PLAN = (
    'plan: missing; .csv takes a result. For an instance\'s tables, write to a folder, as "yard/"'
)


def write_plan(source: object, path: FilePath, instance: Instance | None = None) -> Plan:
    """`source` is a result, any JSON object with a "plan", the file of either, or a Plan."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        with files.naming(name):
            record = files.read_json(name if os.path.exists(name) else examples().get(name, name))
            problem, plan = _plan_of(record, instance)
    else:
        problem, plan = _plan_of(source, instance)
    header, *rows = resolve(problem.plan_table or _records)(plan, instance)
    write_table(path, header, rows)
    return plan


def _plan_of(source: object, instance: Instance | None) -> tuple[Problem, Plan]:
    if hasattr(source, "to_record"):
        source = source.to_record()
    elif attrs.has(type(source)) and not hasattr(source, "problem"):
        source = {"plan": files.unstructure(source)}
    if not isinstance(source, dict) or not isinstance(source.get("plan"), dict):
        raise InputError(_NO_PLAN)
    if instance is not None:
        fitting = [problem_of(instance)]
    elif source.get("problem"):
        fitting = [problem_named(source["problem"])]
    else:
        fitting = [
            p
            for p in problems().values()
            if p.plan and not p.bases and attrs.fields(resolve(p.plan))[0].name in source["plan"]
        ]
    if len(fitting) != 1 or not fitting[0].plan:
        raise InputError("problem: missing, and the plan does not show it; give the instance first")
    return fitting[0], load_plan(source, fitting[0])


def _records(plan: Plan, _: Instance | None) -> Rows:
    """The table of a plan whose problem registers none, if the plan is one list of records."""
    rows, *others = files.unstructure(plan).values()
    if others or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("only a plan that is one list of records can be written as a table")
    header = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([row.get(name) for name in header] for row in rows)
    return [
        header,
        *([json.dumps(c) if isinstance(c, list | dict) else c for c in row] for row in cells),
    ]
