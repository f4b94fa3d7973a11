"""A floor plan as people draw it: characters in a text file, or cells in a spreadsheet."""

import csv
import re
from pathlib import Path

from restow import files
from restow.errors import InputError

SLOT, AISLE, WALL, SOURCE_MARK, SINK_MARK = "o", ".", "#", "S", "T"
MAX_CELLS = 100_000

# The numbers are those of the layouts that the paper's authors publish.
_SPELLINGS = {
    SLOT: ("o", "slot", "1"),
    AISLE: (".", "aisle", "-5", "-6"),
    WALL: ("#", "wall", "0", ""),
    SOURCE_MARK: ("s", "source", "3"),
    SINK_MARK: ("t", "sink", "2"),
}
_MARKS = {spelling: mark for mark, spellings in _SPELLINGS.items() for spelling in spellings}
_KEY = "o (slot), . (aisle), # (wall), S (source) or T (sink)"


def read_grid(path: str | Path) -> tuple[str, ...]:
    """The rows of a floor plan, all of one length. A blank cell is a wall."""
    text = files.read_text(path)
    with files.naming(path):
        rows = [
            "".join(_mark(cell, line, column) for column, cell in enumerate(cells, 1))
            for line, cells in _cells(text)
        ]
        width = max(map(len, rows), default=0)
        if not width:
            raise InputError("line 1: the floor plan is empty")
        require_floor_size(width, len(rows))
    return tuple(row.ljust(width, WALL) for row in rows)


def require_floor_size(width: int, length: int) -> None:
    if width * length > MAX_CELLS:
        raise InputError(f"a floor of {width} x {length} is above the limit of {MAX_CELLS} cells")


def _cells(text: str) -> list[tuple[int, list[str]]]:
    """Each row's line number and cells. A blank line is no row, but a row of blank cells is."""
    if len(text) > 20 * MAX_CELLS:
        raise InputError(f"too long for a floor of at most {MAX_CELLS} cells")
    lines = {
        number: line.rstrip()
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" ") and not line.startswith("sep=")
    }
    drawn = [number for number, line in lines.items() if re.search(r'[^\s,;|"]', line)] or [0]
    lines = {number: line for number, line in lines.items() if drawn[0] <= number <= drawn[-1]}
    separator = max(",;\t|", key=lambda mark: sum(line.count(mark) for line in lines.values()))
    if any(separator in line for line in lines.values()):
        rows = [(number, _split(line, separator, number)) for number, line in lines.items()]
        while all(cells and not cells[-1].strip() for _, cells in rows):  # trailing separators
            rows = [(number, cells[:-1]) for number, cells in rows]
        return rows
    if any(re.search(r"-\d|aisle", line, re.IGNORECASE) for line in lines.values()):
        return [(number, line.split()) for number, line in lines.items()]
    margin = min((len(line) - len(line.lstrip()) for line in lines.values()), default=0)
    spaced = not any(line[margin + 1 :: 2].strip() for line in lines.values())
    return [(number, list(line[margin :: 1 + spaced])) for number, line in lines.items()]


def _split(line: str, separator: str, number: int) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _mark(cell: str, line: int, column: int) -> str:
    spelling = cell.strip().lower().replace("\N{MINUS SIGN}", "-")
    spelling = re.sub(r"(?<=\d)([.,]0+)?(e[+-]?0+)?$", "", spelling)  # as spreadsheets write
    if spelling not in _MARKS:
        raise InputError(f"line {line}, column {column}: expected {_KEY}, found {cell[:20]!r}")
    return _MARKS[spelling]
