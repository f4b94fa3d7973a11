"""Arguments and flags that several commands share."""

import inspect
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from restow.errors import InputError
from restow.solvers.runtime import interrupts

Instance = Annotated[str, Argument(help="A file, or a bundled example's name.", metavar="INSTANCE")]
Formulation = Annotated[str | None, Option(help="A name, or file.py:name.", metavar="NAME")]
Without = Annotated[list[str] | None, Option(help="Drop this block. Repeatable.", metavar="BLOCK")]
Objective = Annotated[
    str | None,
    Option(help="A name or file.py:name; or several with commas, in order.", metavar="NAME"),
]
Rules = Annotated[
    list[str] | None,
    Option(help="Add the rules of a JSON file, or file.py:name. Repeatable.", metavar="FILE"),
]
TimeLimit = Annotated[float, Option(help="Seconds for the whole run.", metavar="S")]
Threads = Annotated[int | None, Option(help="By default, the solver's own choice.", metavar="N")]
Seed = Annotated[int, Option(help="Seed for all that is random.", metavar="N")]
Agents = Annotated[int | None, Option(help="MAPF: take the first K agents.", metavar="K")]
Options = Annotated[
    list[str] | None,
    Option(
        help="A solver's, encoder's or heuristic's own setting. Repeatable.", metavar="KEY=VALUE"
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, Option(help="Also write the JSON to this file.", metavar="FILE")]


def passed_on(given: dict[str, Any], function: Callable[..., object]) -> dict[str, Any]:
    """Those of a command's flags that the Python function takes, under the function's names."""
    given = given | {"options": parse_options(given.get("option"))}
    wanted = inspect.signature(function).parameters
    return {name: value for name, value in given.items() if name in wanted and value is not None}


def parse_options(pairs: list[str] | None) -> dict[str, Any]:
    options = {}
    for pair in pairs or ():
        name, equals, text = pair.partition("=")
        if not equals or not name:
            raise InputError(f"--option {pair}: expected KEY=VALUE")
        options[name] = parse_value(text)
    return options


def parse_value(text: str) -> Any:
    """A number, true or false where the text is one; otherwise the text."""
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text


def require_writable(path: Path | None) -> None:
    """Refuse a place that cannot be written before the work is done, not after."""
    if path is not None and not path.is_char_device():
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{path}: cannot be written")


def emit(record: dict[str, Any], as_json: bool, out: Path | None = None) -> None:
    """Print the record if JSON is wanted, and write it if a file is."""
    from restow import files

    with interrupts.ignored():
        text = files.to_json(record)
        if as_json:
            print(text, end="")
        if out:
            files.write_atomically(out, text)
