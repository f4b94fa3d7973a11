"""An irreducible infeasible subset of a model's constraints, on any back end."""

import math
import time
from collections.abc import Iterator

from attrs import evolve

from restow.language import Model
from restow.language.ledger import Rows
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.explanation import (
    FEASIBLE,
    UNDECIDED,
    Explanation,
    Requirement,
    deletion_filter,
)
from restow.solvers.interface.search import Search

MOST_SPELT_OUT = 1000  # constraints; a larger clash has only their labels


def satisfiable(model: Model, solver: str, search: Search) -> bool | None:
    """Whether the model has a solution, or None if that is not known by the search's deadline.

    This runs in the calling process, and ignores the objective.
    """
    plain = model.fork()
    plain.minimize(0)
    values, bound = solve_here(plain, solver, search)
    if values is not None:
        return True
    return False if bound == math.inf else None


def by_block(model: Model, solver: str, search: Search) -> Iterator[Explanation]:
    """A least set of the model's constraints that cannot hold within its variables' bounds."""
    ledger = model.ledger

    def clashes(origins: list[int]) -> bool | None:
        if search.expired():
            return None
        part = evolve(search, deadline=time.monotonic() + search.remaining() / 3)
        verdict = satisfiable(_keeping(model, set(origins)), solver, part)
        return None if verdict is None else not verdict

    def explanation(origins: list[int], minimal: bool) -> Explanation:
        kept = _keeping(model, set(origins)).ledger
        texts: dict[int, list[str]] = {origin: [] for origin in origins}
        for origin, constraint in kept.constraints() if len(origins) < MOST_SPELT_OUT else ():
            texts[origin].append(repr(constraint))
        clash = [
            Requirement(
                kind=ledger.blocks[origin],
                ids=_ids(ledger.keys[origin]),
                text=f"{ledger.label(origin)}: {' and '.join(texts[origin])}".rstrip(": "),
            )
            for origin in origins
        ]
        summary = "These constraints cannot hold together, within their variables' bounds:"
        return Explanation(status="infeasible", summary=summary, clash=clash, minimal=minimal)

    if (verdict := satisfiable(model, solver, search)) is not False:
        yield FEASIBLE if verdict else UNDECIDED
        return
    yield Explanation(status="infeasible", summary="The model has no solution.", minimal=False)
    for origins, minimal in deletion_filter(range(len(ledger.keys)), clashes):
        yield explanation(origins, minimal)


def _ids(key: object) -> tuple[str, ...]:
    if key is None:
        return ()
    return tuple(map(str, key)) if isinstance(key, tuple) else (str(key),)


def _keeping(model: Model, origins: set[int]) -> Model:
    twin, rows = model.fork(), model.ledger.rows
    twin.ledger.rows = kept = Rows()
    twin.ledger.logic = [entry for entry in model.ledger.logic if entry[0] in origins]
    for k, origin in enumerate(rows.origins):
        if origin in origins:
            span = slice(rows.starts[k], rows.starts[k + 1])
            kept.add(
                rows.indices[span], rows.coefficients[span], rows.lower[k], rows.upper[k], origin
            )
    return twin
