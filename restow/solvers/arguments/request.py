"""From the arguments of a solve to checked parts, before anything runs."""

import inspect
import math
import os
from collections.abc import Callable
from pathlib import Path

from attrs import evolve, field, frozen
from attrs.converters import optional

from restow.catalogue import Problem, Recipe, problem_of, resolve
from restow.changes.variant import Variant
from restow.errors import InputError
from restow.instances.store import load, load_plan
from restow.language import Formulation, Model, ProblemModel
from restow.language.columns import REAL
from restow.protocols import Instance, Options
from restow.solvers.arguments import bare, nearby
from restow.solvers.arguments.changes import variant_of
from restow.solvers.arguments.parts import (
    formulation_for,
    heuristic_named,
    is_in_file,
    keywords,
    options_for,
    plain_options,
    refuse_unknown,
)
from restow.solvers.arguments.roles import GivenPlan, Heuristic, Part, Solver
from restow.solvers.arguments.signatures import Progress, SolveArguments, WarmStart
from restow.solvers.interface.search import HeuristicFunction
from restow.solvers.nearby.surroundings import Surroundings

# With a named solver nothing runs unasked, and a warm start may search for this long.
_NAMED_SOLVER = Recipe(start="", start_share=0.25, start_seconds=15)
_REPAIR_SHARE = 0.1  # of the time limit, for a given plan, where a search can make another


@frozen(kw_only=True)
class Request:
    """The checked parts of one solve. A bare Model has no `problem` and no `formulation`.

    With `surroundings`, plans can be judged and repaired on models that are built around them. The
    `mender` does so beside the searches, and the `completer` for a given plan. `lns_around` says
    that `lns:BACKEND` builds such models too, and not the whole one.
    """

    subject: Instance | Model
    label: str  # the solver, as it was asked for
    problem: Problem | None = None
    objective: str = ""  # the problem's own, even if the `variant` has others
    variant: Variant | None = None
    formulation: Formulation | None = None
    model_options: Options = field(factory=dict)
    left_out: float = math.inf  # the least cost of a plan that a problem's built Model lacks
    solver: Part
    starts: tuple[Heuristic | GivenPlan, ...] = ()
    start_seconds: float = 0
    injector: Part | None = None
    fallback: Heuristic | None = None
    surroundings: Surroundings | None = None
    mender: Part | None = None
    mends_eagerly: bool = False  # the user has asked for it, as the injector
    completer: Solver | None = None
    lns_around: bool = False
    # Solvers do not take NumPy's numbers.
    time_limit: float = field(converter=float)
    threads: int | None = field(converter=optional(int))
    seed: int = field(converter=int)
    progress: Progress | None = None

    @property
    def auto(self) -> bool:
        """Whether the problem's recipe chose the parts."""
        return self.label == "auto" and self.problem is not None

    @property
    def parts(self) -> list[Part]:
        """All that will run."""
        every = *self.starts, self.injector, self.solver
        return [part for part in every if isinstance(part, Solver | Heuristic)]

    @property
    def has_tables(self) -> bool:
        """Whether searches may be given simple rules: the user's, or those learnt from blocks."""
        return bool(self.variant or (self.surroundings and self.has_users_blocks))

    @property
    def repair_seconds(self) -> float:
        searches = any(isinstance(part, Heuristic) for part in self.parts)
        share = _REPAIR_SHARE if searches else _NAMED_SOLVER.start_share
        return min(share * self.time_limit, _NAMED_SOLVER.start_seconds)

    def builds_around(self, part: Part) -> bool:
        return nearby.is_lns(part) and (
            self.lns_around or part is self.mender or part is self.completer
        )

    @property
    def has_users_blocks(self) -> bool:
        return bool(self.formulation and not all(b.is_bundled for b in self.formulation.blocks))


def request_of(given: SolveArguments) -> Request:
    """Read the instance, and find the parts that the arguments name."""
    if isinstance(given.instance, Model):
        return _for_a_model(given, given.instance)
    instance = load(given.instance, agents=given.agents)
    variant, objective = variant_of(problem_of(instance), instance, given.rules, given.objective)
    return request_for(given, variant.instance if variant else instance, objective, variant)


def _for_a_model(given: SolveArguments, model: Model) -> Request:
    if given.formulation or given.without or given.objective:
        raise InputError("a Model has no formulation to choose or change")
    if given.rules:
        raise InputError("a Model has no plans for rules to speak of; add constraints to it")
    left_out = math.inf
    if isinstance(model, ProblemModel):  # it is solved as it stands, like any other
        left_out, model = model.cheapest_left_out(), model.as_it_stands()
    cast = _Cast(model, None, plain_options(given.options))
    starts, injector = cast.starts(given.warm_start), cast.injector(given.inject)
    solver = cast.solver(solver_for(model) if given.solver == "auto" else given.solver)
    return evolve(
        _request(given, model, solver), left_out=left_out, starts=starts, injector=injector
    )


