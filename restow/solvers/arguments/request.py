"""From the arguments of a solve to checked parts, before anything runs."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from attrs import field, frozen
from attrs.converters import optional

from restow.catalogue import Problem, Recipe, problem_of, resolve
from restow.errors import InputError
from restow.instances.store import load, load_plan
from restow.language import Formulation, Model, ProblemModel
from restow.language.columns import REAL
from restow.solvers.arguments import bare
from restow.solvers.arguments.parts import (
    formulation_named,
    heuristic_named,
    is_in_file,
    keywords,
    objective_named,
    options_for,
    plain_options,
    refuse_unknown,
)
from restow.solvers.arguments.roles import GivenPlan, Heuristic, Solver

MOST_THREADS = 1024
SEEDS = 2**31 - 1  # how many there are that every solver takes
# How long a warm start may search, unless a problem's `auto` says otherwise.
START_SHARE, START_SECONDS = 0.25, 15.0


@frozen(kw_only=True)
class Request:
    """`subject` is an Instance, or a bare Model, which has no `problem` or `formulation`."""

    subject: Any
    problem: Problem | None = None
    objective: str = ""
    formulation: Formulation | None = None
    model_options: Mapping[str, Any] = field(factory=dict)
    left_out: float = math.inf  # the least cost of a plan that a problem's built Model lacks
    auto: bool = False
    solver: Solver | Heuristic
    starts: tuple[Heuristic | GivenPlan, ...] = ()
    start_seconds: float = 0
    injector: Solver | Heuristic | None = None
    fallback: Heuristic | None = None
    # Solvers do not take NumPy's numbers.
    time_limit: float = field(converter=float)
    threads: int | None = field(converter=optional(int))
    seed: int = field(converter=int)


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
    """The arguments are those of `solve`."""
    check_limits(time_limit, threads, seed)
    options = plain_options(options)
    start_seconds = min(START_SHARE * time_limit, START_SECONDS)
    if isinstance(instance, Model):
        if formulation or without or objective:
            raise InputError("a Model has no formulation to choose or change")
        # A problem's built model is solved as it stands, like any other.
        model, left_out = instance, math.inf
        if isinstance(instance, ProblemModel):
            model, left_out = instance.as_it_stands(), instance.cheapest_left_out()
        if solver == "auto":
            solver = solver_for(model)
        cast = _Cast(model, None, options)
        return Request(
            subject=model,
            left_out=left_out,
            starts=cast.starts(warm_start),
            start_seconds=start_seconds,
            injector=cast.injector(inject),
            solver=cast.solver(solver),
            time_limit=time_limit,
            threads=threads,
            seed=seed,
        )

    instance = load(instance, agents=agents)
    problem = problem_of(instance)
    objective = objective_named(problem, objective)
    auto, modelled = solver == "auto", bool(formulation or without)
    recipe = _recipe(problem, instance, objective) if auto else Recipe(start="")
    searcher = recipe.start and (recipe.inject or recipe.start)
    if auto:
        solver = recipe.solver or f"heuristic:{searcher}"
        if modelled and not _is_backend(solver):
            solver = "cpsat"
        if recipe.solver and inject is None:
            inject = recipe.inject
        start_seconds = min(recipe.start_share * time_limit, recipe.start_seconds)

    cast = _Cast(instance, problem, {**recipe.options, **options})
    starts = cast.starts(warm_start)
    if recipe.start and solver != f"heuristic:{recipe.start}":
        own = cast.starts(recipe.start)  # which claims its options, even if it is declined
        if not (isinstance(warm_start, str) and warm_start in ("none", recipe.start)):
            starts += own
    injector = cast.injector(inject)
    fallback = cast.heuristic(searcher) if searcher else None
    chosen = None
    if _is_backend(solver) or isinstance(injector, Solver):
        chosen = formulation_named(problem, formulation or recipe.formulation, without)
    elif modelled:
        raise InputError("a heuristic uses no formulation, so none can be chosen or changed")
    return Request(
        subject=instance,
        problem=problem,
        objective=objective,
        formulation=chosen,
        model_options=cast.claim(chosen.model) if chosen else {},
        auto=auto,
        starts=starts,
        start_seconds=start_seconds,
        injector=injector,
        solver=cast.solver(solver),
        fallback=fallback,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
    )


class _Cast:
    """Fills a run's roles. Each part claims the options it knows, and the solver gets the rest."""

    def __init__(self, subject: Any, problem: Problem | None, options: Mapping[str, Any]) -> None:
        self.subject, self.problem = subject, problem
        self.options, self.unclaimed = options, dict(options)

    def claim(self, function: Callable[..., Any]) -> dict[str, Any]:
        taken = options_for(function, self.options)
        self.unclaimed = {name: v for name, v in self.unclaimed.items() if name not in taken}
        return taken

    def heuristic(self, named: Any) -> Heuristic:
        if self.problem:
            name, function = heuristic_named(self.problem, named)
            return Heuristic(name, function, self.claim(function))
        if not callable(named):
            raise InputError(f"a Model's heuristic is a function, found {named!r}")
        name = getattr(named, "__name__", "heuristic")
        return Heuristic(name, bare.on_points(named), self.claim(named))

    def starts(self, start: Any) -> tuple[Heuristic | GivenPlan, ...]:
        if _is_none(start):
            return ()
        if callable(start) or (self.problem and _names_heuristic(start, self.problem)):
            return (self.heuristic(start),)
        if not self.problem:
            return (GivenPlan("given values", bare.as_point(self.subject, start)),)
        name = Path(start).name if isinstance(start, str | os.PathLike) else "given plan"
        return (GivenPlan(name, load_plan(start, self.problem)),)

    def injector(self, named: Any) -> Solver | Heuristic | None:
        if isinstance(named, str) and named.startswith("lns:"):
            return Solver.named(named, {})
        return None if _is_none(named) else self.heuristic(named)

    def solver(self, named: Any) -> Solver | Heuristic:
        """Call this after all others that may claim an option."""
        if _is_backend(named):
            return Solver.named(named, self.unclaimed)
        heuristic = self.heuristic(named)
        refuse_unknown(self.unclaimed, keywords(heuristic.function if self.problem else named))
        return heuristic


