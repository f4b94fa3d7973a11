"""A buffer as tables of lanes, distances, vehicles, loads and settings; its plan as one."""

from collections.abc import Collection
from pathlib import Path

from restow import files
from restow.errors import InputError
from restow.files.cells import plain_text
from restow.files.kinds import kind_of
from restow.files.tables import Row, Rows, TableSchema
from restow.instances.bsrrp.floor import read_floor
from restow.instances.tables import are_tables
from restow.instances.tables.workbook import TableFormat, Workbook
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place
from restow.models.bsrrp.plan import Plan

_WINDOWS = ("arrival", "retrieval")
_ENDS = {"opens": ("open", "start", "from"), "closes": ("close", "end", "until", "to")}

LANES = TableSchema("lanes", ("id", "depth"), aliases={"lane": "id", "lane_id": "id"})
DISTANCES = TableSchema("distances", (SOURCE, SINK), text_columns=())
VEHICLES = TableSchema(
    "vehicles",
    ("id", "start"),
    ("position",),
    text_columns=("id", "start"),
    aliases={"vehicle": "id", "vehicle_id": "id"},
)
LOADS = TableSchema(
    "loads",
    ("id", "retrieval_opens", "retrieval_closes"),
    ("lane", "position", "arrival_opens", "arrival_closes"),
    text_columns=("id", "lane"),
    aliases={"load": "id", "load_id": "id"}
    | {f"{w}_{word}": f"{w}_{end}" for w in _WINDOWS for end in _ENDS for word in _ENDS[end]},
)


def read(workbook: Workbook) -> Instance:
    """A floor plan may stand in for the tables of lanes and distances."""
    if not isinstance(floor := workbook.floor, Instance):
        depths = {name: row.integer("depth", 1) for name, row in workbook.rows(LANES).items()}
        record, headers = _distances(workbook, [SOURCE, SINK, *depths])
    elif LANES.name in workbook.tables or DISTANCES.name in workbook.tables:
        raise InputError(
            f"{workbook.label}: give a floor plan, or lanes and distances, but not both"
        )
    else:
        depths, record, headers = floor.depths, files.unstructure(floor), set()
    loads = workbook.rows(LOADS)
    stacks = _stacks(loads, depths)
    record["lanes"] = [
        {"id": lane, "depth": depths[lane], "loads": stacks[lane]} for lane in depths
    ]
    record["loads"] = [{"id": name, **_windows(row)} for name, row in loads.items()]
    record["vehicles"] = [
        {"id": name, "start": _start(row, depths)} for name, row in workbook.rows(VEHICLES).items()
    ]
    return workbook.build(Instance, record | workbook.settings(["handling_time"], ()), headers)


def write(instance: Instance) -> dict[str, Rows]:
    homes, blank = instance.homes, ("", "")
    return {
        "lanes": [LANES.required, *((lane.id, lane.depth) for lane in instance.lanes)],
        "distances": [
            ("from", *instance.points),
            *((a, *row) for a, row in zip(instance.points, instance.distances, strict=True)),
        ],
        "vehicles": [
            ("id", "start", "position"),
            *((v.id, *_slot_cells(v.start)) for v in instance.vehicles),
        ],
        "loads": [
            ("id", *LOADS.optional, *LOADS.required[1:]),
            *(
                (u.id, *homes.get(u.id, blank), *(u.arrival or blank), *(u.retrieval or blank))
                for u in instance.loads
            ),
        ],
        "settings": [
            ("setting", "value"),
            ("name", instance.name),
            ("handling_time", instance.handling_time),
        ],
    }


TABLES = TableFormat(
    subject="buffer",
    schemas=(LOADS, VEHICLES, LANES, DISTANCES),
    read=read,
    write=write,
    floor_plan=read_floor,
)


def read_alone(path: Path) -> Instance:
    """A text or CSV file in place of an instance. Only a floor plan is one by itself."""
    try:
        return read_floor(path)
    except InputError:
        if are_tables([path]):
            cause = "this is one table; `convert` makes an instance of it and the others"
            raise InputError(cause) from None
        if other := kind_of(path, files.read_text(path), ".csv"):
            raise InputError(other) from None
        raise


