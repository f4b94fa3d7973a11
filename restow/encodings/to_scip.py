"""Encoder: a linear form -> SCIP."""

import math
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form

if TYPE_CHECKING:
    import pyscipopt

LARGEST = 1e20  # SCIP's infinity


def to_scip(form: Form) -> tuple["pyscipopt.Model", list["pyscipopt.Variable"]]:
    """A `pyscipopt.Model`, and its variable for each column."""
    from pyscipopt.scip import Expr, ExprCons, Model, Term

    form.require_range(LARGEST, "SCIP")
    scip = Model()
    kinds = np.where(form.boolean, "B", np.where(form.integrality, "I", "C"))
    bounds = np.clip([form.lower, form.upper], -LARGEST, LARGEST)
    columns = (array.tolist() for array in (kinds, *bounds, form.cost))
    variables = [
        scip.addVar(vtype=kind, lb=lower, ub=upper, obj=cost)
        for kind, lower, upper, cost in zip(*columns, strict=True)
    ]
    terms = [Term(variable) for variable in variables]

    def finite(side: float) -> float | None:
        return None if math.isinf(side) else side

    for row in form.rows():
        coefficients = {
            terms[k]: float(w) for k, w in zip(row.columns, row.coefficients, strict=True)
        }
        scip.addCons(ExprCons(Expr(coefficients), finite(row.lower), finite(row.upper)))
    return scip, variables
