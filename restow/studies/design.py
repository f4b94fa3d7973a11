"""What a study is to run, as given in Python, by flags, or in a TOML file."""

import glob
import math
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, SupportsIndex, TypeAlias, TypeVar

from attrs import evolve, field, fields_dict, frozen

from restow import files
from restow.catalogue import unknown
from restow.errors import InputError
from restow.instances.store import check_format
from restow.language import Formulation
from restow.protocols import FilePath, InstanceSource, Options, Plan
from restow.solvers.arguments.changes import objectives_named
from restow.solvers.arguments.parts import from_file, is_in_file
from restow.solvers.arguments.signatures import Goal
from restow.studies.alternatives import Alternative, alternatives

BUNDLED = Path(__file__).parent / "bundled"
MAX_RUNS = 200_000
MAX_SEED = 2**31 - 2

T = TypeVar("T")
OneOrMore: TypeAlias = T | Iterable[T]
Method: TypeAlias = str | Callable[..., object]  # a solver, a heuristic or a planner
Start: TypeAlias = Method | Plan | FilePath | Mapping[str, object]  # a heuristic, or a plan


@frozen(kw_only=True)
class Experiment:
    """Every combination of these. `options` and each of `generate` map a name to its values."""

    name: str = ""
    instances: tuple[InstanceSource, ...] = ()
    generate: tuple[Mapping[str, tuple[Any, ...]], ...] = ()
    agents: int | None = None
    rules: tuple[Alternative, ...] = ()
    objective: tuple[Goal, ...] = ()
    solvers: tuple[Method, ...] = ()
    planners: tuple[Method, ...] = ()
    formulations: tuple[Formulation | str, ...] = ()
    without: tuple[str, ...] = ()
    warm_starts: tuple[Start | None, ...] = ()
    injectors: tuple[Method | None, ...] = ()
    options: Mapping[str, tuple[object, ...]] = field(factory=dict)
    threads: tuple[int, ...] = (1,)
    seeds: tuple[int, ...] = (0,)
    time_limit: float | None = None
    memory: float | None = None
    hours: float | None = None
    audit: bool = False
    skip_missing: bool = False


@frozen
class Design:
    """`source` is the study file, if there is one."""

    title: str
    experiments: tuple[Experiment, ...]
    source: str = ""


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def design_of(source: object, settings: Options) -> Design:
    """`source` is a study file, a bundled study or instances. `settings` override a file's."""
    if isinstance(source, Design):
        return source
    checked = _checked({name: value for name, value in settings.items() if value is not None})
    sources = () if source is None else _as_tuple(source)
    paths = [path for path in map(_study_file, sources) if path]
    if paths and len(sources) > 1:
        raise InputError(f"{paths[0]}: a study file stands alone; name the instances in it")
    if paths:
        return _read(paths[0], checked)
    return Design("", (Experiment(instances=_expanded(sources, Path()), **checked),))


def _study_file(source: object) -> Path | None:
    if not isinstance(source, str | os.PathLike):
        return None
    if Path(source).suffix.lower() == ".toml":
        return Path(source)
    if os.path.isfile(source) or "-study" not in str(source) or Path(source).suffix:
        return None
    if str(source) not in bundled():
        raise unknown("study", str(source), bundled())
    return bundled()[str(source)]


def _read(path: Path, overrides: dict[str, Any]) -> Design:
    shared = files.read_toml(path)
    with files.naming(path):
        check_format({"format": shared.pop("format", 1)})
        title = _text("title", shared.pop("title", path.stem))
        tables = _as_tuple(shared.pop("experiment", {}))
        shared = _checked(shared, path.parent, also=("format", "title", "experiment"))
        experiments = []
        for number, table in enumerate(tables, 1):
            with files.naming(f"experiment {number}"):
                if not isinstance(table, dict):
                    raise InputError(f"expected a table, found {table!r}")
                own = _relative_to(path.parent, shared | _checked(table, path.parent))
            own.setdefault("name", f"Experiment {number}" if len(tables) > 1 else "")
            options = {**own.get("options", {}), **overrides.get("options", {})}
            experiments.append(evolve(Experiment(**own | overrides), options=options))
        if not experiments:
            raise InputError("experiment: the list is empty")
    return Design(title, tuple(experiments), str(path))


