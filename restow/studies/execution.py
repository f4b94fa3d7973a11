"""One run in a process of its own, watched from outside for its time and memory."""

import math
import shutil
import tempfile
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from restow.errors import InputError
from restow.importing import exclusively
from restow.solvers.arguments.request import request_of
from restow.solvers.arguments.roles import Heuristic, Solver
from restow.solvers.arguments.signatures import SolveArguments
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.runtime.worker import Channel, Worker, end_of_log
from restow.solvers.solving import solve
from restow.studies.jobs import Job
from restow.studies.machine import machine
from restow.studies.store import FinishedRun, RunRecord

POLL_SECONDS = 0.1
MEMORY_SHARE = 0.8  # of the machine's, for all runs together, where no cap is given
GRACE_SECONDS = 60  # seconds beyond twice the limit; `solve` keeps to the limit unless it is stuck

_warm: set[object] = set()
# Heuristics and formulations import these when they first need them.
_IMPORTED_LATE = ("scipy.optimize", "scipy.sparse.csgraph", "ortools.sat.python.cp_model")


class _Outcome(NamedTuple):
    record: dict[str, object]
    log: str


class RunningJob:
    """A job under way. `slots` is how many share this machine."""

    def __init__(self, job: Job, slots: int) -> None:
        self.job, settings = job, job.settings
        share = MEMORY_SHARE * psutil.virtual_memory().total / slots
        self.cap = 1e9 * settings.memory if settings.memory else share
        limit = settings.time_limit or math.inf
        self.allowed = limit if job.simulated else 2 * limit + GRACE_SECONDS
        self.result: dict[str, Any] | None = None
        self.log = self.failure = self.reason = ""
        with exclusively():
            with suppress(Exception):  # the run will meet the same error, and report it
                _load_code(job)
            self.scratch = Path(tempfile.mkdtemp(prefix="restow-"))
            self.worker = Worker(partial(_perform, job), self.scratch, external=True)
        self.began = self.memory_checked = time.monotonic()

    def poll(self) -> FinishedRun | None:
        for message in self.worker.messages():
            if isinstance(message, _Outcome):
                self.result, self.log = message
            elif error := message.error:
                self._fail("unsupported" if isinstance(error, InputError) else "crashed", error)
        now = time.monotonic()
        if not self.worker.ended and now - self.began > self.allowed:
            self._fail("time_limit", f"it was stopped after {self.allowed:g} s")
        elif not self.worker.ended:
            if now - self.memory_checked >= POLL_SECONDS:
                self.memory_checked = now
                self._enforce_memory_limit()
            return None
        self.log += end_of_log(self.scratch)
        self.stop()
        plan = self.result.pop("plan", None) if self.result else None
        record = record_of(self.job, self.failure, self.reason, self.result, now - self.began)
        return FinishedRun(record, plan, self.log)

    def stop(self) -> None:
        if not self.worker.connection.closed:
            self.worker.stop()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _fail(self, failure: str, reason: object) -> None:
        if not self.failure:
            self.failure, self.reason = failure, str(reason)

    def _enforce_memory_limit(self) -> None:
        """End the largest process. That is the solver, so the best plan so far survives."""
        with suppress(psutil.Error):
            leader = psutil.Process(self.worker.pid)
            family = [leader, *leader.children(recursive=True)]
            if sum(member.memory_info().rss for member in family) <= self.cap:
                return
            # Slower to read, but without what the processes share with the study's own.
            own = {member: member.memory_full_info().uss for member in family}
            if sum(own.values()) > self.cap:
                self._fail("out_of_memory", f"it needed more than {self.cap / 1e9:.3g} GB")
                max(own, key=own.__getitem__).kill()


def record_of(
    job: Job, failure: str, reason: str, result: dict[str, Any] | None = None, seconds: float = 0
) -> RunRecord:
    return RunRecord(
        key=job.key,
        settings=job.settings,
        failure=failure or None,
        reason=reason.encode(errors="replace").decode() or None,  # stray bytes would not read back
        wall_seconds=round(seconds, 3),
        ended=datetime.now(UTC).isoformat(timespec="seconds"),
        machine=machine(),
        versions=job.versions,
        result=result,
    )


def _load_code(job: Job) -> None:
    """Import and compile here, once, what every forked run would otherwise do on its clock."""
    if job.simulated:
        from restow.simulation.run import prepare

        prepare()
        return
    asked = request_of(SolveArguments(job.instance, **job.setup.arguments))
    for part in asked.parts:
        if isinstance(part, Solver):
            part.backend.preload()
        elif isinstance(part, Heuristic) and (part.function, bool(asked.variant)) not in _warm:
            warm_up([part.function], bool(asked.variant))
            _warm.add((part.function, bool(asked.variant)))
    for module in _IMPORTED_LATE:
        import_module(module)


def _perform(job: Job, channel: Channel) -> None:
    if job.simulated:
        from restow.simulation import simulate

        outcome = simulate(job.instance, seed=job.seed, **job.setup.arguments)
        channel.send(_Outcome(outcome.to_record(), ""))
    else:
        result = solve(job.instance, seed=job.seed, **job.setup.arguments)
        channel.send(_Outcome(result.to_record(), result.log))
