"""A container yard as tables of containers, robots and settings; its plan as one."""

import re

from attrs import astuple

from restow.errors import InputError
from restow.files.tables import Rows, TableSchema
from restow.instances.tables.workbook import TableFormat, Workbook
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan

CONTAINERS = TableSchema(
    "containers", ("id", "lane", "depth_time"), aliases={"container": "id", "container_id": "id"}
)
ROBOTS = TableSchema(
    "robots",
    ("id", "to_lane_1"),
    ("x", "y"),
    aliases={"robot": "id", "robot_id": "id"} | {f"lane_{k}": f"to_lane_{k}" for k in range(1001)},
)


def read(workbook: Workbook) -> Instance:
    table = workbook.table(ROBOTS)
    found = [name for name in table.names if re.fullmatch(r"to_lane_\d+", name)]
    lanes = [f"to_lane_{lane}" for lane in range(1, len(found) + 1)]
    for name in lanes:
        if name not in found:
            cause = f'the column "{name}" is missing; lanes count from 1 without a gap'
            raise InputError(f"{table.path}: line {table.line}: {cause}")
    robots = [
        {
            "id": name,
            "to_lane": [row.number(lane, 0) for lane in lanes],
            "at": [row.number("x"), row.number("y")] if row.cell("x") or row.cell("y") else None,
        }
        for name, row in workbook.rows(ROBOTS).items()
    ]
    containers = [
        {"id": name, "lane": row.integer("lane", 1), "depth_time": row.number("depth_time", 0)}
        for name, row in workbook.rows(CONTAINERS).items()
    ]
    returns = [f"return_{lane}" for lane in lanes]
    record = workbook.settings(["load_time", "guard_time"], ["delivery_time", *returns])
    if len(containers) > len(robots) or record.keys() & returns:
        workbook.require(record, returns)
        record["return_to_lane"] = [record.pop(name) for name in returns]
    return workbook.build(Instance, record | {"robots": robots, "containers": containers})


def write(instance: Instance) -> dict[str, Rows]:
    returns = instance.return_to_lane
    lanes = min(map(len, [*(robot.to_lane for robot in instance.robots), *filter(None, [returns])]))
    names = ("name", "load_time", "guard_time", "delivery_time")
    return {
        "containers": [
            CONTAINERS.required,
            *((c.id, c.lane, c.depth_time) for c in instance.containers),
        ],
        "robots": [
            ("id", *(f"to_lane_{lane + 1}" for lane in range(lanes)), "x", "y"),
            *((r.id, *r.to_lane[:lanes], *(r.at or ("", ""))) for r in instance.robots),
        ],
        "settings": [
            ("setting", "value"),
            *((name, getattr(instance, name)) for name in names),
            *((f"return_to_lane_{k}", time) for k, time in enumerate((returns or ())[:lanes], 1)),
        ],
    }


# A container or a robot may have a column "depth" or "start" too, as a buffer's tables do.
TABLES = TableFormat(
    subject="yard", schemas=(CONTAINERS, ROBOTS), read=read, write=write, priority=1
)


def plan_table(plan: Plan, _: Instance | None) -> Rows:
    return [("robot", "container", "enter", "exit"), *map(astuple, plan.trips)]
