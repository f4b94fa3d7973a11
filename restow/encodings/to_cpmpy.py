"""Encoder: a whole-number form -> a CPMpy model."""

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form, Native

if TYPE_CHECKING:
    from types import ModuleType

    import cpmpy
    from cpmpy.expressions.core import Expression

# CPMpy's name for each. A solver gets those that it has; our decompositions serve for the rest.
_NAMES = {
    **{name: name for name in ("min", "max", "element", "table", "circuit", "inverse", "regular")},
    **{name: name for name in ("no_overlap", "cumulative", "lex_less")},
    "element_of_variables": "element",
    "all_different": "alldifferent",
    "lex_less_equal": "lex_lesseq",
    "cardinality": "gcc",
    "product": "mul",
    "quotient": "div",
    "remainder": "mod",
}
NATIVE = frozenset({*_NAMES, "not_equal"})


def native_to(supported: Collection[str]) -> frozenset[str]:
    """Ours, for a solver that has these by CPMpy's names."""
    return frozenset(name for name in NATIVE if name not in _NAMES or _NAMES[name] in supported)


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
        if coefficients == [1] and not x[columns[0]].is_bool():
            return x[columns[0]]
        return Operator("wsum", [coefficients, [x[k] for k in columns]])

    def literals(enforcement: Iterable[int]) -> list["Expression"]:
        return [x[enforcer] if enforcer >= 0 else ~x[~enforcer] for enforcer in enforcement]

    constraints = []
    for row in form.rows():
        enforcement = literals(row.enforcement)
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
    whole = [native for native in form.natives if native.name != "not_equal"]
    for k in sorted({k for native in whole for group in native.columns for k in group}):
        if x[k].is_bool():
            numbers[k] = cp.intvar(0, 1, name=f"n{k}")
            constraints.append(numbers[k] == x[k])
    constraints += [_native(cp, numbers, native) for native in whole]
    for native in form.natives:
        if native.name == "not_equal":
            weights, (value,) = native.data
            differs = weighted(list(native.columns[0]), list(weights)) != value
            enforcement = literals(native.enforcement)
            constraints.append(cp.all(enforcement).implies(differs) if enforcement else differs)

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
        case "product":
            return rest[0][0] * rest[0][1] == first[0]
        case "quotient":
            return cp.Division(*rest[0]) == first[0]
        case "remainder":
            return cp.Modulo(*rest[0]) == first[0]
        case "circuit":
            return cp.Circuit(first)
        case "inverse":
            return cp.Inverse(first, rest[0])
        case "lex_less":
            return cp.LexLess(first, rest[0])
        case "lex_less_equal":
            return cp.LexLessEq(first, rest[0])
        case "cardinality":
            return cp.GlobalCardinalityCount(first, list(native.data[0]), rest[0])
        case "regular":
            return cp.Regular(first, list(native.data[1:]), 0, list(native.data[0]))
        case "all_different":
            return cp.AllDifferent(first)
        case "table":
            return cp.Table(first, [list(row) for row in native.data])
    sizes = [size.lb for size in rest[0]]
    if native.name == "no_overlap":
        return cp.NoOverlap(first, sizes, rest[1])
    return cp.Cumulative(first, sizes, rest[1], [demand.lb for demand in rest[3]], rest[4][0].lb)
