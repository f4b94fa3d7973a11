"""Container and BSRRP instances as CSV tables, each in a file of its own, in any order."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from restow import files
from restow.errors import InputError
from restow.files.kinds import kind_of, refuse_spreadsheet
from restow.files.tables import CsvTable, NoHeader, read_table, write_table
from restow.instances.bsrrp.floor import read_floor
from restow.instances.tables import bsrrp, container
from restow.instances.tables.workbook import SETTINGS, Workbook
from restow.models.bsrrp.instance import Instance

SUFFIXES = (".csv", ".tsv", ".txt")
_PROBLEMS = {"container": container, "bsrrp": bsrrp}
_SHAPES = (*container.SCHEMAS, *bsrrp.SCHEMAS, SETTINGS)
_DECIMAL_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


def are_tables(paths: Sequence[Any]) -> bool:
    """Whether these are meant as tables. One file is so only if it has a table's header."""
    if len(paths) > 1 or os.path.isdir(paths[0]):
        return not any(Path(path).suffix.lower() == ".json" for path in paths)
    if Path(paths[0]).suffix.lower() not in SUFFIXES:
        return False
    try:
        read_table(paths[0], _SHAPES)
    except NoHeader:
        return False
    return True


def read_instance(sources: Sequence[Any], options: Mapping[str, Any]) -> Any:
    settings = dict(options)
    if (decimal := settings.pop("decimal", None)) not in [*_DECIMAL_MARKS]:
        raise InputError(f"option decimal: expected point or comma, found {decimal!r}")
    found: dict[str, CsvTable] = {}
    floors = []
    for path in [path for source in sources for path in _files_of(Path(source))]:
        try:
            table = read_table(path, _SHAPES, _DECIMAL_MARKS[decimal])
        except NoHeader as error:
            floors.append(_floor_plan(path, error))
            continue
        if (first := found.setdefault(table.schema.name, table)) is not table:
            raise InputError(f"{path}: a second table of {table.schema.name}, after {first.path}")

    everything = ", ".join(map(str, sources))
    kinds = [kind for kind in _PROBLEMS.values() if any(s.name in found for s in kind.SCHEMAS)]
    if container.ROBOTS.name in found and container.CONTAINERS.name not in found:
        # With "depth" for "depth_time", the containers pass for a buffer's lanes.
        for table in (table for table in found.values() if table.schema is bsrrp.LANES):
            read_table(table.path, [container.CONTAINERS])
    if len(kinds) != 1 or len(floors) > (1 if kinds[0] is bsrrp else 0):
        held = ", ".join([*found, *["floor plan"] * len(floors)]) or "no table"
        raise InputError(
            f"{everything}: expected the tables of one yard or one buffer, found {held}"
        )
    workbook = Workbook(everything, found, settings, floors[0] if floors else None)
    return kinds[0].read(workbook)


def read_alone(path: str | Path) -> Instance:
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


def write_instance(instance: Any, folder: str | Path) -> None:
    if instance.problem not in _PROBLEMS:
        raise InputError(f"{instance.problem} has no tables; only {' and '.join(_PROBLEMS)} do")
    for name, (header, *rows) in _PROBLEMS[instance.problem].write(instance).items():
        write_table(Path(folder, f"{name}.csv"), header, rows)


def _floor_plan(path: Path, not_a_table: NoHeader) -> Any:
    try:
        return read_floor(path)
    except InputError as error:
        if other := kind_of(path, files.read_text(path), ".csv"):
            raise InputError(f"{path}: {other}") from None
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"{not_a_table}; nor is it a floor plan: {cause}") from None


def _files_of(source: Path) -> list[Path]:
    if not source.is_dir():
        return [source]
    if not os.access(source, os.R_OK | os.X_OK):
        raise InputError(f"{source}: cannot be read")
    # Hidden files, and a spreadsheet program's locks, are passed over.
    inside = [path for path in sorted(source.iterdir()) if not path.name.startswith((".", "~$"))]
    tables = [path for path in inside if path.suffix.lower() in SUFFIXES]
    for path in () if tables else inside:
        refuse_spreadsheet(path)
    return tables
