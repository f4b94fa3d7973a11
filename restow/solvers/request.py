"""From the arguments of a solve to checked parts, before anything runs."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from restow.catalogue import Problem, Recipe, problem_of, resolve, unknown
from restow.errors import InputError
from restow.instances.store import load, load_plan
from restow.language import Formulation, Model, ProblemModel, Values
from restow.language.columns import REAL
from restow.solvers.backends import Backend, backend_named
from restow.solvers.parts import (
    formulation_named,
    heuristic_named,
    keywords,
    objective_named,
    options_for,
)
from restow.solvers.search import Bound, Search

MOST_THREADS = 1024
WARM_START_SHARE, WARM_START_SECONDS = 0.25, 15.0


@frozen
class Heuristic:
    name: str
    function: Callable[..., Any]
    options: Mapping[str, Any]


@frozen
class Solver:
    name: str
    backend: Backend
    variant: str
    options: Mapping[str, Any]


@frozen
class GivenPlan:
    name: str
    plan: Any


@frozen(kw_only=True)
class Request:
    """`subject` is an Instance, or a bare Model, which has no `problem` or `formulation`."""

    subject: Any
    problem: Problem | None = None
    objective: str = ""
    formulation: Formulation | None = None
    model_options: Mapping[str, Any] = field(factory=dict)
    auto: bool = False
    solver: Solver | Heuristic
    starts: tuple[Heuristic | GivenPlan, ...] = ()
    start_seconds: float = 0
    injector: Solver | Heuristic | None = None
    fallback: Heuristic | None = None
    time_limit: float
    threads: int | None
    seed: int


def request(
    instance: Any,
    *,
    solver: Any = "auto",
    formulation: Any = None,
    without: Iterable[str] = (),
    objective: str | None = None,
    warm_start: Any = None,
    inject: Any = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    agents: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Request:
    check_limits(time_limit, threads, seed)
    limits: dict[str, Any] = {"time_limit": time_limit, "threads": threads, "seed": seed}
    options = dict(options or {})
    if isinstance(instance, Model):
        if formulation or without or objective:
            raise InputError("a Model has no formulation to choose or change")
        # A problem's built model is solved as it stands, like any other.
        return _for_model(
            instance.fork() if isinstance(instance, ProblemModel) else instance,
            solver,
            warm_start,
            inject,
            options,
            limits,
        )

    instance = load(instance, agents=agents)
    problem = problem_of(instance)
    objective = objective_named(problem, objective)
    auto, unused = solver == "auto", set(options)
    seconds = min(WARM_START_SHARE * time_limit, WARM_START_SECONDS)
    recipe: Recipe | None = None
    if auto:
        recipe = _recipe(problem, instance, objective)
        solver = recipe.solver or f"heuristic:{recipe.inject or recipe.start}"
        if (formulation or without) and (not recipe.solver or solver.startswith("heuristic:")):
            solver = "cpsat"
        formulation = formulation or recipe.formulation
        inject = inject if inject is not None or not recipe.solver else recipe.inject
        seconds = min(recipe.start_share * time_limit, recipe.start_seconds)
        options = {**recipe.options, **options}
        unused = set(options)

    def heuristic(named: Any) -> Heuristic:
        name, function = heuristic_named(problem, named)
        unused.difference_update(taken := options_for(function, options))
        return Heuristic(name, function, taken)

    starts: list[Heuristic | GivenPlan] = []
    if _is_plan(warm_start, problem):
        name = Path(warm_start).name if isinstance(warm_start, str | os.PathLike) else "given plan"
        starts.append(GivenPlan(name, load_plan(warm_start, problem)))
    elif warm_start not in (None, "none"):
        starts.append(heuristic(warm_start))
    if recipe and recipe.start and warm_start != "none" and solver != f"heuristic:{recipe.start}":
        starts += [] if warm_start == recipe.start else [heuristic(recipe.start)]
    searches = _is_lns(inject)
    injector: Solver | Heuristic | None = (
        None if searches or inject in (None, "none") else heuristic(inject)
    )

    chosen, model_options = None, {}
    uses_model = (
        isinstance(solver, str) and not solver.startswith("heuristic:") and ".py:" not in solver
    )
    if uses_model or searches:
        chosen = formulation_named(problem, formulation, without)
        unused.difference_update(model_options := options_for(chosen.model, options))
    elif (formulation and not auto) or without:
        raise InputError("a heuristic uses no formulation, so none can be chosen or changed")
    if searches:
        injector = Solver(inject, *backend_named(inject), {})
    main: Solver | Heuristic
    if uses_model:
        main = Solver(solver, *backend_named(solver), {name: options[name] for name in unused})
    else:
        main = heuristic(solver)
        for name in sorted(unused):
            raise unknown("option", name, keywords(main.function))
    return Request(
        subject=instance,
        problem=problem,
        objective=objective,
        formulation=chosen,
        model_options=model_options,
        auto=auto,
        solver=main,
        starts=tuple(starts),
        start_seconds=seconds,
        injector=injector,
        fallback=heuristic(recipe.inject or recipe.start) if recipe and recipe.start else None,
        **limits,
    )


def _for_model(
    model: Model,
    solver: Any,
    start: Any,
    inject: Any,
    options: dict[str, Any],
    limits: dict[str, Any],
) -> Request:
    """A bare Model's heuristics return, and its starts are, mappings from variables to values."""

    columns, unused = model.ledger.columns, dict(options)

    def as_point(given: Any) -> Any:
        if isinstance(values := getattr(given, "values", None), Values):
            given = values
        if isinstance(given, Values) and given.columns is columns:
            # The model may have gained variables since.
            point = model.values({}).point
            point[: len(given.point)] = given.point
            return Values.derived(columns, point).point
        if not isinstance(given, Mapping):
            raise InputError(
                "a Model's start is its own result, or a mapping from variables to values"
            )
        return model.values(given).point

    def heuristic(function: Any) -> Heuristic:
        if not callable(function):
            raise InputError(f"a Model's heuristic is a function, found {function!r}")
        taken = options_for(function, options)
        for name in taken:
            unused.pop(name, None)

        def points(model: Model, search: Search) -> Any:
            def incumbent() -> Values | None:
                return (
                    None
                    if (point := search.incumbent()) is None
                    else Values.derived(columns, point)
                )

            wants = "search" in inspect.signature(function).parameters
            extra = {"search": evolve(search, incumbent=incumbent)} if wants else {}
            outcome = function(model, **extra, **taken)
            for item in [outcome] if isinstance(outcome, Mapping) else outcome or ():
                if isinstance(item, Bound):
                    yield Bound(model.ledger.sense * item.value, item.reason)
                else:
                    yield as_point(item)

        return Heuristic(getattr(function, "__name__", "heuristic"), points, {})

    if solver == "auto":
        solver = "highs" if REAL in columns.kinds and not model.exact_steps else "cpsat"
    starts: tuple[Heuristic | GivenPlan, ...] = ()
    if start is not None and not (isinstance(start, str) and start == "none"):
        starts = (
            heuristic(start) if callable(start) else GivenPlan("given values", as_point(start)),
        )
    injector: Solver | Heuristic | None = None
    if inject not in (None, "none"):
        injector = (
            Solver(inject, *backend_named(inject), {}) if _is_lns(inject) else heuristic(inject)
        )
    return Request(
        subject=model,
        solver=heuristic(solver)
        if callable(solver)
        else Solver(solver, *backend_named(solver), unused),
        starts=starts,
        start_seconds=min(WARM_START_SHARE * limits["time_limit"], WARM_START_SECONDS),
        injector=injector,
        **limits,
    )


def _is_lns(name: Any) -> bool:
    return isinstance(name, str) and name.startswith("lns:")


def check_limits(time_limit: float, threads: int | None, seed: int) -> None:
    if not isinstance(time_limit, int | float) or math.isnan(time_limit) or time_limit < 0:
        raise InputError(f"time limit: expected seconds, 0 or more, found {time_limit}")
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise InputError(f"threads: must be from 1 to {MOST_THREADS}, found {threads}")
    if not 0 <= seed < 2**31 - 1:
        raise InputError(f"seed: must be from 0 to {2**31 - 2}, found {seed}")


def _recipe(problem: Problem, instance: Any, objective: str) -> Recipe:
    if problem.auto:
        return resolve(problem.auto)(instance, objective)
    return Recipe(
        start=next(iter(problem.heuristics), ""), solver="cpsat" if problem.formulations else None
    )


def _is_plan(start: Any, problem: Problem) -> bool:
    if not isinstance(start, str):
        return start is not None and not callable(start)
    named = (
        start == "none" or start.removeprefix("heuristic:") in problem.heuristics or ".py:" in start
    )
    return not named and (os.path.exists(start) or bool(Path(start).suffix))
