"""The tables that make one instance, and how a problem describes its own."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from restow import files
from restow.catalogue import unknown
from restow.changes.records import rules_in
from restow.errors import InputError
from restow.files.cells import field_named, is_own
from restow.files.extras import with_extra
from restow.files.tables import CsvTable, Row, Rows, TableSchema, column_name
from restow.instances.tables.rules import RULES, read_rules
from restow.protocols import Instance, Options

T = TypeVar("T")
_TOTAL = re.compile(r"((grand|sub) ?)?(total[es]?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)

SETTINGS = TableSchema(
    "settings",
    ("setting", "value"),
    text_columns=("setting",),
    aliases=dict.fromkeys(("parameter", "key", "name", "field"), "setting"),
)


@frozen
class Workbook:
    """`label` names the files in messages. `options` override the table of settings."""

    label: str
    tables: dict[str, CsvTable]
    options: Options
    floor: Instance | None = None

    def table(self, schema: TableSchema) -> CsvTable:
        if schema.name not in self.tables:
            columns = ", ".join(schema.required)
            raise InputError(
                f"{self.label}: a table of {schema.name} is needed too, with {columns}"
            )
        return self.tables[schema.name]

    def rows(self, schema: TableSchema, key: str | int = "id") -> dict[str, Row]:
        """The rows of the table that has this `schema`, by their ids in the column `key`."""
        table, rows = self.table(schema), dict[str, Row]()
        with files.naming(table.path):
            for row in table:
                if (first := rows.setdefault(name := row.text(key), row)) is not row:
                    raise row.error(key, f'the id "{name}" is also used on line {first.line}')
        if _TOTAL.fullmatch(last := next(reversed(rows), "")):
            raise rows[last].error(key, f'"{last}" looks like a row of totals; delete or rename it')
        return rows

    def settings(self, required: Collection[str], optional: Collection[str]) -> dict[str, object]:
        """The instance's name, and the numbers that are named in `required` and `optional`."""
        known, found = ["name", *required, *optional], dict[str, object]()
        for text, row in self._settings(own=False).items():
            if (name := column_name(text)) not in known:
                raise row.error("setting", str(unknown("setting", name, known)))
            if name in found:
                raise row.error("setting", f"{name} is given twice")
            found[name] = row.text("value") if name == "name" else row.number("value", 0)
        for text, value in self.options.items():
            if (name := column_name(text)) not in known:
                raise unknown("option", text, [*known, "decimal"])
            found[name] = value
        self.require(found, required)
        return {"name": "tables", **found}

    def _settings(self, own: bool) -> dict[str, Row]:
        """The rows that hold the user's `own` fields, or else the others."""
        rows = self.rows(SETTINGS, "setting") if SETTINGS.name in self.tables else {}
        return {text: row for text, row in rows.items() if is_own(text) == own}

    def require(self, settings: Collection[str], required: Collection[str]) -> None:
        for name in required:
            if name not in settings:
                ways = f"give --option {name}=N, or a table with the columns setting and value"
                raise InputError(f"{self.label}: {name}: missing; {ways}")

    def build(self, kind: type[T], record: Mapping[str, object], read: Collection[str] = ()) -> T:
        """An instance of the class `kind`, from its JSON object `record`.

        Unknown columns, other than the headers `read`, become extra fields. They go to the items of
        the list that is named as their table is, or else to the instance. So does a table of rules.
        """
        if rules := read_rules(self.tables[RULES.name]) if RULES.name in self.tables else []:
            record = {**record, "rules": rules}
        with files.naming(self.label):
            instance = files.structure(record, kind)
        if rules and not rules_in(instance):
            raise InputError(f"{self.tables[RULES.name].path}: this problem's files hold no rules")
        own: dict[str, list[object]] = {}
        for name, table in self.tables.items():
            extras = [row.extra() for row in table] if table.unknown else []
            if "id" in table.schema.required:
                for item, extra in zip(getattr(instance, name), extras, strict=False):
                    with_extra(item, extra)
                continue
            for header, value in (cell for extra in extras for cell in extra.items()):
                if header not in read:
                    own.setdefault(header, []).append(value)
        named = {
            field_named(text): row.value("value") for text, row in self._settings(True).items()
        }
        return with_extra(instance, {**own, **named})


@frozen(kw_only=True)
class TableFormat:
    """How a problem's instances are read from CSV tables, and written to them.

    - `subject`: what messages call an instance, such as "yard".
    - `schemas`: a TableSchema for each table. A file is taken for the first that its header fits.
      The tables of settings and of rules are common to all problems, and are not listed.
    - `read`: `read(workbook)` returns the instance. `workbook.rows(schema)` has a table's rows by
      their ids, `workbook.settings(required, optional)` the name and the numeric settings, and
      `workbook.build(Instance, record)` makes the instance from its JSON fields.
    - `write`: `write(instance)` returns, by each table's name, its header and then its rows.
    - `floor_plan`: `floor_plan(path)` reads one file that is no table as an empty instance, which
      `read` then finds in `workbook.floor`.
    - `priority`: if a header fits the tables of several problems, the highest priority gets it.
    """

    subject: str
    schemas: Sequence[TableSchema]
    read: Callable[[Workbook], Instance]
    write: Callable[[Any], Mapping[str, Rows]]
    floor_plan: Callable[[Path], Instance] | None = None
    priority: int = 0
