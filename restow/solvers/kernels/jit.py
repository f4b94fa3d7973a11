"""numba's `njit` with a cache on disk, which is never a reason to fail."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import config, njit
from numba.core import caching

from restow.solvers.kernels import LASTING_TEMP


def cached_njit(**options: object) -> Callable[[Callable[..., Any]], Any]:
    """As `njit(cache=True, **options)`. With nowhere to write, each process compiles anew."""

    def compile_lazily(function: Callable[..., Any]) -> Any:
        dispatcher = njit(**options)(function)
        if not config.DISABLE_JIT:
            with suppress(RuntimeError):  # "no locator available"
                dispatcher._cache = _Cache(function)
        return dispatcher

    return compile_lazily


class _TemporaryLocator(caching.UserWideCacheLocator):
    """The last resort, where neither the package's folder nor the home can be written."""

    def get_cache_path(self) -> str:
        return os.path.join(_private_folder(), self.get_suitable_cache_subpath(self._py_file))


def _private_folder() -> str:
    """A cache holds code that is run, so nobody else may be able to write there."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows each user has their own TEMP
    shared = os.environ.get(LASTING_TEMP) or tempfile.gettempdir()
    folder = os.path.join(shared, f"restow-cache-{user or 0}")
    os.makedirs(folder, 0o700, exist_ok=True)
    found = os.lstat(folder)
    if user is not None and (found.st_uid != user or found.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (*caching.CacheImpl._locator_classes, _TemporaryLocator)


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def _guard_against_spurious_io_errors(self) -> suppress:
        """Such as a full disk, or another user's files."""
        return suppress(OSError)
