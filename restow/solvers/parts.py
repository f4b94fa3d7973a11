"""Finding a problem's parts, and users' own, by name; and sharing out options among them."""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from restow.catalogue import Problem, resolve, unknown
from restow.errors import InputError
from restow.language import Formulation
from restow.solvers.worker import describe


def objective_named(problem: Problem, name: str | None) -> str:
    if not problem.objectives:
        raise InputError(f"a {problem.name} instance has no plan to solve for; use simulate")
    if name is not None and name not in problem.objectives:
        raise unknown("objective", name, problem.objectives)
    return name or problem.objectives[0]


def formulation_named(problem: Problem, named: Any, without: Iterable[str] = ()) -> Formulation:
    named = named or next(iter(problem.formulations), "")
    if isinstance(named, str):
        if not is_in_file(named) and named not in problem.formulations:
            raise unknown("formulation", named, problem.formulations)
        named = from_file(named) if is_in_file(named) else resolve(problem.formulations[named])
    if not isinstance(named, Formulation):
        raise InputError(f"formulation: expected a Formulation, found {type(named).__name__}")
    return named.without(*([without] if isinstance(without, str) else without))


def heuristic_named(problem: Problem, named: Any) -> tuple[str, Callable[..., Any]]:
    if callable(named):
        return getattr(named, "__name__", type(named).__name__), named
    name = str(named).removeprefix("heuristic:")
    if not is_in_file(name) and name not in problem.heuristics:
        raise unknown("heuristic", name, problem.heuristics)
    try:
        function = from_file(name) if is_in_file(name) else resolve(problem.heuristics[name])
    except (ImportError, AttributeError) as error:
        raise InputError(f"the heuristic {name} did not load: {describe(error)}") from None
    if not callable(function):
        raise InputError(f"{name}: expected a function, found {type(function).__name__}")
    return name, function


def is_in_file(name: str) -> bool:
    return ".py:" in name


def from_file(reference: str) -> Any:
    """The object that `file.py:name` stands for. The file is run, as by `import`."""
    file, _, name = reference.rpartition(":")
    path = Path(file).resolve()
    if not path.is_file():
        raise InputError(f"{file}: no such file")
    spec = importlib.util.spec_from_file_location(f"restow_plugin_{path.stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    try:
        # Not through the bytecode cache, which misses an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{file}: {describe(error)}") from None
    import cloudpickle

    cloudpickle.register_pickle_by_value(module)
    if not hasattr(module, name):
        raise InputError(f'{file}: defines no "{name}"')
    return getattr(module, name)


def keywords(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters of a heuristic, a generator or a model class that are its options."""
    return {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "search"
        and (parameter.kind is parameter.KEYWORD_ONLY or parameter.default is not parameter.empty)
    }


def options_for(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that the function takes, each of the same kind as its default."""
    known = keywords(function)
    taken = {name: value for name, value in options.items() if name in known}
    for name, value in taken.items():
        default = known[name].default
        kinds = {bool: (bool,), int: (int,), float: (int, float), str: (str,)}.get(type(default))
        if "float" in str(known[name].annotation):
            kinds = (int, float)
        if kinds and value is not None and not isinstance(value, kinds):
            words = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            raise InputError(f"option {name}: expected {words[kinds[-1]]}, found {value!r}")
    return taken
