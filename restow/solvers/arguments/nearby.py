"""Whether a solve builds its models around plans, and from which formulation."""

from typing import TYPE_CHECKING

from attrs import evolve

from restow.catalogue import Problem, resolve
from restow.changes.variant import Variant
from restow.language import Formulation, Scope
from restow.protocols import Instance
from restow.solvers.arguments.parts import formulation_named, lacking_terms
from restow.solvers.arguments.roles import GivenPlan, Heuristic, Part, Solver
from restow.solvers.nearby.surroundings import Surroundings

if TYPE_CHECKING:
    from restow.solvers.arguments.request import Request

LARGE = 500_000  # nonzeros; a solver seldom gets anywhere with a whole model that has more
MENDER = "lns:cpsat"


def is_large(formulation: Formulation, instance: Instance, objective: str) -> bool:
    """Whether models around a plan are to be had, and are the better choice."""
    excerpt = formulation.excerpt
    return bool(excerpt and excerpt.whole_size(instance, Scope(objective=objective)) > LARGE)


def is_lns(part: Part | None) -> bool:
    return isinstance(part, Solver) and part.backend.name == "lns"


def with_surroundings(request: "Request", problem: Problem, instance: Instance) -> "Request":
    """The request, with the parts that build their models around plans."""
    chosen, variant, solver = request.formulation, request.variant, request.solver
    has_blocks, searching = bool(chosen and chosen.added), isinstance(solver, Heuristic)
    mends = searching and (has_blocks or (request.auto and _outgrows_tables(variant)))
    completes = any(isinstance(start, GivenPlan) for start in request.starts)
    has_lns = is_lns(solver) or is_lns(request.injector)
    wanted = has_blocks or mends or completes or has_lns
    if not (wanted and (formulation := _formulation_around(problem, variant, chosen))):
        return request
    own = formulation is chosen
    large = has_lns and own and is_large(formulation, instance, request.objective)
    # Beside a search, it is the only model that can say which plans the blocks allow.
    eager = is_lns(request.injector) and (large or (searching and has_blocks))
    mender = Solver.named(MENDER, {}) if mends else None
    surroundings = Surroundings(
        formulation,
        instance,
        request.objective,
        variant,
        request.model_options if own else {},
        resolve(problem.replay),
        sole=searching or (large and is_lns(solver)),
    )
    return evolve(
        request,
        surroundings=surroundings,
        injector=None if eager else request.injector,
        mender=request.injector if eager else mender,
        mends_eagerly=eager,
        completer=Solver.named(MENDER, {}) if completes else None,
        lns_around=large,
    )


def _outgrows_tables(variant: Variant | None) -> bool:
    """Whether a search that honours all simple rules may still need help."""
    return bool(variant and (variant.hard or not variant.cost.exact))


def _formulation_around(
    problem: Problem, variant: Variant | None, chosen: Formulation | None
) -> Formulation | None:
    """One with models around a plan. Any can stand in for the `chosen`, unless that is changed."""
    if chosen and (chosen.excerpt or chosen.changed):
        return chosen if chosen.excerpt else None
    every = (formulation_named(problem, name) for name in problem.formulations)
    return next((f for f in every if f.excerpt and not lacking_terms(f, variant)), None)
