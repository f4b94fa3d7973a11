"""Stored runs that differ from wanted ones only in the versions that made them.

A run's key covers the code behind it, so after an upgrade none of the old keys is wanted.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache

from attrs import asdict, evolve

from restow.errors import InputError
from restow.instances.store import load
from restow.studies.fingerprint import digest
from restow.studies.jobs import Job, id_of
from restow.studies.runs import RunResult, read_run
from restow.studies.store import Settings, Store, StudyIndex


def older_runs(store: Store, wanted: list[Job], missing: list[Job]) -> dict[str, RunResult]:
    """By a missing job's key, the latest sound run of other versions with the job's settings."""
    if not missing or not (others := store.run_keys() - {job.key for job in wanted}):
        return {}
    # Two functions of one name differ only in their code, so neither can claim an old run.
    uses = Counter(_identity(job.settings) for job in wanted)
    jobs = {_identity(job.settings): job for job in missing if uses[_identity(job.settings)] == 1}

    @cache
    def id_today(stored_id: str) -> str:
        """An instance's id changes when its format gains a field."""
        try:
            return id_of(load(store.instance_file(stored_id)))
        except InputError:
            return stored_id

    found = {}
    for record in sorted(filter(None, map(store.record, others)), key=lambda r: (r.ended, r.key)):
        settings = record.settings
        job = jobs.get(_identity(settings))
        if job is None and not settings.variant:  # else its id may cover extra fields
            job = jobs.get(_identity(evolve(settings, instance=id_today(settings.instance))))
        if job and record.versions != job.versions:
            run = read_run(record, job.case, job.label)
            if run and not run.failed:
                found[job.key] = run
    return found


def index_with_older(index: StudyIndex, older: Mapping[str, RunResult]) -> StudyIndex:
    """The index with these runs in the place of the jobs whose keys they have."""
    listings = []
    for listing in index.experiments:
        runs = tuple(
            (older[key].key if key in older else key, row, column, seed)
            for key, row, column, seed in listing.runs
        )
        listings.append(evolve(listing, runs=runs))
    return evolve(index, experiments=tuple(listings))


def _identity(settings: Settings) -> str:
    """Without the digests of code, but for that of its rules, which make the problem."""
    return digest(asdict(evolve(settings, code="", kind=""), recurse=False))
