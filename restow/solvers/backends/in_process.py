"""A small model that a heuristic or an explainer solves in its own process."""

import math
from typing import Any

from restow.catalogue import resolve
from restow.language import Model, Values
from restow.solvers.backends import backend_named
from restow.solvers.interface.search import Search


def solve_here(
    model: Model, solver: str, search: Search, **options: Any
) -> tuple[Values | None, float]:
    """The best solution by the deadline, and a bound, which is infinite if there is none."""
    return solve_from(None, model, solver, search, **options)


def solve_from(
    start: Values | None, model: Model, solver: str, search: Search, **options: object
) -> tuple[Values | None, float]:
    """As `solve_here`, with a solution of the model as a warm start."""
    from restow.solvers.interface.link import (
        Link,  # it imports scipy, which most searches never need
    )
    from restow.solvers.interface.rounds import solve_in_rounds

    backend, variant = backend_named(solver)
    heard: dict[str, tuple] = {"found": (None,), "bound": (-math.inf,), "loaded": (0, False)}

    def report(kind: str, *facts: Any) -> None:
        heard[kind] = facts

    link = Link(model, report, variant, options, search.threads, search.seed, search.deadline)
    if start is not None:
        link.propose(-1, start)
    solve_in_rounds(resolve(backend.run), link)
    _, restricted = heard["loaded"]
    return heard["found"][0], -math.inf if restricted else heard["bound"][0]
