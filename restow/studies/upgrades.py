"""Stored runs that differ from wanted ones only in the versions that made them.

A run's key covers the code behind it, so after an upgrade none of the old keys is wanted.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import Any

from attrs import evolve

from restow.errors import InputError
from restow.instances.store import load
from restow.studies.fingerprint import digest
from restow.studies.jobs import Job, id_of
from restow.studies.runs import Run, read_run
from restow.studies.store import Index, Store


def older_runs(store: Store, wanted: list[Job], missing: list[Job]) -> dict[str, Run]:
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

    found, ended = {}, dict[str, str]()
    for record in filter(None, map(store.record, sorted(others))):
        if not isinstance(settings := record.get("settings"), dict):
            continue
        job = jobs.get(_identity(settings | {"instance": id_today(str(settings.get("instance")))}))
        if job is None or (run := read_run(record, job.case, job.label)) is None:
            continue
        is_latest = str(record.get("ended")) > ended.get(job.key, "")
        if is_latest and run.versions != job.versions and not run.failed:
            found[job.key], ended[job.key] = run, str(record.get("ended"))
    return found


def listing_older(index: Index, older: Mapping[str, Run]) -> Index:
    """The index with these runs in the place of the jobs whose keys they have."""
    listings = []
    for listing in index.experiments:
        runs = tuple(
            (older[key].key if key in older else key, row, column, seed)
            for key, row, column, seed in listing.runs
        )
        listings.append(evolve(listing, runs=runs))
    return evolve(index, experiments=tuple(listings))


def _identity(settings: Mapping[str, Any]) -> str:
    """Without the digests of code; and without what is unset, as a later version's setting is."""
    return digest({k: v for k, v in settings.items() if v and k not in ("code", "kind")})
