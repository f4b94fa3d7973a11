"""What every problem's Instance and replay check have in common."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from restow.errors import InputError


def as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    """An attrs converter. With `tuple` itself, mypy cannot type the class's arguments."""
    return tuple(items)


def require_distinct(field: str, ids: Iterable[Hashable]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(f'{field}: the id "{name}" is used {count} times')


def require_at_least(field: str, value: float, least: float = 0) -> None:
    if not value >= least:
        cause = "must not be negative" if least == 0 else f"must be at least {least}"
        raise InputError(f"{field}: {cause}, found {value}")
