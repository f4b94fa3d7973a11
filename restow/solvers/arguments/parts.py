"""Finding a problem's parts, and users' own, by name; and sharing out options among them."""

import importlib.util
import inspect
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from restow.catalogue import Problem, resolve, unknown
from restow.changes.variant import Variant
from restow.errors import InputError, describe
from restow.language import Formulation
from restow.protocols import Options
from restow.solvers.interface.search import HeuristicFunction

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def formulation_for(
    problem: Problem,
    variant: Variant | None,
    named: object,
    without: Iterable[str] = (),
    preferred: str | None = None,
) -> Formulation:
    """The one that is `named`, or else the first that can express the rules' terms."""
    if variant is None:
        return formulation_named(problem, named or preferred, without)

    names = dict.fromkeys([*filter(None, [preferred]), *problem.formulations])
    able = [name for name in names if not lacking_terms(formulation_named(problem, name), variant)]
    chosen = formulation_named(problem, named or next(iter(able), None), without)
    if terms := lacking_terms(chosen, variant):
        others = f"; {' and '.join(able)} can" if able else ""
        raise InputError(f"{chosen.name} cannot express the term {terms[0]}{others}")
    return chosen


def lacking_terms(formulation: Formulation, variant: Variant | None) -> list[str]:
    terms = variant.uses if variant else ()
    return sorted(term for term in terms if not hasattr(formulation.model.plan_terms, term))


def formulation_named(problem: Problem, named: object, without: Iterable[str] = ()) -> Formulation:
    named = named or next(iter(problem.formulations), "")
    if isinstance(named, str):
        if not is_in_file(named) and named not in problem.formulations:
            raise unknown("formulation", named, problem.formulations)
        named = from_file(named) if is_in_file(named) else resolve(problem.formulations[named])
    if not isinstance(named, Formulation):
        raise InputError(f"formulation: expected a Formulation, found {type(named).__name__}")
    return named.without(*([without] if isinstance(without, str) else without))


def heuristic_named(problem: Problem, named: object) -> tuple[str, HeuristicFunction]:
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


def keywords(function: Callable[..., object]) -> dict[str, inspect.Parameter]:
    """The parameters of a heuristic, a generator or a model class that are its options."""
    return {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "search"
        and (parameter.kind is parameter.KEYWORD_ONLY or parameter.default is not parameter.empty)
    }


def plain_options(options: Options | None) -> dict[str, Any]:
    """The options, with Python's numbers in place of NumPy's."""
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: expected a mapping from names to values, found {options!r}")
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in (options or {}).items()
    }


def refuse_unknown(options: Iterable[str], known: Collection[str]) -> None:
    for name in options:
        if name not in known:
            raise unknown("option", name, known)


def options_for(function: Callable[..., object], options: Options) -> dict[str, Any]:
    """Those of the options that the function takes, each of the same kind as its default."""
    known = keywords(function)
    taken = {name: value for name, value in plain_options(options).items() if name in known}
    for name, value in taken.items():
        default, annotation = known[name].default, str(known[name].annotation)
        if value is None and (default is None or "None" in annotation):
            continue
        kind = float if "float" in annotation else type(default)
        if kind in _KINDS and not isinstance(value, int | float if kind is float else kind):
            raise InputError(f"option {name}: expected {_KINDS[kind]}, found {value!r}")
    return taken
