"""A study's folder. Later versions must go on reading what is written here.

    study.json            which runs make up the study, as it was last asked for
    runs/KEY.json         a run's settings, result, machine and versions
    plans/KEY.json        its plan, kept apart so that a report need not read it
    logs/KEY.log          what its solver printed
    instances/ID.json     the instance as it was

Every file is replaced whole, and a run's own file comes last, so a run is there or it is not.
A field that is added to one of these classes needs a default.
"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import field, frozen
from filelock import FileLock, Timeout

from restow import files
from restow.errors import InputError
from restow.instances.store import check_format, odd_extra, to_record
from restow.protocols import FORMAT, Instance

REPORTS = ("results.csv", "report.html", "ranking.md", "ranking.tex")


@frozen
class Case:
    """An instance of a study. `parameters` are its generator's, if the study generated it."""

    id: str
    name: str
    problem: str
    parameters: dict[str, Any]


@frozen
class Role:
    """The two halves of an entrant's name, and the `values` of its rules' fields that vary."""

    method: str
    rules: str = ""
    values: dict[str, Any] = field(factory=dict, hash=False)


@frozen
class ExperimentIndex:
    """One experiment. A run is its key, the numbers of its instance and entrant, and its seed.

    If it has several sets of rules, `roles` has one item for each entrant.
    """

    name: str
    instances: tuple[Case, ...]
    entrants: tuple[str, ...]
    runs: tuple[tuple[str, int, int, int], ...]
    roles: tuple[Role, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.roles and len(self.roles) != len(self.entrants):
            raise InputError("roles: expected one for each entrant")
        for key, row, column, _ in self.runs:
            listed = 0 <= row < len(self.instances) and 0 <= column < len(self.entrants)
            if not listed or not re.fullmatch("[0-9a-f]+", key):
                raise InputError(f'the run "{key}" has a bad key, instance or entrant')

    def entries(self) -> Iterator[tuple[str, Case, str]]:
        """Each run's key, instance and entrant."""
        for key, row, column, _ in self.runs:
            yield key, self.instances[row], self.entrants[column]


@frozen
class StudyIndex:
    title: str
    experiments: tuple[ExperimentIndex, ...]


@frozen(kw_only=True)
class Settings:
    """All that decides a run's outcome. A solve has a `solver`, and a simulation a `planner`.

    `instance` is an id, `code` a digest of the code and versions behind the run, and `kind` a
    digest of its formulation if that was changed. `rules` are those that the study adds, in words,
    and `variant` is a digest of them and of the objectives' functions.
    """

    instance: str = ""
    solver: str = ""
    planner: str = ""
    formulation: str = ""
    warm_start: str = ""
    injector: str = ""
    options: dict[str, Any]
    objective: str = ""
    time_limit: float | None = None
    threads: int = 1
    memory: float | None = None
    hours: float | None = None
    audit: bool = False
    code: str = ""
    kind: str = ""
    rules: tuple[str, ...] = ()
    variant: str = ""
    seed: int = 0

    def __attrs_post_init__(self) -> None:
        if not self.planner and not self.time_limit:
            raise InputError("time_limit: missing")


@frozen
class Machine:
    host: str
    system: str
    processor: str
    cores: int
    gigabytes: float

    def __str__(self) -> str:
        """Without the host's name, since reports are published."""
        return f"{self.processor}, {self.cores} cores, {self.gigabytes} GB, {self.system}"


@frozen(kw_only=True)
class RunRecord:
    """A run's file. `result` is a solve's, without its plan, or a simulation's.

    `failure` is crashed, out_of_memory, time_limit or unsupported, if the run was cut short.
    """

    key: str
    settings: Settings
    failure: str | None
    reason: str | None
    wall_seconds: float
    ended: str
    machine: Machine
    versions: dict[str, str]
    result: Any


@frozen
class FinishedRun:
    """What comes back from a run: the three files' contents."""

    record: RunRecord
    plan: object = None
    log: str = ""


@frozen
class Store:
    folder: Path

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One command at a time. The system frees the lock of one that is killed."""
        self._require_ours()
        lock = FileLock(self.folder / ".lock")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=1)
            except Timeout:
                print(f"Waiting for another command that uses {self.folder}.", file=sys.stderr)
                lock.acquire(poll_interval=0.2)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def _require_ours(self) -> None:
        if (self.folder / "study.json").exists():
            self.index()
            return
        for name in REPORTS:
            if (self.folder / name).exists() and not (self.folder / "runs").is_dir():
                raise InputError(f"{self.folder}: holds a {name} but no study; name another folder")

    def index(self) -> StudyIndex:
        path = self.folder / "study.json"
        if not path.exists():
            raise InputError(f"{self.folder}: holds no study")
        with files.naming(path):
            record = files.read_json(path)
            if not isinstance(record, dict):
                raise InputError("expected a JSON object")
            check_format(record)
            return files.structure(record, StudyIndex)

    def write_index(self, index: StudyIndex) -> None:
        self._write("study.json", files.unstructure(index))

    def run_keys(self) -> set[str]:
        """Of every stored run, also those that the study no longer lists."""
        return {path.stem for path in self.folder.glob("runs/*.json")}

    def record(self, key: str) -> RunRecord | None:
        """None if the run's file is absent or damaged, so that the run is done again."""
        path = self.folder / "runs" / f"{key}.json"
        try:
            data = json.loads(files.read_text(path))  # read_json's checks cost too much here
        except (ValueError, RecursionError):
            return None
        if not isinstance(data, dict) or data.get("key") != key:
            return None
        with files.naming(path):
            check_format(data)
        try:
            return files.structure(data, RunRecord)
        except InputError:
            return None

    def add(self, finished: FinishedRun, case: Case, instance: Instance) -> None:
        key = finished.record.key
        self.add_instance(case, instance)
        plan, log = f"plans/{key}.json", f"logs/{key}.log"
        for name in f"runs/{key}.json", plan, log:  # of an earlier try
            (self.folder / name).unlink(missing_ok=True)
        if finished.plan is not None:
            kept = {"rules": rules} if (rules := finished.record.result.get("rules")) else {}
            self._write(plan, {"problem": case.problem, **kept, "plan": finished.plan})
        if finished.log:
            files.write_atomically(self.folder / log, finished.log.encode(errors="replace"))
        self._write(f"runs/{key}.json", files.unstructure(finished.record))

    def instance_file(self, id: str) -> Path:
        return self.folder / "instances" / f"{id}.json"

    def add_instance(self, case: Case, instance: Instance) -> None:
        if not self.instance_file(case.id).exists():
            # If a rule may read the extra fields, an odd one has been refused by now.
            record = to_record(instance, extras=not odd_extra(instance))
            files.write_atomically(self.instance_file(case.id), files.to_json(record, nan=True))

    def _write(self, name: str, record: dict[str, object]) -> None:
        files.write_atomically(self.folder / name, files.to_json({"format": FORMAT, **record}))
