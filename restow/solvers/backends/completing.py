"""Values for the variables that a block has declared, of which a plan says nothing."""

import math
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


def beyond_completing(model: ProblemModel, values: Values) -> set[int] | None:
    """The origins of the broken constraints that the plan alone decides; None if that is all."""
    columns, planned = model.ledger.columns, model.planned_columns
    if all(k in columns.functions for k in range(planned, len(columns))):
        return None
    broken = values.broken(model)
    return {origin for origin, rule in broken if max(declared_columns(rule), default=-1) < planned}


def completed(
    model: ProblemModel, values: Values, solver: str, search: Search
) -> tuple[Values | None, float]:
    """The best solution with the plan's values, and a bound: infinite if there is none."""
    fixed = with_fixed(model, values, decided_by_plan(model))
    seconds = min(max(SHARE * search.remaining(), LEAST_SECONDS), 1e6)
    # Only a MILP solver can rule out the values between the steps.
    for name in dict.fromkeys((solver, "highs")):
        brief = Search(seed=search.seed, deadline=time.monotonic() + seconds)
        whole, bound = solve_here(fixed, name, brief)
        if whole or bound == math.inf:
            break
    return whole if name == solver else None, bound
