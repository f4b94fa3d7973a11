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


def describe(error: BaseException) -> str:
    """An exception on one line, with where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
