"""Encoder: a linear form -> Gurobi, as arrays."""

from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form

if TYPE_CHECKING:
    import gurobipy

LARGEST = 1e20  # Gurobi takes a larger bound for infinity


def to_gurobi(form: Form, environment: "gurobipy.Env") -> "gurobipy.Model":
    """A `gurobipy.Model` in this environment, with the form's columns in their order."""
    import gurobipy

    form.require_range(LARGEST, "Gurobi")
    model = gurobipy.Model(env=environment)
    kinds = np.where(form.integrality, "I", "C")
    x = model.addMVar(len(form.cost), form.lower, form.upper, form.cost, kinds)
    equation = form.row_lower == form.row_upper
    # Gurobi has no ranges, so a row with two sides is given twice.
    for sense, side, chosen in (
        ("=", form.row_lower, equation),
        (">", form.row_lower, ~equation & np.isfinite(form.row_lower)),
        ("<", form.row_upper, ~equation & np.isfinite(form.row_upper)),
    ):
        if len(rows := np.flatnonzero(chosen)):
            model.addMConstr(form.matrix[rows], x, sense, side[rows])
    model.update()
    return model
