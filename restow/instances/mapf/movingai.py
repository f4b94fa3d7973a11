"""The .scen and .map files of the MovingAI benchmark."""

import os
import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, NoReturn

from restow import files
from restow.errors import InputError
from restow.models.mapf import Agent, Instance
from restow.models.mapf.instance import FLOOR, WALL
from restow.models.rules import require_at_least

# Warehouse maps in this format mark delivery cells E, endpoints e and robots' homes r.
TERRAIN = dict.fromkeys(".GSEer", FLOOR) | dict.fromkeys("@OTW#", WALL)
FIELDS = ("map width", "map height", "start x", "start y", "goal x", "goal y")


class _Row(NamedTuple):
    line: int
    map: str
    size: tuple[int, int]
    start: tuple[int, int]
    goal: tuple[int, int]


def read_scenario(path: str | Path, *, agents: int | None = None) -> Instance:
    """The first `agents` rows of a scenario, or all, on the map that lies beside it."""
    path = Path(path)
    with files.naming(path):
        lines = _lines(path)
        if lines and lines[0][1].lower().startswith("version"):
            del lines[0]
        if not lines:
            raise InputError("the scenario has no rows")
        if agents is not None:
            require_at_least("agents", agents, 1)
            if agents > len(lines):
                raise InputError(f"agents: {agents} asked for, but there are {len(lines)} rows")
        rows = [_row(number, text) for number, text in lines[:agents]]
        grid = read_map(_map_beside(path, rows[0]))
        for row in rows:
            _check_row(row, rows[0].map, grid)
        placed = tuple(Agent(f"a{i}", row.start, row.goal) for i, row in enumerate(rows, 1))
        try:
            return Instance(name=path.stem, grid=grid, agents=placed)
        except InputError as error:
            # Here an agent is a line of the file.
            at_line = re.sub(
                r"^agents\[(\d+)\]\.\w+", lambda i: f"line {rows[int(i[1])].line}", str(error)
            )
            raise InputError(at_line) from None


def read_map(path: Path) -> tuple[str, ...]:
    """The rows of a map, in "." and "@"."""
    with files.naming(path):
        lines = _lines(path)
        end = next((i for i, (_, text) in enumerate(lines) if text.lower() == "map"), None)
        if end is None:
            raise InputError('not a MovingAI map: no line "map" ends its header')
        width, height = (_dimension(lines[:end], key) for key in ("width", "height"))
        rows = lines[end + 1 :]
        for number, text in rows:
            if strange := set(text) - TERRAIN.keys():
                known = "".join(TERRAIN)
                raise InputError(f'line {number}: "{min(strange)}" is none of the marks {known}')
            if len(text) != width:
                raise InputError(f"line {number}: {len(text)} cells, but the width is {width}")
        if len(rows) != height:
            raise InputError(f"height: the header says {height}, but there are {len(rows)} rows")
        marks = str.maketrans(TERRAIN)
        return tuple(text.translate(marks) for _, text in rows)


def refuse_map(path: str | Path) -> NoReturn:
    raise InputError("a map has no agents; give a .scen file that lies beside it")


def _lines(path: Path) -> list[tuple[int, str]]:
    text = files.read_text(path).replace('"', "")  # a spreadsheet may have quoted the fields
    lines = (line.strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def _integer(text: str, number: int, field: str) -> int:
    if not re.fullmatch(r"[+-]?[0-9]{1,9}(\.0*)?", text):
        raise InputError(f'line {number}: {field}: expected a whole number, found "{text[:40]}"')
    return int(text.partition(".")[0])


def _dimension(header: list[tuple[int, str]], key: str) -> int:
    for number, text in header:
        if text.lower().startswith(key):
            return _integer(text[len(key) :].strip(), number, key)
    raise InputError(f"{key}: missing from the header")


def _row(number: int, text: str) -> _Row:
    # Tabs or spaces part the fields, and a map's name may hold spaces, so count from both ends.
    words = text.split()
    if len(words) < 9:
        expected = f"bucket, map, {', '.join(FIELDS)}, distance"
        raise InputError(f"line {number}: expected 9 fields ({expected}), found {len(words)}")
    width, height, x, y, goal_x, goal_y = (
        _integer(word, number, field) for word, field in zip(words[-7:-1], FIELDS, strict=True)
    )
    name = " ".join(words[1:-7])
    if re.search(r"\.map ", name, re.IGNORECASE):
        raise InputError(f"line {number}: expected 9 fields, found {len(words)}")
    return _Row(number, name, (width, height), (x, y), (goal_x, goal_y))


def _map_beside(scenario: Path, row: _Row) -> Path:
    # Some scenarios name the folder that the map had on their author's machine.
    path = files.located(scenario.parent / PureWindowsPath(row.map).name)
    if not os.path.isfile(path):
        raise InputError(f"line {row.line}: the map {path} is missing; put it beside the scenario")
    return path


def _check_row(row: _Row, map_name: str, grid: tuple[str, ...]) -> None:
    if row.map != map_name:
        raise InputError(f"line {row.line}: names {row.map}, but the first row names {map_name}")
    if grid and row.size != (len(grid[0]), len(grid)):
        sizes = f"{row.size[0]}x{row.size[1]}, but {row.map} is {len(grid[0])}x{len(grid)}"
        raise InputError(f"line {row.line}: gives the map's size as {sizes}")
