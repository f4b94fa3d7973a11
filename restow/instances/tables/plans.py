"""A plan as one CSV table."""

import json
import os
from pathlib import Path
from typing import Any

import attrs

from restow import files
from restow.catalogue import Problem, problem_named, problem_of, problems, resolve
from restow.errors import InputError
from restow.files.tables import write_table
from restow.instances.store import examples, load_plan
from restow.instances.tables.bsrrp import slot_cells

_NO_PLAN = (
    'plan: missing; .csv takes a result. For an instance\'s tables, write to a folder, as "yard/"'
)


def write_plan(source: Any, path: str | Path, instance: Any = None) -> Any:
    """`source` is a result, any JSON object with a "plan", the file of either, or a Plan."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        with files.naming(name):
            record = files.read_json(name if os.path.exists(name) else examples().get(name, name))
            problem, plan = _plan_of(record, instance)
    else:
        problem, plan = _plan_of(source, instance)
    header, *rows = _TABLES.get(problem.name, _records)(plan, instance)
    write_table(path, header, rows)
    return plan


def _plan_of(source: Any, instance: Any) -> tuple[Problem, Any]:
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
        planned = [problem for problem in problems().values() if problem.plan]
        fitting = [p for p in planned if attrs.fields(resolve(p.plan))[0].name in source["plan"]]
    if len(fitting) != 1 or not fitting[0].plan:
        raise InputError("problem: missing, and the plan does not show it; give the instance first")
    return fitting[0], load_plan(source, fitting[0])


def _trips(plan: Any, _: Any) -> list[Any]:
    return [("robot", "container", "enter", "exit"), *map(attrs.astuple, plan.trips)]


def _moves(plan: Any, _: Any) -> list[Any]:
    header = ("vehicle", "start", "from", "from_position", "to", "to_position", "load")
    rows = [
        (m.vehicle, m.start, *slot_cells(m.origin), *slot_cells(m.target), m.load)
        for m in plan.moves
    ]
    return [header, *rows]


def _actions(plan: Any, _: Any) -> list[Any]:
    rows = [(robot, *step) for robot, own in plan.actions.items() for step in enumerate(own, 1)]
    return [("robot", "number", "action"), *rows]


def _paths(plan: Any, instance: Any) -> list[Any]:
    """Without the instance, agents are numbered from 1."""
    names = dict(enumerate((agent.id for agent in instance.agents), 1)) if instance else {}
    rows = [
        (names.get(number, number), time, *([place] if isinstance(place, str) else place))
        for number, path in enumerate(plan.paths, 1)
        for time, place in enumerate(path)
    ]
    return [("agent", "time", *(["vertex"] if rows and len(rows[0]) == 3 else "xy")), *rows]


def _records(plan: Any, _: Any) -> list[Any]:
    """Another package's plan, if it is one list of records."""
    rows, *others = files.unstructure(plan).values()
    if others or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("only a plan that is one list of records can be written as a table")
    header = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([row.get(name) for name in header] for row in rows)
    return [
        header,
        *([json.dumps(c) if isinstance(c, list | dict) else c for c in row] for row in cells),
    ]


_TABLES = {"container": _trips, "bsrrp": _moves, "cube": _actions, "mapf": _paths}
