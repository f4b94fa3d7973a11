"""The errors that restow raises on purpose. Anything else is a bug."""

import traceback
from pathlib import Path


class RestowError(Exception):
    """Base of all of restow's errors."""


class InputError(RestowError, ValueError):
    """A file, an argument or an option is wrong. The command line exits with 2."""


class ModelError(InputError):
    """A model is misspelt, or holds something that its target cannot take."""


class BackendError(RestowError):
    """A solver failed. The command line exits with 3."""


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


def describe(error: BaseException) -> str:
    """An exception on one line, with where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
