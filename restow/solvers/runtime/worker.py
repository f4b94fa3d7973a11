"""A child process that can be stopped at any moment, with all that it has started."""

import multiprocessing
import os
import pickle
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
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import attrs
import psutil

from restow.errors import BackendError, InputError, describe
from restow.importing import await_imports, exclusively
from restow.solvers.interface.messages import Ended, Start
from restow.solvers.kernels import LASTING_TEMP
from restow.solvers.runtime import interrupts

# Forking hands over the imports, compiled code and any closure for free. It is safe only on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
# Room for deep logic, in MiB; less if the system refuses. Windows takes only sizes below 256.
STACK_SIZES = (255, 64, 16)
LOG_BYTES = 2**20  # the end of the solvers' output that a result keeps
LONGEST_START = 120  # seconds that a spawned process may take to get ready; it may have to compile


def spawns() -> bool:
    """Whether a worker starts afresh, and so needs a second or two before it can work."""
    return START_METHOD != "fork"


class Channel:
    """The child's end of the pipe."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._lock = connection, threading.Lock()

    def send(self, message: object) -> None:
        with self._lock:
            _send(self._connection, message)

    def receive_task(self) -> "Task":
        return pickle.loads(self._connection.recv())

    def listen(self, receive: Callable[[Start], None]) -> None:
        """Call `receive` with each plan from the parent, on a thread of its own."""

        def loop() -> None:
            with suppress(EOFError, OSError):
                while True:
                    receive(self._connection.recv())

        threading.Thread(target=loop, daemon=True).start()


Task = Callable[[Channel], None]


class Worker:
    """Runs `task(channel)`. If it `finished`, its last message is an Ended.

    All that it prints goes to the file `log` in the folder `scratch`, which also takes its
    temporary files. `external` says that it starts programs, which must end if we are killed.
    """

    @exclusively()
    def __init__(self, task: Task, scratch: Path, external: bool = False) -> None:
        _occupy_standard_streams()
        context: Any = multiprocessing.get_context(START_METHOD)
        self.connection, theirs = context.Pipe()
        self._outbox: queue.SimpleQueue[Start | bytes | None] = queue.SimpleQueue()
        self._sender: threading.Thread | None = None
        self.ended = self.finished = False
        payload: Task | bytes = task
        if spawns():
            payload = _pickled(task)
        else:
            await_imports()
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

    def send(self, message: Start | bytes) -> None:
        """Never blocks, however busy the child is."""
        self._outbox.put(message)
        if self._sender is None:
            self._sender = threading.Thread(target=self._forward, daemon=True)
            self._sender.start()

    def messages(self, most: int = 50) -> Iterator[Any]:
        """Those that have arrived. A child that dies without a word ends with an error."""
        for _ in range(most):
            try:
                if self.ended or not self.connection.poll():
                    return
                message = self.connection.recv()
            except (EOFError, OSError):
                self._process.join(1)
                message = Ended(BackendError(_cause_of_death(self._process.exitcode)))
            self.ended = self.finished = isinstance(message, Ended)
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
                _send(self.connection, message)


class _Ready:
    """A standby's first message."""


class Standby(Worker):
    """A spawned worker that runs `prepare()` and then waits, so that no clock need see it start."""

    def __init__(self, prepare: Callable[[], object], scratch: Path, external: bool) -> None:
        super().__init__(partial(_stand_by, prepare), scratch, external)

    def wait(self) -> None:
        """Until it is ready, or has died."""
        self.connection.poll(LONGEST_START)

    def begin(self, task: Task) -> None:
        self.send(_pickled(task))

    def messages(self, most: int = 50) -> Iterator[object]:
        return (message for message in super().messages(most) if not isinstance(message, _Ready))


def _stand_by(prepare: Callable[[], object], channel: Channel) -> None:
    prepare()
    channel.send(_Ready())
    channel.receive_task()(channel)


def messages_of(
    task: Task, deadline: float, prepare: Callable[[], object] = lambda: None
) -> Iterator[object]:
    """Run one task in a worker, until a second past the deadline at most. Its error is raised.

    A spawned worker first imports what the task needs, and runs `prepare`. That puts off the
    deadline, and the task's own if it is an attrs record with a field of that name.
    """
    with tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True) as scratch:
        began = time.monotonic()
        if spawns():
            worker: Worker = Standby(partial(_prepared, task, prepare), Path(scratch), True)
        else:
            worker = Worker(task, Path(scratch), external=True)
        try:
            if isinstance(worker, Standby):
                worker.wait()
                deadline += time.monotonic() - began
                timed = attrs.has(type(task)) and hasattr(task, "deadline")
                worker.begin(attrs.evolve(task, deadline=deadline) if timed else task)  # type: ignore[misc]
            while not worker.ended and time.monotonic() < deadline + 1:
                worker.connection.poll(0.1)
                for message in worker.messages():
                    if not isinstance(message, Ended):
                        yield message
                    elif message.error:
                        raise message.error
        finally:
            with interrupts.ignored():
                worker.stop()


def end_of_log(scratch: Path) -> str:
    """The end of what the workers that used this folder have printed."""
    with suppress(OSError), (scratch / "log").open("rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - LOG_BYTES))
        return file.read().decode(errors="replace")
    return ""


def _prepared(_unpickled: object, prepare: Callable[[], object]) -> None:
    prepare()


def _pickled(task: object) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(task))


def _send(connection: Connection, message: object) -> None:
    """A plan's class may be a notebook's or a function's, which the other end cannot import."""
    if not spawns():
        with suppress(pickle.PicklingError, AttributeError):
            return connection.send(message)
    return connection.send_bytes(_pickled(message))


def _occupy_standard_streams() -> None:
    """A closed one's number would go to the pipe, which the child's log would then replace."""
    while (free := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(free)


def _cause_of_death(code: int | None) -> str:
    if code is None or code >= 0:
        hint = '; a script must solve under `if __name__ == "__main__":`' * (spawns() and code == 1)
        return f"its process ended with code {code}{hint}"
    name = signal.Signals(-code).name
    return f"its process was ended by {name}" + ", perhaps for lack of memory" * (name == "SIGKILL")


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


def _main(task: Task | bytes, connection: Connection, scratch: Path, external: bool) -> None:
    _detach(external)
    os.environ.setdefault(LASTING_TEMP, str(scratch.parent))
    os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
    log = os.open(scratch / "log", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    os.dup2(log, 1)
    os.dup2(log, 2)
    sys.stdout = sys.stderr = os.fdopen(log, "w", 1, errors="replace")
    channel = Channel(connection)

    def work() -> None:
        try:
            (pickle.loads(task) if isinstance(task, bytes) else task)(channel)
            channel.send(Ended())
        except BaseException as error:
            channel.send(Ended(_portable(error)))

    # A fresh thread has none of the parent's thread pools or event loop, and a stack of our choice.
    sys.setrecursionlimit(50_000)
    thread = _started(work)
    threading.stack_size(0)
    thread.join()
    os._exit(0)


def _started(work: Callable[[], None]) -> threading.Thread:
    for size in STACK_SIZES:
        with suppress(ValueError, RuntimeError):
            threading.stack_size(size * 2**20)
            (thread := threading.Thread(target=work)).start()
            return thread
    raise MemoryError("there is no room for a thread")


def _detach(external: bool) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end(*_: object) -> None:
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
    with suppress(OSError):  # the disk may be full
        traceback.print_exc()
    if isinstance(error, InputError):
        return InputError(str(error))
    return BackendError("out of memory" if isinstance(error, MemoryError) else describe(error))
