"""Reading and writing instances and plans, whatever their problem."""

import inspect
import json
import logging
import os
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, overload

import attrs

from restow import files
from restow.catalogue import Problem, problem_named, problem_of, problems, resolve, unknown
from restow.changes.records import rules_in
from restow.errors import InputError
from restow.files.extras import extra_of, extras_within, ignored_note, with_extra
from restow.files.kinds import SPREADSHEETS
from restow.files.records import require_well_spelt
from restow.protocols import (
    FORMAT,
    FORMAT_WITH_RULES,
    FilePath,
    Instance,
    InstanceSource,
    InstanceT,
)

T = TypeVar("T")
EXAMPLES = Path(__file__).parent / "examples"

_log = logging.getLogger(__name__)  # the command line prints these messages
_this_thread = threading.local()


def examples() -> dict[str, Path]:
    """The bundled examples by name. A name begins with its problem."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.json"))}


@overload
def load(source: InstanceT, *, agents: int | None = None) -> InstanceT: ...
@overload
def load(source: InstanceSource, *, agents: int | None = None) -> Any: ...
def load(source: InstanceSource, *, agents: int | None = None) -> Instance:
    """Read an instance. Its class is the Instance of the problem that it belongs to.

    - `source`: a file in any format that restow reads, a bundled example's name, the JSON object
      itself, or an Instance.
    - `agents`: keep only the first so many agents of a MAPF instance.
    """
    return log_ignored_fields(load_quietly(source, agents), source)


def load_quietly(source: InstanceSource, agents: int | None = None) -> Instance:
    """As `load`, for those who learn only later which extra fields the rules read."""
    if isinstance(source, Mapping):
        with _timed():
            instance = from_record(dict(source))
    elif isinstance(source, str | os.PathLike):
        path = _locate(os.fspath(source))
        with _timed(), files.naming(path):
            return _first_agents(_read(path, agents), agents)
    else:
        problem_of(source)
        instance = source
    return _first_agents(instance, agents)


def seconds_reading() -> float:
    """How long this thread has spent on reading instances and plans, which time limits count."""
    return getattr(_this_thread, "seconds", 0.0)


@contextmanager
def _timed() -> Iterator[None]:
    began = time.monotonic()
    yield
    _this_thread.seconds = seconds_reading() + time.monotonic() - began


def log_ignored_fields(read: T, source: object, used: Collection[str] = ()) -> T:
    """Log the extra fields, but for the `used`, of what has been read from a file. Returns it."""
    wanted = isinstance(source, str | os.PathLike) and _log.isEnabledFor(logging.INFO)
    if wanted and (note := ignored_note(read, read=used)):
        _log.info("%s: %s", source, note)
    return read


def _locate(name: str) -> Path:
    path = Path(name)
    if os.path.isdir(name) and name not in examples():
        raise InputError(f"{name}: this is a folder; `convert` makes an instance of its CSV tables")
    if os.path.isfile(name) or path.suffix or len(path.parts) > 1:
        return path
    if name not in examples():
        raise unknown("file or example", name, examples())
    return examples()[name]


def _read(path: Path, agents: int | None) -> Instance:
    suffix = path.suffix.lower()
    readers = [p.readers[suffix] for p in problems().values() if suffix in p.readers]
    record = files.read_json(path) if suffix == ".json" or not readers else None
    if not (isinstance(record, dict) and "problem" in record):
        for read in (resolve(reader) for reader in readers):
            wanted = "agents" in inspect.signature(read).parameters
            instance = read(path, agents=agents) if wanted else read(path)
            if instance is not None:
                return _with_listed_rules(instance)
    if readers and suffix != ".json":
        raise InputError(f"not in any {suffix} format that restow reads")
    return from_record(record)


def _with_listed_rules(instance: Instance) -> Instance:
    """Rules that were added to a file of an outside format hold as they would in ours."""
    from restow.changes.library import are_records

    listed = are_records(extra_of(instance).get("rules"))
    return from_record(to_record(instance)) if listed else instance


def _first_agents(instance: Instance, agents: int | None) -> Instance:
    if agents is None:
        return instance
    if not hasattr(instance, "first_agents"):
        raise InputError(f"agents: a {instance.problem} instance has no agents to choose from")
    return instance.first_agents(agents)


def check_format(record: Mapping[str, object], newest: int = FORMAT) -> int:
    """Every format up to this restow's own is read."""
    version = record.get("format")
    if version is None:
        raise InputError(f"format: missing; expected {FORMAT}")
    version = files.structure({"format": version}, dict[str, int])["format"]
    if version < 1:
        raise InputError(f"format: expected {FORMAT}, found {version}")
    if version > newest:
        raise InputError(f"format: {version} is newer than this restow reads ({newest}); upgrade")
    return version


