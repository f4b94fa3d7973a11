"""Telling a selector that can never match from one that a sparse family merely lacks."""

import datetime
import math
from collections.abc import Collection, Hashable, Iterable
from difflib import get_close_matches
from itertools import islice

import numpy as np

from restow.language.containers import Symbolic
from restow.language.numbers import is_number

SHOWN_LABELS = 4


def kind_of(label: object) -> Hashable:
    """Labels of different kinds are never equal."""
    if isinstance(label, tuple):
        return "tuple", len(label)
    if isinstance(label, datetime.datetime):
        return "timestamp", label.tzinfo is None
    if is_number(label) and not isinstance(label, np.timedelta64):
        return "number"
    kinds = str, bytes, datetime.date, datetime.time, datetime.timedelta, np.datetime64, Symbolic
    return next((kind for kind in kinds if isinstance(label, kind)), object)


def could_be_among(label: object, labels: Collection[Hashable]) -> bool:
    """Whether a label that is not one of these is at least like them."""
    alike = [other for other in labels if kind_of(other) == kind_of(label)]
    if isinstance(label, tuple):
        places = zip(label, map(set, zip(*alike, strict=True)), strict=False)
        return bool(alike) and all(
            part is None or part in parts or could_be_among(part, parts) for part, parts in places
        )
    if isinstance(label, float | np.floating):
        # 0.1 * 3 is meant to find 0.3.
        return bool(alike) and not any(math.isclose(label, x, rel_tol=1e-7) for x in alike)  # type: ignore[arg-type]
    if isinstance(label, str) and any(type(x) is tuple and x[:1] == (label,) for x in labels):
        return False  # the first part of a label, such as a lane where slots are wanted
    return bool(alike)


def hint(label: object, labels: Iterable[Hashable]) -> str:
    """What to write in place of a label that can never match."""
    listed = list(labels)
    within = [x for x in listed if isinstance(x, tuple) and x[:1] == (label,)]
    if within:
        return f"to select several, give a list such as {within[:SHOWN_LABELS]}"
    if isinstance(label, tuple) and label and all(part in listed for part in label):
        return f"to select several, give a list: {list(label)}"
    texts = [x for x in listed if isinstance(x, str)]
    close = get_close_matches(label, texts, 1) if isinstance(label, str) else []
    shown = ", ".join(map(repr, close or islice(listed, SHOWN_LABELS)))
    return f"it has {shown}" + (" and others" if len(listed) > len(close or listed[:4]) else "")
