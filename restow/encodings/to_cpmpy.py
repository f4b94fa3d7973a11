"""Encoder: a whole-number form -> a CPMpy model."""

import math
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings import natives
from restow.encodings.form import Form, Native

if TYPE_CHECKING:
    from types import ModuleType

    import cpmpy
    from cpmpy.expressions.core import Expression

NATIVE = natives.COMMON


def to_cpmpy(form: Form) -> tuple["cpmpy.Model", list["Expression"]]:
    """A `cpmpy.Model`, and its variable for each column."""
    import cpmpy as cp
    from cpmpy.expressions.core import Operator

    bounds = zip(form.lower.astype(int).tolist(), form.upper.astype(int).tolist(), strict=True)
    x = [
        cp.boolvar(name=f"x{k}") if ends == (0, 1) else cp.intvar(*ends, name=f"x{k}")
        for k, ends in enumerate(bounds)
    ]

    def weighted(columns: list[int], coefficients: list[float]) -> "Expression":
        return Operator("wsum", [coefficients, [x[k] for k in columns]])

    constraints = []
    for row in form.rows():
        enforcement = [
            x[enforcer] if enforcer >= 0 else ~x[~enforcer] for enforcer in row.enforcement
        ]
        if not row.columns:
            constraints.append(
                cp.any([~enforcer for enforcer in enforcement])
                if enforcement
                else cp.BoolVal(False)
            )
            continue
        body = weighted(row.columns, row.coefficients)
        if row.lower == row.upper:
            sides = [body == row.lower]
        else:
            sides = [body >= row.lower] if row.lower > -math.inf else []
            sides += [body <= row.upper] if row.upper < math.inf else []
        constraints += [
            cp.all(enforcement).implies(side) if enforcement else side for side in sides
        ]
    # Not every solver takes a Boolean where a global constraint expects a number.
    numbers = x.copy()
    for k in {k for native in form.natives for group in native.columns for k in group}:
        if x[k].is_bool():
            numbers[k] = cp.intvar(0, 1, name=f"n{k}")
            constraints.append(numbers[k] == x[k])
    constraints += [_native(cp, numbers, native) for native in form.natives]

    model = cp.Model(constraints)
    if len(priced := np.flatnonzero(form.cost)):
        model.minimize(weighted(priced.tolist(), form.cost[priced].astype(int).tolist()))
    return model, x


def _native(cp: "ModuleType", x: list["Expression"], native: Native) -> "Expression":
    first, *rest = ([x[k] for k in group] for group in native.columns)
    match native.name:
        case "min":
            return cp.Minimum(rest[0]) == first[0]
        case "max":
            return cp.Maximum(rest[0]) == first[0]
        case "element":
            return cp.Element(rest[0], rest[1][0]) == first[0]
        case "all_different":
            return cp.AllDifferent(first)
        case "table":
            return cp.Table(first, [list(row) for row in native.data])
    sizes = [size.lb for size in rest[0]]
    if native.name == "no_overlap":
        return cp.NoOverlap(first, sizes, rest[1])
    return cp.Cumulative(first, sizes, rest[1], list(native.data[0]), rest[3][0].lb)
