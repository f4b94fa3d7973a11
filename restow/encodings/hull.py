"""Rewrite: a disjunction of linear rows -> its convex hull, as by Balas."""

import math
from functools import partial

from restow.encodings.builder import Builder
from restow.language import Values, Var
from restow.language.expressions import linear

Inequality = tuple[dict[int, float], float, float]  # its terms, and its two sides


def add_hull(builder: Builder, alternatives: list[tuple[Var, list[Inequality]]]) -> None:
    """Exactly one switch is on. Each has a copy of the variables, which is 0 while it is off."""
    builder.row({switch.index: 1 for switch, _ in alternatives}, 1, 1)
    used = dict.fromkeys(k for _, rows in alternatives for terms, _, _ in rows for k in terms)
    copies: list[dict[int, int]] = [{} for _ in alternatives]
    for column in used:
        variable, step = Var(column, builder.columns), builder.columns.step(column)
        low, high = builder.bounds(linear(variable))
        for (switch, _), own in zip(alternatives, copies, strict=True):
            share = partial(_share, variable, switch)
            own[column] = copy = builder.real(min(low, 0), max(high, 0), step, share).index
            builder.row({copy: 1, switch.index: -low}, 0, math.inf)
            builder.row({copy: 1, switch.index: -high}, -math.inf, 0)
        builder.row({column: -1, **{own[column]: 1 for own in copies}}, 0, 0)
    for (switch, rows), own in zip(alternatives, copies, strict=True):
        for terms, lower, upper in rows:
            copied = {own[column]: weight for column, weight in terms.items()}
            if lower > -math.inf:
                builder.row({**copied, switch.index: -lower}, 0, math.inf)
            if upper < math.inf:
                builder.row({**copied, switch.index: -upper}, -math.inf, 0)


def _share(variable: Var, switch: Var, values: Values) -> float:
    return values.worth(variable) if values.holds(switch) else 0
