"""CSV tables as spreadsheets save them.

A table is known by its header, and the header settles the separator too, so neither is guessed.
"""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from restow.errors import InputError
from restow.files.cells import field_named, is_own, plain_text, value_in
from restow.files.names import lookalikes
from restow.files.numbers import readings
from restow.files.text import naming, read_text, text_cell, write_atomically
from restow.protocols import FilePath

SEPARATORS = ",;\t|"
TITLE_ROWS = 30  # filled rows in which the header is looked for
MAX_ROWS = 100_000
MAX_COLUMNS = 5_000
SPELLCHECKED_COLUMNS = 100  # the first of a header, among which typos are looked for

Rows: TypeAlias = Sequence[Sequence[object]]  # the header, and then the cells of each row


@frozen
class TableSchema:
    """The columns of one kind of CSV table. Their names are in lower case, with underscores.

    - `name`: what the table lists, such as "robots". If it has a required column "id", this is
      also the instance's field that holds its items.
    - `required`: the columns by which a header is recognised.
    - `optional`: the columns that may be left out.
    - `text_columns`: the columns that hold no numbers.
    - `aliases`: other names for columns, each mapped to the proper one.
    - `max_rows`: the number of rows beyond which a file is refused.
    """

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    text_columns: tuple[str, ...] = ("id",)
    aliases: Mapping[str, str] = field(factory=dict)
    max_rows: int = MAX_ROWS

    @property
    def known(self) -> tuple[str, ...]:
        return (*self.required, *self.optional)

    def has(self, column: str) -> bool:
        """A column that ends in a number, such as to_lane_1, stands for all of its series."""
        return _stem(column) in map(_stem, self.known)

    def columns(self, header: Sequence[str]) -> list[str]:
        """The header in our words. An alias counts only if the proper name is not there too."""
        names = [*map(column_name, header)]
        return [
            name if self.aliases.get(name) in names else self.aliases.get(name, name)
            for name in names
        ]


class NoHeader(InputError):
    """Nothing in a file is like the header of a table."""


def column_name(cell: str) -> str:
    """ "To Lane2 (s)" as "to_lane_2"."""
    if is_own(cell):
        return cell
    text = unicodedata.normalize("NFKC", cell).casefold()
    text = re.sub(r"[(\[](s|sec|seconds)[)\]]", "", text)
    return "_".join(re.findall(r"[^\W\d_]+|\d+", text))


@frozen(eq=False)
class CsvTable:
    """`header` is as written, on line `line`; `names` is the same in the schema's words."""

    path: str
    schema: TableSchema
    line: int
    header: list[str]
    names: list[str]
    source: str = field(repr=False)
    separator: str
    decimal: str | None

    def __iter__(self) -> Iterator["Row"]:
        width = max(k for k, cell in enumerate(self.header, 1) if cell)
        row = None
        for count, (line, cells) in enumerate(_rows(self.source, self.separator, self.line), 1):
            if count > self.schema.max_rows:
                raise InputError(
                    f"line {line}: more rows than the limit of {self.schema.max_rows:,}"
                )
            if any(cells[width:]):
                hint = "; a decimal comma needs quotes or semicolons" * (self.separator == ",")
                raise InputError(f"line {line}: more cells than the header has names{hint}")
            if cells != self.header:  # exports repeat it on every page
                yield (row := Row(self, line, cells))
        if row and len(row.cells) < width and not self.source.endswith("\n"):
            raise InputError(f"line {row.line}: the file is cut off")

    def refuse_as_misspelt(self, schema: TableSchema) -> None:
        """Raise an InputError if a required column may be a typo for one of this other schema's."""
        other = evolve(self, schema=schema, names=schema.columns(self.header))
        if any(column_name(written) in self.schema.required for written, _ in _misspelt(other)):
            with naming(self.path):
                _check_header(other)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    @cached_property
    def unknown(self) -> list[int]:
        """The positions of the columns that have a name, but not one of the schema's."""
        return [k for k, name in enumerate(self.names) if name and not self.schema.has(name)]

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark, if it was given, or if the numbers that can be read only one way agree."""
        if self.decimal:
            return self.decimal
        schema = self.schema
        numeric = [
            k for k, n in enumerate(self.names) if schema.has(n) and n not in schema.text_columns
        ]
        found = (readings(row.cell(k)) for row in self for k in numeric)
        marks = {mark for ways in found if len(ways) == 1 for mark in ways}
        if len(marks) == 1:
            return marks.pop()
        # Between commas, a decimal comma would have needed quotes.
        return "." if not marks and self.separator == "," and '"' not in self.source else None


class Row(NamedTuple):
    """A column is given by its name, or by its position."""

    table: CsvTable
    line: int
    cells: list[str]

    def cell(self, column: str | int) -> str:
        k = column if isinstance(column, int) else self.table.positions.get(column, len(self.cells))
        return self.cells[k] if k < len(self.cells) else ""

    def error(self, column: str | int, cause: str) -> InputError:
        k = column if isinstance(column, int) else self.table.positions.get(column)
        name = column if k is None else self.table.header[k] or f"column {k + 1}"
        return InputError(f"{self.table.path}: line {self.line}, {name}: {cause}")

    def text(self, column: str | int) -> str:
        """The text in this `column`, which must not be empty."""
        if not (cell := self.cell(column)):
            raise self.error(column, "empty")
        return plain_text(cell)

    def number(self, column: str | int, minimum: float | None = None) -> float:
        """The number in this `column`, which must be `minimum` or more."""
        cell = self.text(column)
        ways = readings(cell)
        if len(values := set(ways.values())) > 1:
            if (mark := self.table.decimal_mark) is None:
                either = " or ".join(f"{value:.15g}" for value in sorted(values))
                fix = "give --option decimal=point or decimal=comma"
                raise self.error(column, f'"{cell}" is ambiguous: it may be {either}; {fix}')
            values = {ways[mark]}
        if not values:
            raise self.error(column, f'expected a number, found "{cell[:40]}"')
        value = values.pop()
        if minimum is not None and value < minimum:
            cause = "must not be negative" if minimum == 0 else f"must be at least {minimum}"
            raise self.error(column, f"{cause}, found {cell}")
        return value

    def extra(self) -> dict[str, object]:
        """The values in the filled cells of unknown columns, by their headers."""
        table = self.table
        return {field_named(table.header[k]): self.value(k) for k in table.unknown if self.cell(k)}

    def value(self, column: str | int) -> object:
        """The number, truth value or JSON in this `column` if that is sure, or else its text."""
        ambiguous = len(set(readings(cell := self.cell(column)).values())) > 1
        return value_in(cell, self.table.decimal_mark if ambiguous else None)

    def integer(self, column: str | int, minimum: int | None = 0) -> int:
        """The whole number in this `column`, which must be `minimum` or more."""
        if (value := self.number(column, minimum)) % 1 or abs(value) >= 2**53:
            raise self.error(column, f'expected a whole number, found "{self.cell(column)}"')
        return int(value)


def read_table(
    path: FilePath, schemas: Sequence[TableSchema], decimal: str | None = None
) -> CsvTable:
    """The table in a file, which has one of these schemas. Its rows are read as they are used."""
    source = read_text(path)
    near_misses = []
    with naming(path):
        for separator, line, header in _possible_headers(source):
            for schema in schemas:
                names = schema.columns(header)
                table = CsvTable(str(path), schema, line, header, names, source, separator, decimal)
                if set(schema.required) <= set(names):
                    _check_header(table)
                    return table
                if len(names) > 1 and set(schema.known) & set(names):
                    near_misses.append(table)
        if near_misses:
            _check_header(max(near_misses, key=_similarity))  # says what is misspelt or missing
    if not source.strip():
        raise NoHeader(f"{path}: line 1: the file is empty")
    kinds = "; ".join(f"{schema.name}: {', '.join(schema.required)}" for schema in schemas)
    raise NoHeader(f"{path}: line 1: no row is the header of a known table ({kinds})")


def write_table(path: FilePath, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Text stays text in a spreadsheet. A byte-order mark tells it that accents are UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [text_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    text = buffer.getvalue()
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def _rows(
    source: str, separator: str, after: int = 0, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The filled rows below line `after`, each with the line that it ends on.

    Unless `strict`, what cannot be read ends them quietly, since the separator may be wrong.
    """
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", source))
    reader = csv.reader(islice(lines, after, None), delimiter=separator, skipinitialspace=True)
    try:
        for raw in reader:
            cells = [cell.strip().strip("\ufeff\u200b") for cell in raw]
            if strict and raw and raw[-1].endswith("\n") and source.count('"') % 2:
                raise InputError(
                    f"line {after + reader.line_num}: a quotation mark is never closed"
                )
            if any(cells):
                yield after + reader.line_num, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"line {after + reader.line_num}: {error}") from None


