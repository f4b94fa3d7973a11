"""Digests that change when the code or data behind a run does.

A user's function counts by its bytecode and all that it refers to, so that this works in a
notebook, and an edit to one block leaves the runs of others alone. Installed code counts by its
source files.
"""

import hashlib
import json
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace

import attrs
import numpy as np

import restow
from restow.solvers.kernels.digest import global_names

_OURS = Path(restow.__file__).parent
_INSTALLED = [_OURS, *(Path(sysconfig.get_path(k)) for k in ("stdlib", "purelib", "platlib"))]


def digest(data: object) -> str:
    """Of JSON data. At 80 bits, no two runs of a study will share one."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]


def fingerprint(value: object) -> str:
    """Of any object: a formulation, a function, a class or a plan."""
    return digest(_describe(value, {}))


def without_addresses(text: str) -> str:
    """An object's place in memory differs from one process to the next."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def _describe(value: object, seen: dict[int, tuple[object, str]]) -> str:
    if value is None or isinstance(value, str | bytes | int | float):
        return repr(value)
    if id(value) not in seen:
        seen[id(value)] = value, "itself"  # holding the value keeps its id from being used again
        seen[id(value)] = value, digest(_contents(value, seen))
    return seen[id(value)][1]


def _contents(value: object, seen: dict[int, tuple[object, str]]) -> Sequence[object]:
    if isinstance(value, set | frozenset):
        return sorted(_describe(item, seen) for item in value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return [_describe(part, seen) for part in _parts(value)]


def _parts(value: object) -> Iterator[object]:
    if isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple | np.ndarray):
        yield from value
    elif isinstance(value, ModuleType):
        yield from (value.__name__, _source(value.__name__))
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_names, value.co_consts)
    elif isinstance(value, FunctionType):
        yield from _function_parts(value)
    elif isinstance(value, type):
        yield from _class_parts(value)
    elif isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif attrs.has(kind := type(value)):
        yield from (kind, *(getattr(value, field.name) for field in attrs.fields(kind)))
    elif inner := [getattr(value, name) for name in _WRAPPED if hasattr(value, name)]:
        yield inner[0]
    elif isinstance(value, SimpleNamespace) or not _is_installed(type(value).__module__):
        yield from (type(value), getattr(value, "__dict__", None))
    else:
        yield without_addresses(repr(value))


_WRAPPED = ("py_func", "__wrapped__", "fget", "func")  # numba, caches and properties
_GENERATED = ("__hash__", "__eq__", "__repr__", "__lt__", "__le__", "__gt__", "__ge__")


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield function.__qualname__
    if _is_installed(function.__module__):
        yield _source(function.__module__)
    else:
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        scope = function.__globals__
        yield [scope[name] for name in global_names(function.__code__) if name in scope]
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not bound yet
            yield None


def _class_parts(kind: type) -> Iterator[object]:
    yield kind.__qualname__
    if _is_installed(kind.__module__):
        yield _source(kind.__module__)
        return
    yield kind.__bases__
    generated: tuple[str, ...] = ()
    if attrs.has(kind):
        # What attrs writes follows from the fields, and holds a hash that each process salts.
        generated = *_GENERATED, "__attrs_init__" if "__attrs_init__" in vars(kind) else "__init__"
        yield [(f.name, f.default, f.converter, f.validator) for f in attrs.fields(kind)]
    for name, member in vars(kind).items():
        kept = isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
        if kept and name not in generated:
            yield name, member


def _file_of(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file) if file else None


def _is_installed(module: str) -> bool:
    file = _file_of(module)
    if file is None:
        return module in sys.builtin_module_names
    return any(file.is_relative_to(folder) for folder in _INSTALLED)


def _source(module: str) -> str:
    """One of our modules leans on those beside it, so its whole folder counts."""
    file = _file_of(module)
    if file is None or not file.is_file():
        return module
    if not _is_installed(module):
        return hashlib.sha256(file.read_bytes()).hexdigest()
    return _installed_source(file)


@cache
def _installed_source(file: Path) -> str:
    """Read once, like the module itself."""
    paths = sorted(file.parent.glob("*.py")) if file.is_relative_to(_OURS) else [file]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
