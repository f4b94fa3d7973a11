"""A small model that a heuristic or an explainer solves in its own process."""

import math

from restow.catalogue import resolve
from restow.language import Model, Values
from restow.solvers.backends import backend_named
from restow.solvers.interface.messages import UNNUMBERED, Heard, Loaded
from restow.solvers.interface.search import Search


def solve_here(
    model: Model, solver: str, search: Search, **options: object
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
    heard = Heard()
    link = Link(model, heard, variant, options, search.threads, search.seed, search.deadline)
    if start is not None:
        link.propose(UNNUMBERED, start)
    solve_in_rounds(resolve(backend.run), link)
    loaded = heard.get(Loaded)
    return heard.values, -math.inf if loaded and loaded.restricted else heard.bound
