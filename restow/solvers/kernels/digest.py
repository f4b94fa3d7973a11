"""A hash of everything that goes into a compiled function.

numba builds the functions that it calls, and the values of the globals that they read, into the
machine code. The hash follows the same references, into whichever module they lead. It reads the
bytecode in memory, so it describes what is compiled even if a file has been edited since, and an
edit to a comment or to code that is not reached leaves it as it was.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType

import numpy as np

OPTIONS = "jit_options"  # the attribute of a function that says how it is compiled
LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}  # their versions stand for their code


def digest(*values: object) -> str:
    """The same in every process, for functions, constants, and tuples of them."""
    return hashlib.sha256("\0".join(_describe(values, {})).encode()).hexdigest()


def _describe(value: object, seen: dict[FunctionType, int]) -> Iterator[str]:
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if value in seen:
            yield f"function {seen[value]}"
        else:
            seen[value] = len(seen)
            yield from _describe(tuple(_function_parts(value)), seen)
    elif isinstance(value, CodeType):
        arguments = value.co_varnames, value.co_argcount, value.co_kwonlyargcount
        yield from _describe((value.co_code, value.co_consts, value.co_names, arguments), seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, EnumMeta):
        yield repr(value.__members__)
    elif isinstance(value, type):
        yield f"{value} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    if not _is_library(function.__module__):
        yield function.__code__, function.__defaults__, getattr(function, OPTIONS, None)
        names = list(dict.fromkeys(global_names(function.__code__)))
        read = [function.__globals__[name] for name in names if name in function.__globals__]
        read += [cell.cell_contents for cell in function.__closure__ or ()]
        for value in read:  # which grows by what may be read as `module.name`
            yield value
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                found = [getattr(value, name) for name in names if hasattr(value, name)]
                read += [new for new in found if not any(new is old for old in read)]


def global_names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code names, with those of the functions inside it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in LIBRARIES
