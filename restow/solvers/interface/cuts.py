"""Constraints that cut off a point which only a solver's tolerance had let through."""

import numpy as np

from restow.language import Expr, Values, Var, any_of, total
from restow.language.columns import BOOLEAN, REAL
from restow.language.expressions import Comparison, declared_columns


def cut_off(values: Values, broken: Expr) -> Expr | None:
    """A constraint with small numbers that `broken` implies and `values` break, if there is one."""
    columns = values.columns
    declared = declared_columns(broken)
    if any(columns.kinds[k] == REAL for k in declared):
        return None
    at = {k: round(values.point[k]) for k in declared}
    terms = broken.left.terms() if isinstance(broken, Comparison) else {}
    if not isinstance(broken, Comparison) or broken.relation == "!=" or terms.keys() != at.keys():
        return any_of(_differs(Var(k, columns), value, 0) for k, value in at.items())
    too_high = values.number(broken.left) > broken.right or broken.relation == "<"
    pushes = {k: weight if too_high else -weight for k, weight in terms.items()}
    if all(columns.kinds[k] == BOOLEAN for k in at):
        return _cover(values, pushes)
    return any_of(_differs(Var(k, columns), at[k], -np.sign(pushes[k])) for k in at)


def _cover(values: Values, pushes: dict[int, float]) -> Expr:
    """An extended cover: not as many of these items again, nor of any that weigh as much."""
    columns = values.columns
    cover = {k for k, weight in pushes.items() if (values.point[k] > 0) == (weight > 0)}
    heaviest = max((abs(pushes[k]) for k in cover), default=np.inf)
    extended = [k for k, weight in pushes.items() if k in cover or abs(weight) >= heaviest]
    literals = [Var(k, columns) if pushes[k] > 0 else 1 - Var(k, columns) for k in extended]
    return total(literals) <= len(cover) - 1


def _differs(variable: Var, value: int, direction: float) -> Expr:
    """The variable is below the value, above it, or with a direction of 0 either."""
    if variable.columns.kinds[variable.index] == BOOLEAN and direction != (1 if value else -1):
        return ~variable if value else variable
    return variable != value if not direction else direction * (variable - value) >= 1
