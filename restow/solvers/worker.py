"""A child process that can be stopped at any moment, with all that it has started."""

import multiprocessing
import os
import queue
import signal
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from restow.errors import BackendError, InputError

# Forking hands over the imports, compiled code and any closure for free. It is safe only on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Channel:
    """The child's end of the pipe."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._lock = connection, threading.Lock()

    def send(self, *message: Any) -> None:
        with self._lock:
            self._connection.send(message)

    def listen(self, receive: Callable[..., None]) -> None:
        """Call `receive` with each message from the parent, on a thread of its own."""

        def loop() -> None:
            with suppress(EOFError, OSError):
                while True:
                    receive(*self._connection.recv())

        threading.Thread(target=loop, daemon=True).start()


class Worker:
    """Runs `task(channel)`. If it `finished`, its last message is ("ended", None or the error).

    All that it prints goes to the file `log` in the folder `scratch`, which also takes its
    temporary files. `external` says that it starts programs, which must end if we are killed.
    """

    def __init__(
        self, task: Callable[[Channel], None], scratch: Path, external: bool = False
    ) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self.connection, theirs = context.Pipe()
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sender: threading.Thread | None = None
        self.ended = self.finished = False
        payload: Any = task
        if START_METHOD != "fork":
            import cloudpickle

            payload = cloudpickle.dumps(task)
        self._process = context.Process(target=_main, args=(payload, theirs, scratch, external))
        parent = multiprocessing.current_process()
        # A pool's daemonic worker may have no children, lest they be orphaned. Ours cannot be.
        daemonic, parent.daemon = parent.daemon, False
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._process.start()
        finally:
            parent.daemon = daemonic
            theirs.close()

    @property
    def pid(self) -> int:
        return int(self._process.pid)

    def send(self, *message: Any) -> None:
        """Never blocks, however busy the child is."""
        self._outbox.put(message)
        if self._sender is None:
            self._sender = threading.Thread(target=self._forward, daemon=True)
            self._sender.start()

    def messages(self, most: int = 50) -> Iterator[tuple[Any, ...]]:
        """Those that have arrived. A child that dies without a word ends with an error."""
        for _ in range(most):
            try:
                if self.ended or not self.connection.poll():
                    return
                message = self.connection.recv()
            except (EOFError, OSError):
                self._process.join(1)
                message = "ended", BackendError(_cause_of_death(self._process.exitcode))
            self.ended = self.finished = message[0] == "ended"
            yield message

    def stop(self) -> None:
        _kill_family(self.pid)
        self._process.kill()
        self._process.join()
        self._outbox.put(None)
        if self._sender:
            self._sender.join(1)
        self.connection.close()
        self.ended = True

    def _forward(self) -> None:
        with suppress(OSError):
            while (message := self._outbox.get()) is not None:
                self.connection.send(message)


def messages_of(task: Callable[[Channel], None], deadline: float) -> Iterator[tuple[Any, ...]]:
    """Run one task in a worker, until a second past the deadline at most. Its error is raised."""
    with tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True) as scratch:
        worker = Worker(task, Path(scratch), external=True)
        try:
            while not worker.ended and time.monotonic() < deadline + 1:
                worker.connection.poll(0.1)
                for message in worker.messages():
                    if message[0] != "ended":
                        yield message
                    elif message[1]:
                        raise message[1]
        finally:
            worker.stop()


def _cause_of_death(code: int | None) -> str:
    if code is None or code >= 0:
        return f"its process ended with code {code}"
    hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
    return f"its process was ended by {signal.Signals(-code).name}{hint}"


def _kill_family(leader: int) -> None:
    """End a worker's descendants, also those whose parent has died: they keep its session."""
    family = []
    with suppress(psutil.Error):
        family = [child.pid for child in psutil.Process(leader).children(recursive=True)]
    for pid in psutil.pids() if hasattr(os, "getsid") else ():
        with suppress(OSError):
            if pid != leader and os.getsid(pid) == leader:
                family.append(pid)
    for pid in family:
        with suppress(psutil.Error):
            psutil.Process(pid).kill()


def _main(task: Any, connection: Any, scratch: Path, external: bool) -> None:
    _detach(external)
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
    log = os.open(scratch / "log", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = os.fdopen(log, "w", 1, errors="replace")
    channel = Channel(connection)

    def work() -> None:
        try:
            if isinstance(task, bytes):
                import cloudpickle

                cloudpickle.loads(task)(channel)
            else:
                task(channel)
            channel.send("ended", None)
        except BaseException as error:
            channel.send("ended", _portable(error))

    # A fresh thread has none of the parent's thread pools or event loop, and room for deep logic.
    threading.stack_size(256 * 2**20)
    sys.setrecursionlimit(50_000)
    thread = threading.Thread(target=work)
    thread.start()
    threading.stack_size(0)
    thread.join()
    os._exit(0)


def _detach(external: bool) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end(*_: Any) -> None:
        _kill_family(os.getpid())
        os._exit(1)

    # The default action needs no Python, so it works even while a solver holds the interpreter.
    signal.signal(signal.SIGTERM, end if external else signal.SIG_DFL)
    if hasattr(os, "setsid"):
        os.setsid()
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(1, signal.SIGTERM)  # PR_SET_PDEATHSIG
    elif parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: end(parent.join()), daemon=True).start()


def _portable(error: BaseException) -> BaseException:
    """An error that is sure to unpickle: one of ours, or a BackendError that describes it."""
    if type(error).__module__.startswith("restow."):
        return error
    traceback.print_exc()
    if isinstance(error, InputError):
        return InputError(str(error))
    return BackendError("out of memory" if isinstance(error, MemoryError) else describe(error))


def describe(error: BaseException) -> str:
    """An exception on one line, with where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
