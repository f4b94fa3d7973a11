"""What every problem's Instance and replay check have in common."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from restow.errors import InputError, RestowError


class Fault(RestowError):
    """A plan breaks a rule of its problem.

    `rule` is its number on the problem's page. `item` is the position of the trip or move at
    fault, and `ids` are the robots, loads or places involved, so that a picture can mark them.
    """

    def __init__(
        self,
        rule: int,
        cause: str,
        time: float | None = None,
        item: int | None = None,
        ids: tuple[str, ...] = (),
    ) -> None:
        super().__init__(rule, cause, time, item, ids)
        self.rule, self.cause, self.time, self.item, self.ids = rule, cause, time, item, ids

    def __str__(self) -> str:
        when = "" if self.time is None else f", time {self.time:.10g}"
        return f"rule {self.rule}{when}: {self.cause}"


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