def plan_table(plan: Plan, _: Instance | None) -> Rows:
    header = ("vehicle", "start", "from", "from_position", "to", "to_position", "load")
    rows = [
        (m.vehicle, m.start, *_slot_cells(m.origin), *_slot_cells(m.target), m.load)
        for m in plan.moves
    ]
    return [header, *rows]


def _slot_cells(place: Place) -> tuple[str | int, ...]:
    """A place as two cells: its point, and its position if it is in a lane."""
    return (place, "") if isinstance(place, str) else tuple(place)


def _point(text: str, points: Collection[str]) -> str | None:
    """The point of that name; in another case, if only one fits."""
    if text in points:
        return text
    alike = [point for point in points if point.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else None


def _distances(workbook: Workbook, points: list[str]) -> tuple[dict[str, object], set[str]]:
    """A square table: a column for each point, and one, "from" or to their left, for the rows.

    Returns the instance's fields, and the headers of the columns that were read.
    """
    table = workbook.table(DISTANCES)
    heads = [_point(plain_text(cell), points) for cell in table.header]
    where = f"{table.path}: line {table.line}"
    for point in points:
        if (count := heads.count(point)) != 1:
            raise InputError(f'{where}: expected one column for "{point}", found {count}')
    columns = {point: heads.index(point) for point in points}
    label = table.positions.get("from", min(columns.values()) - 1)
    if label < 0:
        raise InputError(f"{where}: the first column must name the point that each row leads from")
    rows: dict[str, list[int]] = {}
    for name, row in workbook.rows(DISTANCES, label).items():
        if (origin := _point(name, points)) is None or origin in rows:
            cause = "is given twice" if origin else "is not the source, the sink or a lane"
            raise row.error(label, f'"{name}" {cause}')
        rows[origin] = [
            0 if to == origin and row.cell(k) in ("", "-") else row.integer(k)
            for to, k in columns.items()
        ]
    for point in points:
        if point not in rows:
            raise InputError(f'{table.path}: there is no row for "{point}"')
    record: dict[str, object] = {"points": points, "distances": [rows[point] for point in points]}
    return record, {table.header[k] for k in (label, *columns.values())}


def _lane(row: Row, column: str, depths: dict[str, int]) -> tuple[str, int]:
    if (lane := _point(row.text(column), depths)) is None:
        raise row.error(column, f'there is no lane "{row.text(column)}"')
    if (position := row.integer("position", 1)) > depths[lane]:
        raise row.error("position", f'"{lane}" has positions 1 to {depths[lane]}, not {position}')
    return lane, position


def _start(row: Row, depths: dict[str, int]) -> Place:
    door = not row.cell("position") and _point(row.text("start"), (SOURCE, SINK))
    return door or _lane(row, "start", depths)


def _stacks(loads: dict[str, Row], depths: dict[str, int]) -> dict[str, list[str]]:
    """Each lane's loads, deepest first. They stand at positions 1, 2, ... without a gap."""
    slots: dict[tuple[str, int], str] = {}
    for name, row in loads.items():
        stored = row.cell("lane") or row.cell("position")
        if stored and (other := slots.setdefault(_lane(row, "lane", depths), name)) != name:
            raise row.error("position", f'"{other}" is in that slot already')
    stacks: dict[str, list[str]] = {lane: [] for lane in depths}
    for (lane, position), name in sorted(slots.items()):
        if position != len(stacks[lane]) + 1:
            cause = f'position {position - 1} of "{lane}" is empty; lanes fill from 1, the deepest'
            raise loads[name].error("position", cause)
        stacks[lane].append(name)
    return stacks


def _windows(row: Row) -> dict[str, list[int]]:
    windows = {}
    for kind in _WINDOWS:
        opens, closes = f"{kind}_opens", f"{kind}_closes"
        if row.cell(opens) or row.cell(closes):
            windows[kind] = [row.integer(opens), row.integer(closes, row.integer(opens))]
    return windows
