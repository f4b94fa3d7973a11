"""Users' labels as names that any file format accepts."""

import re
import unicodedata
from collections.abc import Iterable

from restow.encodings.form import Form

LONGEST = 60


def column_names(form: Form) -> list[str]:
    return _legal("v", map(form.columns.label, range(len(form.columns))))


def row_names(form: Form) -> list[str]:
    return _legal("r", map(form.label, form.origins.tolist()))


def comment(text: str) -> str:
    """The text on one line of ASCII, so that it cannot leave its comment."""
    return " ".join(_ascii(text).split())


def _legal(prefix: str, labels: Iterable[str]) -> list[str]:
    """Distinct and short. The prefix keeps clear of keywords, and of `e1` and `inf` as numbers."""
    names, uses = [], dict[str, int]()
    for label in labels:
        stem = "_".join([prefix, *re.findall("[A-Za-z0-9]+", _ascii(label))])[:LONGEST].rstrip("_")
        uses[stem] = uses.get(stem, 0) + 1
        # No stem has a double underscore, so a numbered name cannot meet one.
        names.append(stem if uses[stem] == 1 else f"{stem}__{uses[stem]}")
    return names


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
