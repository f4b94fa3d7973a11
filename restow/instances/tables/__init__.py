"""Instances as CSV tables, each in a file of its own, in any order."""

import os
from collections.abc import Sequence
from pathlib import Path

from restow import files
from restow.catalogue import problems, resolve
from restow.changes.records import rules_in
from restow.errors import InputError
from restow.files.cells import unambiguous
from restow.files.kinds import kind_of, refuse_spreadsheet
from restow.files.tables import CsvTable, NoHeader, TableSchema, read_table, write_table
from restow.instances.store import odd_extra
from restow.instances.tables.extras import with_extras
from restow.instances.tables.rules import RULES, write_rules
from restow.instances.tables.workbook import SETTINGS, TableFormat, Workbook
from restow.protocols import FilePath, Instance, Options

SUFFIXES = (".csv", ".tsv", ".txt")
_DECIMAL_MARKS: dict[object, str] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def are_tables(paths: Sequence[FilePath]) -> bool:
    """Whether these are meant as tables. One file is so only if it has a table's header."""
    if len(paths) > 1 or os.path.isdir(paths[0]):
        return not any(Path(path).suffix.lower() == ".json" for path in paths)
    if Path(paths[0]).suffix.lower() not in SUFFIXES:
        return False
    try:
        read_table(paths[0], _schemas())
    except NoHeader:
        return False
    return True


def read_instance(sources: Sequence[FilePath], options: Options) -> Instance:
    settings = dict(options)
    if (decimal := settings.pop("decimal", None)) not in [None, *_DECIMAL_MARKS]:
        raise InputError(f"option decimal: expected point or comma, found {decimal!r}")
    found: dict[str, CsvTable] = {}
    floors = []
    for path in [path for source in sources for path in _files_of(Path(source))]:
        try:
            table = read_table(path, _schemas(), _DECIMAL_MARKS.get(decimal))
        except NoHeader as error:
            floors.append(_floor_plan(path, error))
            continue
        if (first := found.setdefault(table.schema.name, table)) is not table:
            raise InputError(f"{path}: a second table of {table.schema.name}, after {first.path}")

    label, formats = ", ".join(map(str, sources)), _formats().values()
    used = [form for form in formats if any(t.schema in form.schemas for t in found.values())]
    if len(used) > 1:
        _refuse_mistaken(used[0], list(found.values()))
    if len(used) != 1 or len(floors) > (1 if used[0].floor_plan else 0):
        expected = " or ".join(f"one {form.subject}" for form in formats)
        held = ", ".join([*found, *["floor plan"] * len(floors)]) or "no table"
        raise InputError(f"{label}: expected the tables of {expected}, found {held}")
    return used[0].read(Workbook(label, found, settings, floors[0] if floors else None))


def write_instance(instance: Instance, folder: FilePath) -> None:
    if instance.problem not in (formats := _formats()):
        raise InputError(f"{instance.problem} has no tables; only {' and '.join(formats)} do")
    if cause := odd_extra(instance):
        raise InputError(cause)
    form = formats[instance.problem]
    tables = with_extras(form.write(instance), instance, form.schemas, _schemas())
    # The rules of an instance that was written here before must not pass for this one's.
    if (rules := rules_in(instance)) or Path(folder, f"{RULES.name}.csv").exists():
        tables[RULES.name] = write_rules(files.unstructure(rules or ()))
    for name, (header, *rows) in tables.items():
        write_table(Path(folder, f"{name}.csv"), header, ([*map(unambiguous, r)] for r in rows))


def _formats() -> dict[str, TableFormat]:
    """By their problems' names, in the order in which a header is matched against them."""
    found = {name: resolve(p.tables) for name, p in problems().items() if p.tables}
    return dict(sorted(found.items(), key=lambda item: -item[1].priority))


def _schemas() -> list[TableSchema]:
    """That of the rules comes last, as any other table may have a column "rule" too."""
    return [*(schema for form in _formats().values() for schema in form.schemas), SETTINGS, RULES]


def _refuse_mistaken(form: TableFormat, tables: list[CsvTable]) -> None:
    """With a misspelt column, one of this format's tables can pass for another problem's."""
    present = [table.schema for table in tables]
    for table in (
        table for table in tables if table.schema not in (*form.schemas, SETTINGS, RULES)
    ):
        for schema in (schema for schema in form.schemas if schema not in present):
            table.refuse_as_misspelt(schema)


def _floor_plan(path: Path, not_a_table: NoHeader) -> Instance:
    message = str(not_a_table)
    for read in (form.floor_plan for form in _formats().values() if form.floor_plan):
        try:
            return read(path)
        except InputError as error:
            message += f"; nor is it a floor plan: {str(error).removeprefix(f'{path}: ')}"
    other = kind_of(path, files.read_text(path), ".csv")
    raise InputError(f"{path}: {other}" if other else message) from None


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