def request_for(
    given: SolveArguments, instance: Instance, objective: str, variant: Variant | None
) -> Request:
    """As `request_of`, once the instance, the rules and the objectives have been read."""
    problem = problem_of(instance)
    solver, inject, modelled = given.solver, given.inject, bool(given.formulation or given.without)
    auto = solver == "auto"
    recipe = _recipe(problem, instance, objective, variant) if auto else _NAMED_SOLVER
    searcher = recipe.start and (recipe.inject or recipe.start)
    chosen = None
    if modelled:
        chosen = formulation_for(
            problem, variant, given.formulation, given.without, recipe.formulation
        )
    has_blocks = bool(chosen and chosen.added and chosen.excerpt)
    if auto and chosen and has_blocks and searcher and nearby.is_large(chosen, instance, objective):
        solver = f"heuristic:{searcher}"
    elif auto:
        solver = recipe.solver or f"heuristic:{searcher}"
        if modelled and not _is_backend(solver):
            solver = "cpsat"
        if recipe.solver and inject is None:
            inject = recipe.inject

    cast = _Cast(instance, problem, {**recipe.options, **plain_options(given.options)})
    starts = cast.starts(given.warm_start)
    if recipe.start and solver != f"heuristic:{recipe.start}":
        own = cast.starts(recipe.start)  # which claims its options, even if it is declined
        if not (isinstance(given.warm_start, str) and given.warm_start in ("none", recipe.start)):
            starts += own
    injector = cast.injector(inject)
    fallback = cast.heuristic(searcher) if searcher else None
    if _is_backend(solver) or isinstance(injector, Solver):
        chosen = chosen or formulation_for(problem, variant, None, (), recipe.formulation)
    elif modelled and not has_blocks:
        raise InputError("a heuristic uses no formulation, so none can be chosen or changed")
    model_options = cast.claim(chosen.model) if chosen else {}
    request = evolve(
        _request(given, instance, cast.solver(solver), recipe),
        problem=problem,
        objective=objective,
        variant=variant,
        formulation=chosen,
        model_options=model_options,
        starts=starts,
        injector=injector,
        fallback=fallback,
    )
    return nearby.with_surroundings(request, problem, instance)


def _request(
    given: SolveArguments, subject: Instance | Model, solver: Part, recipe: Recipe = _NAMED_SOLVER
) -> Request:
    return Request(
        subject=subject,
        label=given.solver if isinstance(given.solver, str) else solver.name,
        solver=solver,
        start_seconds=min(recipe.start_share * given.time_limit, recipe.start_seconds),
        time_limit=given.time_limit,
        threads=given.threads,
        seed=given.seed,
        progress=given.progress,
    )


class _Cast:
    """Fills a run's roles. Each part claims the options it knows, and the solver gets the rest."""

    def __init__(
        self, subject: Instance | Model, problem: Problem | None, options: Options
    ) -> None:
        self.subject, self.problem = subject, problem
        self.options, self.unclaimed = options, dict(options)

    def claim(self, function: Callable[..., object]) -> dict[str, object]:
        taken = options_for(function, self.options)
        self.unclaimed = {name: v for name, v in self.unclaimed.items() if name not in taken}
        return taken

    def heuristic(self, named: object) -> Heuristic:
        if self.problem:
            name, function = heuristic_named(self.problem, named)
            return Heuristic(name, function, self.claim(function))
        if not callable(named):
            raise InputError(f"a Model's heuristic is a function, found {named!r}")
        name = getattr(named, "__name__", "heuristic")
        return Heuristic(name, bare.on_points(named), self.claim(named))

    def starts(self, start: WarmStart | None) -> tuple[Heuristic | GivenPlan, ...]:
        if _is_none(start):
            return ()
        if callable(start) or (self.problem and _names_heuristic(start, self.problem)):
            return (self.heuristic(start),)
        if isinstance(self.subject, Model):
            return (GivenPlan("given values", bare.as_point(self.subject, start)),)
        assert self.problem
        name = Path(start).name if isinstance(start, str | os.PathLike) else "given plan"
        return (GivenPlan(name, load_plan(start, self.problem)),)

    def injector(self, named: str | HeuristicFunction | None) -> Part | None:
        if isinstance(named, str) and named.startswith("lns:"):
            return Solver.named(named, {})
        return None if _is_none(named) else self.heuristic(named)

    def solver(self, named: str | HeuristicFunction) -> Part:
        """Call this after all others that may claim an option."""
        if isinstance(named, str) and _is_backend(named):
            return Solver.named(named, self.unclaimed)
        heuristic = self.heuristic(named)
        refuse_unknown(self.unclaimed, keywords(named if callable(named) else heuristic.function))
        return heuristic


def solver_for(model: Model) -> str:
    """CP-SAT, unless a variable lacks a bound, or a real may lie between its steps or has none."""
    columns = model.ledger.columns
    if not columns.is_bounded:
        return "highs"
    reals = columns.kinds.count(REAL)
    return "highs" if reals > len(columns.steps) * model.exact_steps else "cpsat"


def _recipe(
    problem: Problem, instance: Instance, objective: str, variant: Variant | None
) -> Recipe:
    if auto := resolve(problem.auto):
        asks = "variant" in inspect.signature(auto).parameters
        return auto(instance, objective, **({"variant": variant} if asks else {}))
    return Recipe(
        start=next(iter(problem.heuristics), ""), solver="cpsat" if problem.formulations else None
    )


def _is_none(named: object) -> bool:
    return named is None or (isinstance(named, str) and named == "none")


def _is_backend(named: object) -> bool:
    return isinstance(named, str) and not named.startswith("heuristic:") and not is_in_file(named)


def _names_heuristic(start: object, problem: Problem) -> bool:
    """As against a plan's file. An unknown name that is unlike a file gets the list of names."""
    if not isinstance(start, str):
        return False
    if start.removeprefix("heuristic:") in problem.heuristics or is_in_file(start):
        return True
    return not (os.path.exists(start) or Path(start).suffix)