def solver_for(model: Model) -> str:
    """CP-SAT, unless some real variable may lie between its steps, or has none."""
    columns = model.ledger.columns
    reals = columns.kinds.count(REAL)
    return "highs" if reals > len(columns.steps) * model.exact_steps else "cpsat"


def check_limits(time_limit: Any, threads: Any, seed: Any) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time limit: expected seconds, 0 or more, found {time_limit!r}")
    if threads is not None and not _is_whole(threads, 1, MOST_THREADS):
        raise InputError(f"threads: must be from 1 to {MOST_THREADS}, found {threads!r}")
    if not _is_whole(seed, 0, SEEDS - 1):
        raise InputError(f"seed: must be from 0 to {SEEDS - 1}, found {seed!r}")


def _is_whole(number: Any, least: int, most: int) -> bool:
    return isinstance(number, Integral) and least <= int(number) <= most


def _recipe(problem: Problem, instance: Any, objective: str) -> Recipe:
    if problem.auto:
        return resolve(problem.auto)(instance, objective)
    return Recipe(
        start=next(iter(problem.heuristics), ""), solver="cpsat" if problem.formulations else None
    )


def _is_none(named: Any) -> bool:
    return named is None or (isinstance(named, str) and named == "none")


def _is_backend(named: Any) -> bool:
    return isinstance(named, str) and not named.startswith("heuristic:") and not is_in_file(named)


def _names_heuristic(start: Any, problem: Problem) -> bool:
    """As against a plan's file. An unknown name that is unlike a file gets the list of names."""
    if not isinstance(start, str):
        return False
    if start.removeprefix("heuristic:") in problem.heuristics or is_in_file(start):
        return True
    return not (os.path.exists(start) or Path(start).suffix)
