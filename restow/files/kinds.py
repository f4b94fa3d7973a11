"""Telling what a file is, when it is not what its reader takes."""

import re
from pathlib import Path

from restow.errors import InputError
from restow.protocols import FilePath

SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")

_WORKBOOK = "a spreadsheet, which restow does not read; save each sheet as CSV, and use `convert`"
_ARCHIVE = "a compressed file or an archive; unpack it first"
_TABLE = "a CSV table; `convert` makes an instance of tables, and a plan is read from its JSON"


def _unread(kind: str) -> str:
    return f"{kind}, which restow does not read"


_YAML = f"{_unread('YAML')}; save it as JSON, or a study as TOML"
_XML = "XML; of that, restow reads only layouts in .xinst and .xlayo files"
_MODEL = "a solver's model file; restow writes such files with `export`, but does not read them"
_SCENARIO = "a MovingAI scenario or map; give the scenario, under a name that ends in .scen"
_TOML = "TOML; of that, restow reads only studies, with `compare`"
_JSON = "JSON; give it a name that ends in .json"
_LINES = f"{_unread('JSON Lines')}; give one JSON object"

_BY_BYTES = (
    (rb"PK\x03\x04.*?(xl/work|opendocument\.spreadsheet)", _WORKBOOK),
    (rb"PK\x03\x04.*?(word/document|ppt/slides|opendocument)", _unread("an office document")),
    (rb"PK\x03\x04.*?\.npy|\x93NUMPY", _unread("a NumPy file")),
    (rb"\xd0\xcf\x11\xe0", "an older Office file; save each sheet of a spreadsheet as CSV"),
    (rb"PK[\x03\x05]|\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a", _ARCHIVE),
    (rb".{257}ustar[\0 ] ?\0?(00|\0)", _ARCHIVE),
    (rb"%PDF-\d", _unread("a PDF document")),
    (rb"\{\\rtf", "rich text; save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", _unread("a picture")),
    (rb"PAR1\x15|ARROW1\0", f"{_unread('a Parquet or Arrow table')}; save it as CSV"),
    (rb"SQLite format 3\0", f"{_unread('an SQLite database')}; save its tables as CSV"),
    (rb"\x89HDF", _unread("an HDF5 file")),
    (rb"\x80[\x02-\x05]", f"{_unread('a Python pickle')}; write an instance with `restow.save`"),
)
_BY_SUFFIX = {
    **dict.fromkeys(SPREADSHEETS, _WORKBOOK),
    **dict.fromkeys((".zip", ".gz", ".tgz", ".tar", ".bz2", ".xz", ".7z"), _ARCHIVE),
    **dict.fromkeys((".lp", ".mps", ".cnf", ".wcnf", ".opb", ".mzn"), _MODEL),
    **dict.fromkeys((".yaml", ".yml"), _YAML),
    **dict.fromkeys((".jsonl", ".ndjson"), _LINES),
    **dict.fromkeys((".csv", ".tsv"), _TABLE),
    **dict.fromkeys((".scen", ".map"), _SCENARIO),
    **dict.fromkeys((".html", ".htm"), _unread("a web page")),
    ".json": _JSON,
    ".dzn": _unread("MiniZinc data"),
    ".py": "a Python program; run it, and have it write an instance with `restow.save`",
    ".svg": _unread("a picture"),
    ".toml": _TOML,
    ".xml": _XML,
}
_BY_TEXT = (
    (r"(?i)<(!doctype html|html)", _unread("a web page")),
    (r"<[?!\w]", _XML),
    (r"\{.*\}\n\{.*\}(\n|$)", _LINES),
    (r'\{\s*"', _JSON),
    (r"type octile|version \d\S*\n", _SCENARIO),
    (r"(?!(?s:.*)\n\w+ *=)(#.*\n|\n)*(---|%YAML|(- )?[A-Za-z_][\w-]*:\s)", _YAML),
    (r"(#.*\n|\n)*(\[\[?[A-Za-z][\w.-]*\]\]?\n|(?!sep=)[A-Za-z_][\w-]* ?= ?[^\s{])", _TOML),
    (r"\w[^\n{:=]*?([,;\t]).*\n.*\1", _TABLE),
)


def refuse_binary(data: bytes) -> None:
    """Raise an InputError if these bytes begin as those of a well-known binary format do."""
    for pattern, kind in _BY_BYTES:
        if re.match(pattern, data, re.DOTALL):
            raise InputError(f"this is {kind}")


def refuse_spreadsheet(path: FilePath) -> None:
    """Raise an InputError if the file has the name of a spreadsheet."""
    if Path(path).suffix.lower() in SPREADSHEETS:
        raise InputError(f"{path}: this is {_WORKBOOK}")


def kind_of(path: FilePath, text: str, expected: str) -> str | None:
    """What a text is that did not parse as the suffix `expected`, if it is something else."""
    suffix = Path(path).suffix.lower()
    named = None if suffix == expected else _BY_SUFFIX.get(suffix)
    head = text.lstrip()[:2000]
    kind = named or next((kind for pattern, kind in _BY_TEXT if re.match(pattern, head)), None)
    if kind is None or kind == _BY_SUFFIX.get(expected):
        return None
    return f"this {'is' if named else 'looks like'} {kind}"
