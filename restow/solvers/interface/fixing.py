"""Holding variables at given values, for a solver to judge a plan or to search around one."""

import numpy as np

from restow.language import Linear, Model, Values, Var

BLOCK = "given"


def with_fixed(model: Model, values: Values, fixed: np.ndarray | None = None) -> Model:
    """A copy of the model in which these columns (by default, all) keep their values.

    They are held by rows and not by bounds, so that it is the solver that draws the conclusions.
    """
    twin, columns, point = model.fork(), model.ledger.columns, values.point
    held = np.ones(len(point), bool) if fixed is None else fixed.copy()
    held[[index for index in columns.functions if index < len(point)]] = False
    # Most are at a lower bound of 0, and one row holds them all.
    zero = held & (point == 0) & (np.array(columns.lower[: len(point)]) == 0)
    zero[list(columns.steps)] = False
    indices = tuple(np.flatnonzero(zero).tolist())
    twin.add([("zeros", Linear(indices, (1,) * len(indices), 0, columns) <= 0)], BLOCK)
    rest = np.flatnonzero(held & ~zero).tolist()
    twin.add(((columns.label(k), Var(k, columns) == point.item(k)) for k in rest), BLOCK)
    return twin
