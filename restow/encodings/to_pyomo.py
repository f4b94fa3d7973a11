"""Encoder: a linear form -> a Pyomo model."""

import math
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


def to_pyomo(form: Form) -> "ConcreteModel":
    """A ConcreteModel with columns `x`, `rows` and `cost`. It always minimises.

    CBC has called a warm start optimal when maximising.
    """
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(form.lower)), domain=pyo.Binary)
    x = list(model.x.values())
    for k in np.flatnonzero(~form.integrality | (form.lower != 0) | (form.upper != 1)):
        x[k].domain = pyo.Integers if form.integrality[k] else pyo.Reals
        x[k].bounds = _finite(form.lower.item(k)), _finite(form.upper.item(k))
    # Pyomo takes no row without a variable, and no solver a model without a row.
    model.zero = pyo.Var(bounds=(0, 0), initialize=0)

    def weighted(columns: list[int], coefficients: list[float]) -> LinearExpression:
        terms = [
            x[k] if coefficient == 1 else MonomialTermExpression((coefficient, x[k]))
            for k, coefficient in zip(columns, coefficients, strict=True)
        ]
        return LinearExpression(terms or [model.zero])

    rows = [
        (weighted(row.columns, row.coefficients), row.lower)
        if row.lower == row.upper
        else (_finite(row.lower), weighted(row.columns, row.coefficients), _finite(row.upper))
        for row in form.rows()
    ] or [(None, model.zero, 0)]
    model.rows = pyo.Constraint(range(len(rows)), rule=lambda _, k: rows[k])
    priced = np.flatnonzero(form.cost)
    model.cost = pyo.Objective(expr=weighted(priced.tolist(), form.cost[priced].tolist()))
    return model


def _finite(side: float) -> float | None:
    return None if math.isinf(side) else side
