"""Encoder: a linear form -> CPLEX."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form
from restow.encodings.senses import senses

if TYPE_CHECKING:
    import cplex

LARGEST = 1e20  # CPLEX's infinity


def to_cplex(form: Form) -> "cplex.Cplex":
    """A `cplex.Cplex`, with the form's columns in their order."""
    import cplex

    form.require_range(LARGEST, "CPLEX")
    problem = cplex.Cplex()
    problem.variables.add(
        obj=form.cost.tolist(),
        lb=form.lower.clip(-LARGEST).tolist(),
        ub=form.upper.clip(None, LARGEST).tolist(),
        types="".join(np.where(form.integrality, "I", "C")),
    )
    columns, coefficients = form.matrix.indices.tolist(), form.matrix.data.tolist()
    letters, sides, widths = senses(form)
    problem.linear_constraints.add(
        lin_expr=[
            [columns[a:b], coefficients[a:b]] for a, b in pairwise(form.matrix.indptr.tolist())
        ],
        senses="".join(letters),
        rhs=sides.tolist(),
        range_values=(-widths).tolist(),  # a negative range reaches down from the side
    )
    return problem
