"""Reading the trace that `restow simulate --trace` writes."""

from array import array

import numpy as np

from restow import files
from restow.errors import InputError
from restow.files.tables import TableSchema, read_table
from restow.models.rmfs import Instance
from restow.protocols import FilePath

COLUMNS = ("time", "robot", "tier", "x", "y", "carrying")
SAMPLES = TableSchema("samples", COLUMNS, text_columns=("robot",), max_rows=10_000_000)
TIME, TIER, X, Y, CARRYING = range(5)

Trace = dict[str, np.ndarray]  # for each robot, rows of the five numbers above in order of time


def read_trace(path: FilePath, layout: Instance) -> Trace:
    samples = {robot.id: array("d") for robot in layout.robots}
    tiers = {waypoint.tier for waypoint in layout.waypoints}
    numeric = [name for name in COLUMNS if name != "robot"]
    with files.naming(path):
        for row in read_table(path, [SAMPLES]):
            if (robot := row.text("robot")) not in samples:
                raise row.error("robot", f'"{robot}" is no robot of {layout.name}')
            numbers = [row.number(name) for name in numeric]
            if max(map(abs, numbers)) > 1e9:
                raise InputError(f"line {row.line}: a number is beyond the limit of 1e9")
            if numbers[TIER] not in tiers:
                raise row.error("tier", f"{layout.name} has no tier {numbers[TIER]:g}")
            samples[robot].extend(numbers)
        if not any(samples.values()):
            raise InputError("the trace has no rows")
    tables = {robot: np.reshape(flat, (-1, 5)) for robot, flat in samples.items() if flat}
    return {robot: rows[np.argsort(rows[:, TIME], kind="stable")] for robot, rows in tables.items()}