def from_record(record: object) -> Instance:
    if not isinstance(record, dict):
        raise InputError('expected a JSON object with "problem", "format" and "name"')
    require_well_spelt(record, ("problem", "format"))
    if "problem" not in record:
        raise InputError(f"problem: missing; expected one of {', '.join(problems())}")
    with files.naming("problem"):
        problem = problem_named(files.structure(record["problem"], str))
    version = check_format(record, FORMAT_WITH_RULES)
    if "plan" in record and "name" not in record:
        raise InputError("this is a result or a plan, where an instance is expected")
    fields = {key: value for key, value in record.items() if key not in ("problem", "format")}
    kind = resolve(problem.instance)
    if "rules" not in fields:
        if version == FORMAT_WITH_RULES:
            require_well_spelt(fields, ("rules",))
        return files.structure(fields, kind)
    return _with_rules(fields, kind, version == FORMAT_WITH_RULES)


def _with_rules(fields: dict[str, object], kind: type[InstanceT], promised: bool) -> InstanceT:
    """Before there were rules, a file could have any field of that name."""
    from restow.changes import library

    own = attrs.fields_dict(kind).get("rules")  # type: ignore[arg-type]
    if own is None or not own.metadata.get("any_records"):
        if promised and own is None:
            raise InputError(f"rules: a {kind.problem} instance cannot have any")
        return files.structure(fields, kind)
    if promised or library.are_records(fields["rules"]):
        library.from_records(fields["rules"])
        return files.structure(fields, kind)
    other = {"rules": fields.pop("rules")}
    instance = files.structure(fields, kind)
    return with_extra(instance, {**extra_of(instance), **other})


def to_record(instance: Instance, extras: bool = True) -> dict[str, object]:
    if extras and (cause := odd_extra(instance)):
        raise InputError(cause)
    version = FORMAT_WITH_RULES if rules_in(instance) else FORMAT
    fields = files.unstructure(instance, extras)
    return {"problem": problem_of(instance).name, "format": version, **fields}


def odd_extra(instance: Instance) -> str | None:
    """Why some extra field cannot be written as JSON, if one cannot."""
    for place, name, value in extras_within(instance):
        field = f'the field "{name}"' + (f" (in {place})" if place else "")
        if (place, name) == ("", "rules") and rules_in(instance):
            return f"{field} cannot be saved beside the instance's own rules; rename it"
        try:
            json.dumps({name: files.unstructure(value)})
        except (TypeError, ValueError, RecursionError):
            return f"{field} holds a {type(value).__name__} that JSON cannot hold"
    return None


def save(instance: Instance, path: FilePath) -> None:
    """Write an instance as JSON, with its rules and the fields that restow does not know.

    - `instance`: an Instance of any problem.
    - `path`: the file. It is replaced whole, or left as it was.
    """
    if Path(path).suffix.lower() in SPREADSHEETS:
        raise InputError(f"{path}: restow writes no spreadsheets; `convert` writes CSV to a folder")
    files.write_atomically(path, files.to_json(to_record(instance), nan=True))


def load_plan(source: object, problem: Problem) -> Any:
    """A Plan from a result, a file or a JSON object that has a "plan", or the Plan itself."""
    kind: Any = resolve(problem.plan)
    if isinstance(source, str | os.PathLike):
        with _timed(), files.naming(os.fspath(source)):
            record = _require_plan(files.read_json(os.fspath(source)))
            return log_ignored_fields(load_plan(record, problem), os.fspath(source))
    if isinstance(source, dict):
        if _require_plan(source).get("problem", problem.name) not in (problem.name, *problem.bases):
            raise InputError(f"problem: the plan is for {source['problem']}, not {problem.name}")
        if "format" in source:
            check_format(source)
        return files.structure({"plan": source["plan"]}, dict[str, kind])["plan"]
    plan = getattr(source, "plan", source)
    if not isinstance(plan, kind):
        raise InputError(f"expected a {problem.name} plan, found {type(plan).__name__}")
    return plan


def _require_plan(record: object) -> dict[str, object]:
    if isinstance(record, dict):
        require_well_spelt(record, ("plan",))
    if not isinstance(record, dict) or record.get("plan") is None:
        raise InputError('plan: missing; expected a result, or a JSON object with a "plan"')
    return record
