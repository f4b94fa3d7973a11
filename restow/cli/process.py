"""What a command does about signals, and about streams that cannot be written."""

import atexit
import errno
import os
import signal
from contextlib import suppress
from typing import TextIO

from restow.solvers.runtime.interrupts import Handler


def stop_gently() -> None:
    """Being told to end is like Ctrl-C: the work so far is kept, however often it is said."""
    handler = Handler()
    for name in "SIGINT", "SIGTERM", "SIGHUP":
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
            atexit.register(signal.signal, number, signal.SIG_IGN)


class Stream:
    """Standard output or error. A failed write is kept as `error`, and does not stop the work."""

    def __init__(self, stream: TextIO | None) -> None:
        self.error: OSError | None = None
        self._closed = stream is None
        self._stream = stream or open(os.devnull, "w")  # noqa: SIM115
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if self._closed and text:
            self.error = OSError(errno.EBADF, "it is closed")
        try:
            self._stream.write(text)
        except OSError as error:
            self._give_up(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        """What is still in the buffer must go somewhere, or Python would complain at its exit."""
        self.error = self.error or error
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
