"""CSV tables as spreadsheets save them.

A table is known by its header, and the header settles the separator too, so neither is guessed.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from attrs import field, frozen

from restow.errors import InputError
from restow.files.numbers import readings
from restow.files.text import naming, read_text, text_cell, write_atomically

SEPARATORS = ",;\t|"
TITLE_ROWS = 30  # filled rows in which the header is looked for
MAX_ROWS = 100_000
MAX_COLUMNS = 5_000


@frozen
class Shape:
    """A kind of table. `texts` are its columns that hold no numbers."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    texts: tuple[str, ...] = ("id",)
    aliases: Mapping[str, str] = field(factory=dict)
    most_rows: int = MAX_ROWS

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
    text = unicodedata.normalize("NFKC", cell).casefold()
    text = re.sub(r"[(\[](s|sec|seconds)[)\]]", "", text)
    return "_".join(re.findall(r"[^\W\d_]+|\d+", text))


@frozen(eq=False)
class Table:
    """`header` is as written, on line `line`; `names` is the same in the shape's words."""

    path: str
    shape: Shape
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
            if count > self.shape.most_rows:
                raise InputError(
                    f"line {line}: more rows than the limit of {self.shape.most_rows:,}"
                )
            if any(cells[width:]):
                hint = "; a decimal comma needs quotes or semicolons" * (self.separator == ",")
                raise InputError(f"line {line}: more cells than the header has names{hint}")
            if cells != self.header:  # exports repeat it on every page
                yield (row := Row(self, line, cells))
        if row and len(row.cells) < width and not self.source.endswith("\n"):
            raise InputError(f"line {row.line}: the file is cut off")

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark, if it was given, or if the numbers that can be read only one way agree."""
        if self.decimal:
            return self.decimal
        shape = self.shape
        known = {_stem(name) for name in (*shape.required, *shape.optional)} - {*shape.texts}
        numeric = [k for k, name in enumerate(self.names) if _stem(name) in known]
        found = (readings(row.cell(k)) for row in self for k in numeric)
        marks = {mark for ways in found if len(ways) == 1 for mark in ways}
        if len(marks) == 1:
            return marks.pop()
        return "." if not marks and self.separator == "," and '"' not in self.source else None


class Row(NamedTuple):
    """A column is given by its name, or by its position."""

    table: Table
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
        if not (cell := self.cell(column)):
            raise self.error(column, "empty")
        return plain_text(cell)

    def number(self, column: str | int, least: float | None = None) -> float:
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
        if least is not None and value < least:
            cause = "must not be negative" if least == 0 else f"must be at least {least}"
            raise self.error(column, f"{cause}, found {cell}")
        return value

    def whole(self, column: str | int, least: int | None = 0) -> int:
        if (value := self.number(column, least)) % 1 or abs(value) >= 2**53:
            raise self.error(column, f'expected a whole number, found "{self.cell(column)}"')
        return int(value)


def plain_text(cell: str) -> str:
    """A cell without the marks that kept it text, and with accents spelt in one way."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    elif cell.startswith("'") and (text_cell(cell[1:]) == cell or cell[1:].isdigit()):
        cell = cell[1:]
    return unicodedata.normalize("NFC", cell)


def read_table(path: str | Path, shapes: Sequence[Shape], decimal: str | None = None) -> Table:
    """The table in a file, which has one of these shapes. Its rows are read as they are used."""
    source = read_text(path)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', source, re.IGNORECASE)
    nearest: tuple[float, int, Shape, list[str]] | None = None
    with naming(path):
        for separator in declared[1] if declared else SEPARATORS:
            for line, header in islice(_rows(source, separator, strict=False), TITLE_ROWS):
                if len(header) > MAX_COLUMNS:
                    raise InputError(f"line {line}: more columns than the limit of {MAX_COLUMNS:,}")
                for shape in shapes:
                    names = shape.columns(header)
                    if set(shape.required) <= set(names):
                        _check_header(shape, line, header, names)
                        return Table(
                            str(path), shape, line, header, names, source, separator, decimal
                        )
                    found = len({*shape.required, *shape.optional} & {*names})
                    score = found + len(_misspelt(shape, names)) - 0.01 * len(shape.required)
                    if found and len(names) > 1 and (not nearest or score > nearest[0]):
                        nearest = score, line, shape, header
        if nearest:
            _, line, shape, header = nearest
            _check_header(shape, line, header, shape.columns(header))
    kinds = "; ".join(f"{shape.name}: {', '.join(shape.required)}" for shape in shapes)
    cause = (
        f"no row is the header of a known table ({kinds})"
        if source.strip()
        else "the file is empty"
    )
    raise NoHeader(f"{path}: line 1: {cause}")


def write_table(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text stays text in a spreadsheet. A byte-order mark tells it that accents are UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [text_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in (header, *rows)
    )
    text = buffer.getvalue()
    write_atomically(path, text if text.isascii() else "\ufeff" + text)


def _rows(
    source: str, separator: str, after: int = 0, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The filled rows below line `after`, each with the line that it ends on."""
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


def _stem(name: str) -> str:
    return name.rstrip("0123456789")


def _misspelt(shape: Shape, names: list[str]) -> dict[int, str]:
    """The positions of unknown columns that are close to a missing one, and that one."""
    known = (*shape.required, *shape.optional)
    missing, stems = [name for name in known if name not in names], {*map(_stem, known)}
    return {
        k: close[0]
        for k, name in enumerate(names[:100])
        if _stem(name) not in stems and (close := get_close_matches(name[:50], missing, 1, 0.8))
    }


def _check_header(shape: Shape, line: int, header: list[str], names: list[str]) -> None:
    for k, name in _misspelt(shape, names).items():
        raise InputError(f'line {line}, {header[k]}: unknown column; did you mean "{name}"?')
    for name in shape.required:
        if name not in names:
            raise InputError(f'line {line}: a table of {shape.name} needs the column "{name}"')
    stems = {*map(_stem, (*shape.required, *shape.optional))}
    for name in names:
        if _stem(name) in stems and names.count(name) > 1:
            raise InputError(f'line {line}: there are {names.count(name)} columns for "{name}"')
