"""An instance's own rules as a table, with a row for each rule and a column for each field."""

import re
from collections.abc import Iterable, Mapping
from typing import get_origin

import attrs

from restow import files
from restow.changes.library import RECORDS, REMARKS, from_record
from restow.files.cells import cell_for, plain_text, value_in
from restow.files.records import key_of
from restow.files.tables import CsvTable, Row, Rows, TableSchema, column_name

_KINDS = {key_of(f): f.type for kind in RECORDS.values() for f in attrs.fields(kind)}
_NUMBERS = [name for name, kind in _KINDS.items() if kind in (int, float, float | None)]
_LISTS = [name for name, kind in _KINDS.items() if get_origin(kind) is tuple]

RULES = TableSchema(
    "rules",
    ("rule",),
    (*_KINDS, *REMARKS),
    text_columns=("rule", *(name for name in _KINDS if name not in _NUMBERS), *REMARKS),
    aliases=dict.fromkeys(("notes", "remark", "remarks"), "note") | {"comments": "comment"},
)


def read_rules(table: CsvTable) -> list[dict[str, object]]:
    with files.naming(table.path):
        return [_record(row) for row in table]


def write_rules(records: Iterable[Mapping[str, object]]) -> Rows:
    filled = [{k: v for k, v in record.items() if v is not None} for record in records]
    header = list(dict.fromkeys(["rule", *(name for record in filled for name in record)]))
    rows = ([_cell(name, own[name]) if name in own else "" for name in header] for own in filled)
    return [header, *rows]


def _record(row: Row) -> dict[str, object]:
    kind = column_name(row.text("rule")).replace("_", "-")
    record: dict[str, object] = {"rule": kind if kind in RECORDS else row.text("rule")}
    for name in (name for name in row.table.names if name in RULES.optional and row.cell(name)):
        if name in _NUMBERS:
            record[name] = row.number(name)
        elif name in _LISTS:
            record[name] = _listed(row.cell(name))
        else:
            record[name] = row.text(name) if _KINDS.get(name) is str else value_in(row.cell(name))
    with files.naming(f"line {row.line}"):
        from_record(record := record | row.extra())
    return record


def _listed(cell: str) -> object:
    if cell.startswith("["):
        return value_in(cell)
    return [name for part in re.split("[,;]", plain_text(cell)) if (name := part.strip())]


def _cell(name: str, value: object) -> object:
    if _KINDS.get(name) is str:
        return str(value)
    if name in _LISTS and isinstance(value, list) and value:
        joined = ", ".join(map(str, value))
        if joined.isprintable() and _listed(joined) == value:
            return joined
    return cell_for(value)