def _possible_headers(source: str) -> Iterator[tuple[str, int, list[str]]]:
    """The first rows under each separator, as the separator, the line and the cells."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', source, re.IGNORECASE)
    for separator in declared[1] if declared else SEPARATORS:
        for line, cells in islice(_rows(source, separator, strict=False), TITLE_ROWS):
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {line}: more columns than the limit of {MAX_COLUMNS:,}")
            yield separator, line, cells


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


def _misspelt(table: CsvTable) -> list[tuple[str, str]]:
    """The unknown columns that look like a missing one and would fit it, each with that one."""
    schema = table.schema
    missing = {name: name for name in schema.known if name not in table.names}
    missing |= {alias: name for alias, name in schema.aliases.items() if name in missing}
    typos = []
    for k in table.unknown[:SPELLCHECKED_COLUMNS] if missing else ():
        if is_own(table.header[k]):
            continue
        alike = (missing[name] for name in lookalikes(table.header[k], tuple(missing)))
        if meant := next((name for name in alike if _fits(table, k, name)), None):
            typos.append((table.header[k], meant))
    return typos


def _fits(table: CsvTable, column: int, meant: str) -> bool:
    """Whether most of a column's filled cells would do for another."""
    if meant in table.schema.required:
        return True  # the table is refused in any case
    rows = islice(_rows(table.source, table.separator, table.line, strict=False), MAX_ROWS)
    filled = [cells[column] for _, cells in rows if cells[column : column + 1] not in ([], [""])]
    fitting = sum(meant in table.schema.text_columns or bool(readings(cell)) for cell in filled)
    return 2 * fitting > len(filled)


def _similarity(table: CsvTable) -> tuple[int, int]:
    """How many of its schema's columns a header has, even misspelt. Ties go to the smaller."""
    found = len(set(table.schema.known) & set(table.names)) + len(_misspelt(table))
    return found, -len(table.schema.required)


def _check_header(table: CsvTable) -> None:
    schema, line, uses = table.schema, table.line, Counter(table.names)
    if typos := _misspelt(table):
        written, meant = typos[0]
        raise InputError(f'line {line}, {written}: unknown column; did you mean "{meant}"?')
    for name in schema.required:
        if name not in uses:
            raise InputError(f'line {line}: a table of {schema.name} needs the column "{name}"')
    for name, count in uses.items():
        if count > 1 and schema.has(name):
            raise InputError(f'line {line}: there are {count} columns for "{name}"')
