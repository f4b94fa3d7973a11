"""`compare`: do the runs that a study's folder lacks, and report on all of them."""

import os
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from statistics import fmean
from typing import Any

from attrs import evolve, frozen

from restow.errors import InputError
from restow.studies.design import design_of, whole
from restow.studies.execution import record_of
from restow.studies.jobs import Job, jobs_of
from restow.studies.machine import cores
from restow.studies.pools import DaskPool, LocalPool
from restow.studies.runs import Run, read_run
from restow.studies.store import Finished, Store
from restow.studies.study import Study

MOST_JOBS = 1024


@frozen
class Progress:
    """`seconds_left` is an estimate. `latest` is the run that has just been stored, if any."""

    done: int
    total: int
    seconds_left: float | None
    latest: Run | None = None


def compare(
    instances: Any = None,
    *,
    out: str | os.PathLike[str],
    solvers: Any = None,
    formulations: Any = None,
    without: Any = None,
    warm_starts: Any = None,
    injectors: Any = None,
    options: Mapping[str, Any] | None = None,
    seeds: Any = None,
    generate: Any = None,
    objective: str | None = None,
    agents: int | None = None,
    time_limit: float | None = None,
    threads: Any = None,
    memory: float | None = None,
    planners: Any = None,
    hours: float | None = None,
    audit: bool | None = None,
    jobs: int = 1,
    cluster: Any = None,
    retry: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Run every combination, keep each run in the folder `out`, and write the reports there.

    `instances` is a list of Instances, files and examples; or a study file or bundled study, whose
    settings the other arguments override. With nothing to run, the stored study is reported again.
    An option's value may be a list to try each of. `seeds` is a count or a list. A run has 60 s
    and one thread by default, and `memory` is in gigabytes. `cluster` is a Dask scheduler's
    address, a cluster or a client. `retry` does again the runs that failed.

    Bad input raises InputError before anything runs. After Ctrl-C, the study so far is returned.
    """
    settings = {
        "solvers": solvers,
        "formulations": formulations,
        "without": without,
        "warm_starts": warm_starts,
        "injectors": injectors,
        "options": options,
        "seeds": seeds,
        "generate": generate,
        "objective": objective,
        "agents": agents,
        "time_limit": time_limit,
        "threads": threads,
        "memory": memory,
        "planners": planners,
        "hours": hours,
        "audit": audit,
    }
    store, slots = Store(Path(out)), whole("jobs", jobs, most=MOST_JOBS)
    if cluster is not None and slots > 1:
        raise InputError("jobs: a cluster runs as many at once as its workers have threads")
    if instances is None and not retry and all(value is None for value in settings.values()):
        store.index()
        with store.locked():
            return _reported(store)
    index, wanted = jobs_of(design_of(instances, settings))
    with store.locked():
        missing = [job for job in wanted if _is_missing(store, job, retry)]
        clock = _Clock(missing, len(wanted), progress or (lambda _: None))
        pool = DaskPool(cluster) if cluster is not None and missing else _local(slots, missing)
        try:
            with closing(pool):
                store.write_index(index)
                _run(store, pool, missing, clock)
        except KeyboardInterrupt:
            pass
        return evolve(_reported(store), ran=clock.ran)


def _is_missing(store: Store, job: Job, retry: bool) -> bool:
    run = read_run(store.record(job.key), job.case, job.label)
    return run is None or (retry and run.failed)


def _local(slots: int, missing: list[Job]) -> LocalPool:
    threads = max((job.settings["threads"] for job in missing), default=0)
    if missing and slots * threads > cores():
        warnings.warn(
            f"jobs times threads ({slots} x {threads}) exceed the {cores()} cores, "
            "so runs will slow each other down",
            stacklevel=3,
        )
    return LocalPool(slots)


def _run(store: Store, pool: LocalPool | DaskPool, missing: list[Job], clock: "_Clock") -> None:
    def keep(job: Job, finished: Finished) -> None:
        store.add(finished, job.case, job.instance)
        clock.count(job, finished, pool.slots)

    for job in missing:
        if job.setup.refusal:
            keep(job, Finished(record_of(job, "unsupported", job.setup.refusal)))
    with closing(pool.run(job for job in missing if not job.setup.refusal)) as endings:
        for ending in endings:
            if ending:
                keep(*ending)
            else:
                clock.show(pool.slots)


def _reported(store: Store) -> Study:
    study = Study.load(store.folder)
    study.write_reports()
    return study


class _Clock:
    """Expects each run to take as long as its entrant's have, or else its whole time limit."""

    def __init__(self, missing: list[Job], total: int, tell: Callable[[Progress], None]) -> None:
        self.total, self.tell, self.ran, self.shown = total, tell, 0, 0.0
        self.left = Counter(self._group(job) for job in missing)
        self.seconds: dict[tuple[Any, ...], list[float]] = defaultdict(list)

    def count(self, job: Job, finished: Finished, slots: int) -> None:
        self.ran += 1
        self.left[self._group(job)] -= 1
        self.seconds[self._group(job)].append(finished.record["wall_seconds"])
        self.show(slots, read_run(finished.record, job.case, job.label))

    def show(self, slots: int, latest: Run | None = None) -> None:
        if latest is None and time.monotonic() - self.shown < 1:
            return
        self.shown = time.monotonic()
        means = {group: fmean(seconds[-200:]) for group, seconds in self.seconds.items()}
        usual = fmean(means.values()) if means else None
        guesses = [(means.get(group, group[0] or usual), n) for group, n in self.left.items()]
        known = slots and all(each is not None for each, _ in guesses)
        left = sum((each or 0) * n for each, n in guesses) / slots if known else None
        self.tell(Progress(self.total - self.left.total(), self.total, left, latest))

    @staticmethod
    def _group(job: Job) -> tuple[Any, ...]:
        return job.setup.settings["time_limit"], job.case.problem, job.label
