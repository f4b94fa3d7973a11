"""The register of problems: ours in a module each, a package's by entry point, and a script's."""

import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules
from typing import TypeVar

from attrs import evolve, has

from restow.catalogue.problem import Problem, Recipe, resolve, unknown
from restow.errors import InputError

T = TypeVar("T")

_registered: set[str] = set()  # the names that `register` has given out

__all__ = [
    "Problem",
    "Recipe",
    "plugins",
    "problem_named",
    "problem_of",
    "problems",
    "register",
    "registered",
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


def register(problem: Problem) -> Problem:
    """Make a `problem` known to this process, with no packaging, and return it.

    It replaces one that was registered under its name, but not one of restow's or a package's.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, found a {type(problem).__name__}")
    if (name := problem.name) in problems() and name not in _registered:
        raise InputError(f'the problem "{name}" is installed and cannot be replaced; rename yours')
    instance, plan = resolve(problem.instance), resolve(problem.plan)
    for part, kind in ("instance", instance), ("plan", plan):
        if kind is not None and not (isinstance(kind, type) and has(kind)):
            raise InputError(f"{part}: expected an attrs class, found {kind!r}")
    if getattr(instance, "problem", None) != name:
        raise InputError(f'{instance.__name__} needs the class attribute problem = "{name}"')
    solvable = plan, problem.replay, problem.objectives
    if any(solvable) and not all(solvable):
        raise InputError(f"{name}: a plan, a replay and objectives go together; give all three")
    if isinstance(problem.objectives, str):
        raise InputError(f'objectives: expected a tuple, such as ("{problem.objectives}",)')
    _track(plan)
    _registered.add(name)
    problems()[name] = problem
    return problem


def _track(kind: type | None) -> None:
    """A class that cannot be imported comes back from a worker as itself once it was pickled."""
    import cloudpickle

    with suppress(Exception):  # a forked worker may do without
        cloudpickle.dumps(kind)


def registered(name: str) -> Problem | None:
    """The problem of this name, if it is one that a fresh process would not know."""
    return problems().get(name) if name in _registered else None


def problem_named(name: str) -> Problem:
    if not isinstance(name, str) or name not in problems():
        raise unknown("problem", name, problems())
    return problems()[name]


def problem_of(instance: object) -> Problem:
    """The problem that an Instance belongs to, by its class attribute `problem`."""
    name = getattr(type(instance), "problem", None)
    if not isinstance(name, str):
        raise InputError(f"expected an instance of a problem, found a {type(instance).__name__}")
    if name not in problems():
        raise InputError(f'unknown problem "{name}"; call restow.register or restow.derive first')
    return problem_named(name)
