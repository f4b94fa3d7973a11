"""The register of problems: a module here for each of ours, an entry point for anyone else's."""

import warnings
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules
from typing import TypeVar

from attrs import evolve

from restow.catalogue.problem import Problem, Recipe, resolve, unknown
from restow.errors import InputError

T = TypeVar("T")

__all__ = [
    "Problem",
    "Recipe",
    "plugins",
    "problem_named",
    "problem_of",
    "problems",
    "resolve",
    "unknown",
]


def plugins(group: str, kind: type[T]) -> list[T]:
    """What other packages register under `group`. A broken one is named and passed over."""
    found = []
    for point in entry_points(group=group):
        try:
            plugin = point.load()
            if not isinstance(plugin, kind):
                raise TypeError(f"it is not a {kind.__name__}")
            found.append(plugin)
        except Exception as error:
            warnings.warn(f"the plug-in {point.name} did not load: {error!r}", stacklevel=2)
    return found


@cache
def problems() -> dict[str, Problem]:
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    ours = [module.PROBLEM for module in modules if hasattr(module, "PROBLEM")]
    known = {problem.name: problem for problem in ours + plugins("restow.problems", Problem)}
    for point in entry_points(group="restow.heuristics"):
        name, _, heuristic = point.name.partition(".")
        if name in known:
            heuristics = {**known[name].heuristics, heuristic: point.value}
            known[name] = evolve(known[name], heuristics=heuristics)
    return known


def problem_named(name: str) -> Problem:
    if not isinstance(name, str) or name not in problems():
        raise unknown("problem", name, problems())
    return problems()[name]


def problem_of(instance: object) -> Problem:
    """The problem that an Instance belongs to, by its class attribute `problem`."""
    name = getattr(type(instance), "problem", None)
    if not isinstance(name, str):
        raise InputError(f"expected an instance of a problem, found a {type(instance).__name__}")
    return problem_named(name)
