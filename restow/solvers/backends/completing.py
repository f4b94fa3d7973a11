"""Values for the variables that a block has declared, of which a plan says nothing."""

import time

import numpy as np

from restow.language import ProblemModel, Values
from restow.language.expressions import declared_columns
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.fixing import with_fixed
from restow.solvers.interface.search import Search

SHARE, LEAST_SECONDS = 0.25, 0.3  # of the time left, that one completion may take


def decided_by_plan(model: ProblemModel) -> np.ndarray:
    """Which columns a plan decides."""
    return np.arange(len(model.ledger.columns)) < model.planned_columns


def may_be_completed(model: ProblemModel, values: Values) -> bool:
    """Whether all that the values break has a variable in it that the plan leaves open."""
    columns = model.ledger.columns
    if all(k in columns.functions for k in range(model.planned_columns, len(columns))):
        return False
    open_ = (max(declared_columns(rule), default=-1) for _, rule in values.broken(model))
    return all(last >= model.planned_columns for last in open_)


def completed(
    model: ProblemModel, values: Values, solver: str, search: Search
) -> tuple[Values | None, float]:
    """The best solution with the plan's values, and a bound: infinite if there is none."""
    seconds = max(SHARE * search.remaining(), LEAST_SECONDS)
    brief = Search(seed=search.seed, deadline=time.monotonic() + min(seconds, 1e6))
    return solve_here(with_fixed(model, values, decided_by_plan(model)), solver, brief)