def _relative_to(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """A study file's paths start from its own folder."""

    def placed(name: object) -> object:
        if isinstance(name, str) and (".py:" in name or name.lower().endswith(".json")):
            return str(folder / name)
        return name

    for axis in "solvers", "planners", "formulations", "warm_starts", "injectors":
        settings[axis] = tuple(map(placed, settings.get(axis, ())))
    for family in settings.get("generate", ()):
        if "floor" in family:
            family["floor"] = tuple(str(folder.absolute() / str(name)) for name in family["floor"])
    return settings | {"instances": _expanded(settings.get("instances", ()), folder)}


def _expanded(sources: Iterable[InstanceSource], folder: Path) -> tuple[InstanceSource, ...]:
    found: list[InstanceSource] = []
    for source in sources:
        if not isinstance(source, str):
            found.append(source)
        elif os.path.isfile(folder / source):
            found.append(folder / source)
        elif any(mark in source for mark in "*?["):
            if not (matches := sorted(glob.glob(source, root_dir=folder, recursive=True))):
                raise InputError(f"instances: no file matches {folder / source}")
            found += [folder / match for match in matches]
        else:
            found.append(files.located(folder / source) if Path(source).suffix else source)
    return tuple(found)


def _checked(
    settings: Options, folder: Path = Path(), also: tuple[str, ...] = ()
) -> dict[str, Any]:
    """`also` are the names that have been read already, and may have been meant."""
    checked: dict[str, object] = {}
    for written, value in settings.items():
        if (name := written.replace("-", "_")) in _CHECKS:
            checked[name] = _CHECKS[name](name, value)
        elif name == "rules":
            checked[name] = tuple(alternatives(value, folder))
        elif name == "objective":
            goals = objectives_named(_objectives_in(folder, value))
            checked[name] = tuple(goal.function or goal.name for goal in goals)
        else:
            raise unknown("setting", written, [*fields_dict(Experiment), *also])
    return checked


def _objectives_in(folder: Path, given: object) -> object:
    """With the functions that its text names in files, which are then read once and can travel."""
    if isinstance(given, list | tuple):
        return [_objectives_in(folder, entry) for entry in given]
    if not isinstance(given, str):
        return given
    names = map(str.strip, given.split(","))
    return [from_file(str(folder / name)) if is_in_file(name) else name for name in names]


def _as_tuple(value: object) -> tuple[Any, ...]:
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=str))
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return (value,)
    return tuple(value)


def _names(name: str, value: object) -> tuple[object, ...]:
    for item in (items := _as_tuple(value)):
        if isinstance(item, bool | int | float | list) or item == "":
            raise InputError(f"{name}: expected names, found {item!r}")
    return items


def _names_or_none(name: str, value: object) -> tuple[object, ...]:
    return tuple(None if item == "none" else item for item in _names(name, value))


def _texts(name: str, value: object) -> tuple[str, ...]:
    return tuple(_text(name, item) for item in _as_tuple(value))


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name}: expected text, found {value!r}")
    return value


def _boolean(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name}: expected true or false, found {value!r}")
    return value


def _positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{name}: expected a finite number above 0, found {value!r}")
    return float(value)


def bounded_int(name: str, value: object, least: int = 1, most: int = MAX_RUNS) -> int:
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        with suppress(TypeError):  # an array has the method too
            if least <= (number := operator.index(value)) <= most:
                return number
    raise InputError(f"{name}: expected a whole number from {least} to {most}, found {value!r}")


def _seeds(name: str, value: object) -> tuple[int, ...]:
    """A count, or the seeds themselves."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return tuple(range(bounded_int(name, value)))
    return tuple(bounded_int(name, seed, 0, MAX_SEED) for seed in _values(name, value))


def _values(name: str, value: object) -> tuple[object, ...]:
    values = files.unstructure(_as_tuple(value))
    if not values:
        raise InputError(f"{name}: the list is empty")
    for item in values:
        if not isinstance(item, str | int | float | list | None):
            raise InputError(f"{name}: expected a number, text, true or false, found {item!r}")
    return tuple({repr(item): item for item in values}.values())  # each once


def _options(name: str, value: object) -> dict[str, tuple[object, ...]]:
    """Nested tables become dotted names, as they are written in TOML."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name}: expected a table of names and values, found {value!r}")
    options: dict[str, tuple[object, ...]] = {}
    for key, item in value.items():
        if isinstance(item, Mapping):
            options |= {f"{key}.{inner}": values for inner, values in _options(name, item).items()}
        else:
            options[str(key)] = _values(f"{name}.{key}", item)
    return options


def _families(name: str, value: object) -> tuple[dict[str, tuple[object, ...]], ...]:
    families = []
    for table in _as_tuple(value):
        family = {key.replace("-", "_"): values for key, values in _options(name, table).items()}
        if [type(problem) for problem in family.get("problem", ())] != [str]:
            raise InputError(f"{name}.problem: expected the name of one problem")
        if "seed" in family:
            raise InputError(f"{name}.seed: write seeds, with a count or a list")
        if "out" in family:
            raise InputError(f"{name}.out: a study keeps its instances in its own folder")
        families.append(family | {"seeds": _seeds(f"{name}.seeds", table.get("seeds", 1))})
    return tuple(families)


_CHECKS: dict[str, Callable[[str, object], object]] = {
    "name": _text,
    **dict.fromkeys(("instances", "solvers", "planners", "formulations"), _names),
    **dict.fromkeys(("warm_starts", "injectors"), _names_or_none),
    **dict.fromkeys(("time_limit", "memory", "hours"), _positive),
    **dict.fromkeys(("audit", "skip_missing"), _boolean),
    "without": _texts,
    "generate": _families,
    "options": _options,
    "agents": bounded_int,
    "threads": lambda name, value: tuple(bounded_int(name, n) for n in _values(name, value)),
    "seeds": _seeds,
}
