"""Where jobs run: on this machine, or on a Dask cluster.

A pool's `run` yields each job as it ends, and None now and then while none does.
"""

import sys
import uuid
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from typing import TYPE_CHECKING, Protocol, TypeAlias

import cloudpickle

from restow.errors import BackendError, InputError
from restow.studies.execution import POLL_SECONDS, RunningJob, record_of
from restow.studies.jobs import Job
from restow.studies.store import FinishedRun

if TYPE_CHECKING:
    from distributed import Future


class DaskHandle(Protocol):
    """A Dask cluster or client, described here because Dask is optional."""

    @property
    def dashboard_link(self) -> str: ...


Cluster: TypeAlias = str | DaskHandle
Completions = Generator[tuple[Job, FinishedRun] | None, None, None]
CONNECT_SECONDS = 10
_LOST = "the Dask scheduler was lost; the runs so far are stored, and the same command resumes"


class LocalPool:
    def __init__(self, slots: int) -> None:
        self.slots = slots

    def run(self, jobs: Iterable[Job]) -> Completions:
        waiting = deque(jobs)
        running: list[RunningJob] = []
        try:
            while waiting or running:
                if waiting and len(running) < self.slots:
                    running.append(RunningJob(waiting.popleft(), self.slots))
                else:
                    wait([run.worker.connection for run in running], POLL_SECONDS)
                for run in running[:]:
                    if finished := run.poll():
                        running.remove(run)
                        yield run.job, finished
                yield None
        finally:
            for run in running:
                run.stop()

    def close(self) -> None:
        pass


class DaskPool:
    """Jobs and results travel as messages, so workers need no disk in common with us.

    The scheduler gives the job of a worker that dies to another.
    """

    def __init__(self, cluster: Cluster) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('cluster: needs Dask: pip install "restow[cluster]"') from None
        self.borrowed = isinstance(cluster, Client)
        self.slots = 1
        connect = partial(Client, timeout=CONNECT_SECONDS, set_as_default=False)
        try:
            self.client = cluster if isinstance(cluster, Client) else connect(cluster)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cluster: no Dask scheduler at {cluster}: {error}") from None

    def run(self, jobs: Iterable[Job]) -> Completions:
        from distributed import wait as wait_for

        waiting, warned = deque(jobs), False
        sent: dict[Future, Job] = {}
        try:
            while waiting or sent:
                self.slots = self._threads()
                if not self.slots and not warned:
                    print("Waiting for the cluster to have a worker.", file=sys.stderr)
                warned = not self.slots
                # A queue of some length lets an adaptive cluster see that it should grow.
                while waiting and len(sent) < 4 * self.slots + 32:
                    job, name = waiting.popleft(), f"restow-{uuid.uuid4().hex}"
                    payload, priority = cloudpickle.dumps(job), len(waiting)
                    future = self.client.submit(_work, payload, name, key=name, priority=priority)
                    sent[future] = job
                with suppress(TimeoutError), self.client.as_current():
                    wait_for(list(sent), timeout=0.5, return_when="FIRST_COMPLETED")
                for future in [future for future in sent if future.done()]:
                    if finished := self._collect(future, sent[future]):
                        yield sent.pop(future), finished
                yield None
        except (CancelledError, OSError):
            raise BackendError(_LOST) from None
        finally:
            for future in sent:
                future.release()

    def _threads(self) -> int:
        if self.client.status != "running":
            raise BackendError(_LOST)
        return sum(self.client.nthreads().values())

    def _collect(self, future: "Future", job: Job) -> FinishedRun | None:
        from distributed import KilledWorker

        try:
            return future.result(timeout=1)
        except TimeoutError:  # its worker died holding the result, so it is being done again
            return None
        except KilledWorker:
            return FinishedRun(record_of(job, "crashed", "every Dask worker that took it died"))
        except Exception as error:
            raise BackendError(f"the cluster could not do a run: {error!r}") from None

    def close(self) -> None:
        if not self.borrowed:
            self.client.close()


def _work(payload: bytes, name: str) -> FinishedRun:
    """On a Dask worker. Dask cannot stop a task, so the task looks out for being cancelled."""
    from distributed import get_worker

    state = get_worker().state
    run = RunningJob(cloudpickle.loads(payload), state.nthreads)
    try:
        while getattr(state.tasks.get(name), "state", "cancelled") != "cancelled":
            wait([run.worker.connection], POLL_SECONDS)
            if finished := run.poll():
                return finished
        raise BackendError("the run was cancelled")
    finally:
        run.stop()
