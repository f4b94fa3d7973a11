"""`compare`: do the runs that a study's folder lacks, and report on all of them."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import SupportsIndex

from attrs import evolve

from restow.errors import InputError
from restow.language import Formulation
from restow.protocols import FilePath, InstanceSource, Options
from restow.solvers.arguments.signatures import Goals, RuleSources
from restow.solvers.interface.cpus import cpu_count
from restow.solvers.runtime import interrupts
from restow.studies.design import Method, OneOrMore, Start, bounded_int, design_of
from restow.studies.execution import record_of
from restow.studies.jobs import Job, jobs_of
from restow.studies.pools import Cluster, DaskPool, LocalPool
from restow.studies.probing import require_known_options
from restow.studies.progress import Progress, ProgressTracker
from restow.studies.runs import read_run
from restow.studies.store import FinishedRun, Store
from restow.studies.study import Study
from restow.studies.upgrades import index_with_older, older_runs

MAX_JOBS = 1024


def compare(
    instances: OneOrMore[InstanceSource] | None = None,
    *,
    out: FilePath,
    solvers: OneOrMore[Method] | None = None,
    formulations: OneOrMore[Formulation | str] | None = None,
    without: OneOrMore[str] | None = None,
    warm_starts: OneOrMore[Start | None] = None,
    injectors: OneOrMore[Method | None] = None,
    options: Options | None = None,
    seeds: OneOrMore[SupportsIndex] | None = None,
    generate: OneOrMore[Options] | None = None,
    rules: OneOrMore[RuleSources] | Mapping[str, RuleSources] = None,
    objective: Goals = None,
    agents: int | None = None,
    time_limit: float | None = None,
    threads: OneOrMore[SupportsIndex] | None = None,
    memory: float | None = None,
    planners: OneOrMore[Method] | None = None,
    hours: float | None = None,
    audit: bool | None = None,
    jobs: int = 1,
    cluster: Cluster | None = None,
    retry: bool = False,
    keep_older: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Run every combination of the arguments, store each run, and return the Study.

    Runs that the folder already holds are not done again. Bad input raises InputError before
    anything runs. After Ctrl-C, the study so far is returned. Wherever a list is expected, a single
    item will do.

    - `instances`: a list of Instances, files and examples; or a study file or a bundled study,
      whose settings the other arguments override. With nothing to run, the stored study is
      reported again.
    - `out`: the folder for the runs and the reports.
    - `solvers`: back ends, "heuristic:NAME", "file.py:name" or functions. By default, "auto".
    - `formulations`: Formulations or their names. By default, the problem's first.
    - `without`: the names of blocks to drop from every formulation.
    - `warm_starts`: heuristics or plans to start from; "none" stands for a cold start.
    - `injectors`: heuristics to run beside the solver; "none" stands for no injector.
    - `options`: values by "KEY" or "OWNER.KEY", where the owner is a solver, a heuristic, a
      formulation, a planner or a rule. If a value is a list, each of its items is tried.
    - `seeds`: the number of seeds, or a list of them. By default, only seed 0.
    - `generate`: the "problem" and the settings of instances to generate, or a list of such.
    - `rules`: as for `solve`. A list of lists, or a dictionary by name, holds alternative sets of
      rules. Where a rule's field or parameter has a list in place of one value, each is tried.
    - `objective`: as for `solve`. A list is minimised in its order, and is not a list to try.
    - `agents`: keep only the first so many agents of each MAPF instance.
    - `time_limit`: the seconds for each run. By default 60, and no limit for a simulation.
    - `threads`: the threads of each run, or a list of counts to try. By default 1.
    - `memory`: the gigabytes that a run may use. By default, the jobs share 80 % of the machine's.
    - `planners`: for layouts, the path planners to simulate. By default, all.
    - `hours`: for layouts, how long to simulate. By default 1.
    - `audit`: for layouts, whether to audit every run.
    - `jobs`: how many runs take place at once on this machine.
    - `cluster`: a Dask scheduler's address, a cluster or a client, to do the runs there.
    - `retry`: whether to do the failed runs again.
    - `keep_older`: after an upgrade, keep the runs of earlier versions instead of doing them again.
    - `progress`: a function that is called after each run and once a second. Its argument has
      `done`, `total`, `seconds_left` and the `latest` run.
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
        "rules": rules,
        "objective": objective,
        "agents": agents,
        "time_limit": time_limit,
        "threads": threads,
        "memory": memory,
        "planners": planners,
        "hours": hours,
        "audit": audit,
    }
    store, slots = Store(Path(out)), bounded_int("jobs", jobs, most=MAX_JOBS)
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
