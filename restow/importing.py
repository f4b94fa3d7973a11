"""Importing, compiling and forking, by one thread at a time.

Two threads that import the same packages in different orders can deadlock. And a process that is
forked while another thread imports or compiles inherits locks that nobody will ever release.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack

STALLED = 1.0  # seconds without a new module, after which an import is taken to be a whole program

_lock = threading.RLock()
_stalled_at = 0  # the number of modules then, so that such a program is waited for only once


@contextmanager
def exclusively() -> Iterator[None]:
    """Hold the lock for importing, compiling and forking. A thread may take it again."""
    with _lock:
        yield


def await_imports() -> None:
    """Wait for the imports that other threads have begun without the lock."""
    global _stalled_at
    count, since = len(sys.modules), time.monotonic()
    while count != _stalled_at and _others_import():
        time.sleep(0.005)
        if len(sys.modules) != count:
            count, since = len(sys.modules), time.monotonic()
        elif time.monotonic() > since + STALLED:
            _stalled_at = count


def _others_import() -> bool:
    return any(
        frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        for thread, top in sys._current_frames().items()
        if thread != threading.get_ident()
        for frame, _ in walk_stack(top)
    )


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
