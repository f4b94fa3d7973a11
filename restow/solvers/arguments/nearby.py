"""Whether a solve builds its models around plans, and from which formulation."""

from restow.catalogue import Problem
from restow.changes.variant import Variant
from restow.language import Formulation, Scope
from restow.protocols import Instance
from restow.solvers.arguments.parts import formulation_named, lacking_terms
from restow.solvers.arguments.roles import Part, Solver

LARGE = 500_000  # nonzeros; a solver seldom gets anywhere with a whole model that has more
MENDER = "lns:cpsat"


def is_large(formulation: Formulation, instance: Instance, objective: str) -> bool:
    """Whether models around a plan are to be had, and are the better choice."""
    excerpt = formulation.excerpt
    return bool(excerpt and excerpt.whole_size(instance, Scope(objective=objective)) > LARGE)


def is_lns(part: Part | None) -> bool:
    return isinstance(part, Solver) and part.backend.name == "lns"


def outgrows_tables(variant: Variant | None) -> bool:
    """Whether a search that honours all simple rules may still need help."""
    return bool(variant and (variant.hard or not variant.cost.exact))


def formulation_around(
    problem: Problem, variant: Variant | None, chosen: Formulation | None
) -> Formulation | None:
    """One with models around a plan. Any can stand in for the `chosen`, unless that is changed."""
    if chosen and (chosen.excerpt or chosen.changed):
        return chosen if chosen.excerpt else None
    every = (formulation_named(problem, name) for name in problem.formulations)
    return next((f for f in every if f.excerpt and not lacking_terms(f, variant)), None)
