"""The parameters that a user gives to a block, a rule or an objective."""

import inspect
import reprlib
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from restow.errors import InputError
from restow.protocols import Options

T = TypeVar("T")


def name_and_doc(function: Callable[..., object]) -> tuple[str, str]:
    inner = function.func if isinstance(function, partial) else function
    return getattr(inner, "__name__", type(inner).__name__), inspect.getdoc(inner) or ""


def with_parameters(function: Callable[..., T], parameters: Options, name: str) -> Callable[..., T]:
    """The function with these keywords bound. Its first argument stays open."""
    if not parameters:
        return function
    signature = inspect.signature(function)
    for keyword in parameters:
        try:
            signature.bind_partial(None, **{keyword: None})
        except TypeError:
            known = ", ".join(list(signature.parameters)[1:]) or "none"
            raise InputError(f'{name}: unknown parameter "{keyword}"; it has {known}') from None
    return partial(function, **parameters)


def as_a_call(name: str, parameters: Options) -> str:
    given = ", ".join(f"{key}={reprlib.repr(value)}" for key, value in parameters.items())
    return f"{name}({given})" if given else name
