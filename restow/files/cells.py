"""Any JSON value in one CSV cell, and any field's name in a header."""

import json
import re
from contextlib import suppress
from decimal import Decimal

from restow.files.numbers import readings
from restow.files.text import text_cell

OWN = "extra:"  # before the name of a user's field, where it could be taken for one of ours

_JSON = re.compile(r'["\[{].*|null|NaN|-?Infinity|-?[1-9][0-9]{15,}', re.DOTALL)
_TRUTHS = {"true": True, "false": False}


def plain_text(cell: str) -> str:
    """A cell without the marks that kept it text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    if cell.startswith("'") and (text_cell(cell[1:]) == cell or cell[1:].isdigit()):
        return cell[1:]
    return cell


def value_in(cell: str, decimal: str | None = None) -> object:
    """A number, a truth value or JSON where that is sure, and otherwise text."""
    if cell.lower() in _TRUTHS:  # a spreadsheet writes them in capitals
        return _TRUTHS[cell.lower()]
    if _JSON.fullmatch(cell):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    ways = {} if re.match(r"0\d", cell) else readings(cell)
    if len(set(ways.values())) == 1:
        return next(iter(ways.values()))
    return ways.get(decimal or "", plain_text(cell))


class Verbatim:
    """A cell that is written as it stands, with no mark to keep it text."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __str__(self) -> str:
        return self.text


def cell_for(value: object) -> object:
    """What `value_in` reads back as this value. It is JSON only where nothing plainer will do."""
    if isinstance(value, str) and _is_plain(value) and value_in(text_cell(value), ".") == value:
        return value
    if type(value) is float and readings(repr(value)):
        return unambiguous(value)
    return Verbatim(json.dumps(value, ensure_ascii=isinstance(value, str) and not _is_plain(value)))


def unambiguous(cell: object) -> object:
    """1.125 could be read as a thousand and more, but 1.1250 cannot."""
    if isinstance(cell, float) and len(set(readings(str(cell)).values())) > 1:
        return Decimal(f"{cell}0")
    return cell


def own_header(name: str) -> str:
    return OWN + (name if _is_plain(name) and name[0] != '"' else json.dumps(name))


def field_named(header: str) -> str:
    """The user's field that a header stands for."""
    if not is_own(header):
        return plain_text(header)
    name = header[len(OWN) :].strip()
    return str(value_in(name)) if name.startswith('"') else name


def is_own(header: str) -> bool:
    return header.lower().startswith(OWN)


def _is_plain(text: str) -> bool:
    return bool(text) and text == text.strip() and text.isprintable()
