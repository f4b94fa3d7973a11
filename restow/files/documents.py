"""JSON and TOML as text, with errors that name the line."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from restow.errors import InputError
from restow.files.kinds import kind_of
from restow.files.text import naming, read_text
from restow.protocols import FilePath

MAX_DEPTH = 100

# The closing mark is optional, or a cut-off string would be scanned again from each quote in it.
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')


def read_json(path: FilePath) -> Any:
    with naming(path):
        text = _nonempty_text(path)
        _check_depth(text)
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            raise InputError(kind_of(path, text, ".json") or _not_json(path, text, error)) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("a number has too many digits") from None


def read_toml(path: FilePath) -> dict[str, Any]:
    with naming(path):
        text = _nonempty_text(path)
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            other = kind_of(path, text, ".toml")
            raise InputError(other or _toml_cause(text, str(error))) from None
        except RecursionError:
            raise InputError("nested too deeply") from None
        except ValueError:
            raise InputError("a number has too many digits") from None


def _nonempty_text(path: FilePath) -> str:
    if not (text := read_text(path)).strip():
        raise InputError("line 1: the file is empty")
    return text


def _toml_cause(text: str, message: str) -> str:
    """tomllib ends its message with a line and a column, or with "at end of document"."""
    lines = text.rstrip().split("\n")
    found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", message, re.DOTALL)
    if not found:
        return f"line {len(lines)}: not valid TOML: the file is cut off"
    cause, number, column = found[1], min(int(found[2]), len(lines)), int(found[3])
    line = lines[number - 1]
    if "\\" in line[:column]:
        cause = "write / between the folders of a path, not \\"
    elif rest := line[column - 1 : column + 11]:
        cause += f", at {rest!r}"
    return f"line {number}: not valid TOML: {cause}"


def _not_json(path: FilePath, text: str, error: json.JSONDecodeError) -> str:
    if Path(path).suffix.lower() != ".json" and not text.lstrip().startswith("{"):
        return "this is text of a kind that restow does not read; expected a JSON object"
    cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
    cause = "the file is cut off" if cut else _json_cause(text, error)
    return f"line {error.lineno}: not valid JSON: {cause}"


def _json_cause(text: str, error: json.JSONDecodeError) -> str:
    """The commonest mistakes in hand-edited JSON, in plain words."""
    here = text[error.pos]
    if "trailing comma" in error.msg or (here in "]}" and text[: error.pos].rstrip()[-1:] == ","):
        return "a comma after the last item"
    if here in "/#":
        return "JSON has no comments"
    if here in "'\u2018\u201c\u201d\u201e":
        return 'text goes in plain double quotes (")'
    return f"{error.msg.removesuffix(' at')}, at {text[error.pos : error.pos + 12]!r}"


def _check_depth(text: str) -> None:
    depth = 0
    for bracket in re.findall(r"[\[\]{}]", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH} levels")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record: dict[str, object] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f"{key}: given twice in one object")
        record[key] = value
    return record


def to_json(record: Mapping[str, object], nan: bool = False) -> str:
    """JSON with one field, or one item of a list of records, on each line.

    With `nan`, NaN and Infinity are written as `read_json` takes them, though JSON has neither.
    """

    def spread(value: object, indent: str) -> str:
        inner = indent + " "
        if isinstance(value, Mapping) and value and len(indent) < 3:
            items = [f"{inner}{flat(key)}: {spread(item, inner)}" for key, item in value.items()]
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(inner + flat(item) for item in value) + f"\n{indent}]"
        return flat(value)

    def flat(value: object) -> str:
        return json.dumps(value, allow_nan=nan)

    return spread(record, "") + "\n"
