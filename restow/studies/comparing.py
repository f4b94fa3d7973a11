"""`compare`: do the runs that a study's folder lacks, and report on all of them."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from attrs import evolve

from restow.errors import InputError
from restow.solvers.interface.cpus import cpu_count
from restow.solvers.runtime import interrupts
from restow.studies.design import bounded_int, design_of
from restow.studies.execution import record_of
from restow.studies.jobs import Job, jobs_of
from restow.studies.pools import DaskPool, LocalPool
from restow.studies.probing import require_known_options
from restow.studies.progress import Progress, ProgressTracker
from restow.studies.runs import read_run
from restow.studies.store import FinishedRun, Store
from restow.studies.study import Study
from restow.studies.upgrades import index_with_older, older_runs

MAX_JOBS = 1024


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
    keep_older: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Run every combination, keep each run in the folder `out`, and write the reports there.

    `instances` is a list of Instances, files and examples; or a study file or bundled study, whose
    settings the other arguments override. With nothing to run, the stored study is reported again.
    An option's value may be a list to try each of. `seeds` is a count or a list. A run has 60 s
    and one thread by default, and `memory` is in gigabytes. `cluster` is a Dask scheduler's
    address, a cluster or a client. `retry` does again the runs that failed. After an upgrade,
    `keep_older` keeps the runs that earlier versions stored, instead of doing them again.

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
    store, slots = Store(Path(out)), bounded_int("jobs", jobs, maximum=MAX_JOBS)
    if cluster is not None and slots > 1:
        raise InputError("jobs: a cluster runs as many at once as its workers have threads")
    if instances is None and not retry and all(value is None for value in settings.values()):
        store.index()
        with store.locked():
            return _reported(store)
    index, wanted = jobs_of(design_of(instances, settings))
    if retry or not store.run_keys() >= {job.key for job in wanted}:
        require_known_options(wanted)
    with store.locked():
        missing = [job for job in wanted if _is_missing(store, job, retry)]
        older = older_runs(store, wanted, missing)
        if keep_older:
            for job in (job for job in missing if job.key in older):
                store.add_instance(job.case, job.instance)
            index = index_with_older(index, older)
            missing = [job for job in missing if job.key not in older]
        elif older:
            warnings.warn(
                f"runs to be done again, as other versions of restow or the solvers stored them: "
                f"{len(older):,}; --keep-older keeps them",
                stacklevel=2,
            )
        tracker = ProgressTracker(missing, len(wanted), progress or (lambda _: None))
        pool = DaskPool(cluster) if cluster is not None and missing else _local(slots, missing)
        with interrupts.ignored():
            with suppress(KeyboardInterrupt), closing(pool), interrupts.allowed():
                store.write_index(index)
                _run(store, pool, missing, tracker)
            return evolve(_reported(store), ran=tracker.ran)


def _is_missing(store: Store, job: Job, retry: bool) -> bool:
    run = read_run(store.record(job.key), job.case, job.label)
    return run is None or (retry and run.failed)


def _local(slots: int, missing: list[Job]) -> LocalPool:
    threads = max((job.settings.threads for job in missing), default=0)
    if missing and slots * threads > cpu_count():
        warnings.warn(
            f"jobs times threads ({slots} x {threads}) exceed the {cpu_count()} cores, "
            "so runs will slow each other down",
            stacklevel=3,
        )
    return LocalPool(slots)


def _run(
    store: Store, pool: LocalPool | DaskPool, missing: list[Job], tracker: ProgressTracker
) -> None:
    def keep(job: Job, finished: FinishedRun) -> None:
        store.add(finished, job.case, job.instance)
        tracker.count(job, finished, pool.slots)

    for job in missing:
        if job.setup.refusal:
            keep(job, FinishedRun(record_of(job, "unsupported", job.setup.refusal)))
    with closing(pool.run(job for job in missing if not job.setup.refusal)) as completions:
        for completion in completions:
            if completion:
                keep(*completion)
            else:
                tracker.show(pool.slots)


def _reported(store: Store) -> Study:
    study = Study.load(store.folder)
    study.write_reports()
    return study
