"""Machine code on disk, which is never stale and never a reason to fail.

numba's own cache looks only at the file of the function that Python calls, so it misses an edit to
a callee or a constant in another file. This one takes its place. It uses parts of numba that are
not public. Where one of them is missing, or no folder can be written, each process compiles anew.
"""

import inspect
import os
import pickle
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numba
import numpy as np

from restow.solvers.kernels import LASTING_TEMP
from restow.solvers.kernels.digest import digest

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.compiler import CompileResult

Signature = tuple[object, ...]  # numba's types of the arguments


def attach_cache(dispatcher: object, function: Callable[..., object]) -> None:
    """Give a cache to what numba has made of `function`, if it takes one of this shape."""
    with suppress(AttributeError):
        own = vars(dispatcher).get("_cache")
        if all(_arity(own, name) == 2 for name in ("load_overload", "save_overload")):
            vars(dispatcher)["_cache"] = DiskCache(function, own)


def _arity(owner: object, method: str) -> int:
    return len(inspect.signature(getattr(owner, method)).parameters)


class DiskCache:
    """One file for each signature. It begins with the digest of the code that it was made from."""

    def __init__(self, function: Callable[..., object], null_cache: object) -> None:
        self._function, self._null_cache = function, null_cache
        self._source = Path(inspect.getfile(function))

    def __getattr__(self, name: str) -> object:
        return getattr(self._null_cache, name)

    def load_overload(self, signature: Signature, context: "BaseContext") -> "CompileResult | None":
        with suppress(Exception):  # such as a missing or damaged file
            from numba.core.compiler import CompileResult

            key, _, payload = self._file(signature, context).read_bytes().partition(b"\n")
            if key == self._key(signature):
                _prepare_to_load(context)
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Signature, result: "CompileResult") -> None:
        with suppress(Exception):  # such as a full disk, or another user's files
            from numba.core.serialize import dumps

            if not result.library.has_dynamic_globals:  # addresses that hold only in this process
                content = self._key(signature) + b"\n" + dumps(result._reduce())
                _write_atomically(self._file(signature, result.target_context), content)

    def _key(self, signature: Signature) -> bytes:
        return digest(self._function, tuple(_field_names(signature))).encode()

    def _file(self, signature: Signature, context: "BaseContext") -> Path:
        versions = sys.version, numba.__version__, np.__version__
        settings = context.codegen().magic_tuple(), numba.config.BOUNDSCHECK, str(numba.config.OPT)
        variant = digest(str(self._source), str(signature), versions, settings)
        return self._folder / f"{self._source.stem}.{self._function.__name__}-{variant[:20]}.nbc"

    @cached_property
    def _folder(self) -> Path:
        """The first that can be written."""
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        usual = numba.config.CACHE_DIR, self._source.parent / "__pycache__", f"{user_cache}/restow"
        for folder in filter(None, usual):
            with suppress(OSError):
                os.makedirs(folder, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return Path(folder)
        return _private_folder()


def _field_names(types: Signature) -> Iterator[str]:
    """The name of a named tuple's type leaves out its fields, whose order is compiled in."""
    for kind in types:
        yield str(getattr(kind, "fields", ""))
        yield from _field_names(getattr(kind, "types", ()))


def _prepare_to_load(context: "BaseContext") -> None:
    """Setting up the whole compiler takes half a second, and cached code needs only the runtime."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    except (ImportError, AttributeError, TypeError):
        context.refresh()


def _write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex[:16]}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _private_folder() -> Path:
    """A cache holds code that is run, so nobody else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows each user has their own TEMP
    shared = os.environ.get(LASTING_TEMP) or tempfile.gettempdir()
    folder = Path(shared, f"restow-cache-{user or 0}")
    os.makedirs(folder, 0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid != user or found.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder
