"""Ctrl-C stops the work. Pressed again, it must not stop the cleaning up and saving that follow."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

REPEAT = 2.0  # seconds in which a further signal counts as the same one


class Handler:
    """A signal handler that raises KeyboardInterrupt, unless it is deaf or has only just done so.

    It does raise again later, because a finaliser or a C callback can swallow the first.
    """

    def __init__(self) -> None:
        self.deaf, self.raised = False, -math.inf

    def __call__(self, *_: object) -> None:
        if not self.deaf and time.monotonic() > self.raised + REPEAT:
            self.raised = time.monotonic()
            raise KeyboardInterrupt


def ignored() -> AbstractContextManager[None]:
    """A stretch that Ctrl-C does not interrupt."""
    return _handled(deaf=True)


def allowed() -> AbstractContextManager[None]:
    """A stretch, inside an `ignored` one, that Ctrl-C interrupts."""
    return _handled(deaf=False)


@contextmanager
def _handled(deaf: bool) -> Iterator[None]:
    before = signal.getsignal(signal.SIGINT)
    handler = Handler() if before is signal.default_int_handler else before
    if not isinstance(handler, Handler) or threading.current_thread() != threading.main_thread():
        yield  # the program handles signals itself, or this thread gets none
        return
    was_deaf, raised = handler.deaf, handler.raised
    try:
        handler.deaf = deaf
        signal.signal(signal.SIGINT, handler)
        yield
    finally:
        if handler.raised > raised:
            handler.raised = time.monotonic()  # however long the cleaning up took
        handler.deaf = was_deaf
        signal.signal(signal.SIGINT, before)
