"""Encoder: a whole-number form -> CP-SAT's model proto, written directly."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings import natives
from restow.encodings.form import Form, Native, Row, reweighted

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel
    from ortools.sat.python.cp_model_helper import CpModelProto, LinearExpressionProto

NATIVE = natives.EVERY
INFINITE = 2**62


def to_cpsat(form: Form) -> "CpModel":
    """A `CpModel` whose variable k is column k. CP-SAT also spells `not k` as ~k."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    proto = model.proto
    _add_variables(proto, form)
    add = proto.constraints.add
    for row, shape in zip(form.rows(), _shapes(form), strict=True):
        constraint = add()
        if row.enforcement:
            constraint.enforcement_literal.extend(row.enforcement)
        if shape:
            getattr(constraint, shape).literals.extend(_literals(row))
        else:
            linear = constraint.linear
            linear.vars.extend(row.columns)
            linear.coeffs.extend(row.coefficients)
            linear.domain.extend((max(row.lower, -INFINITE), min(row.upper, INFINITE)))

    for native in form.natives:
        if native.name in ("no_overlap", "cumulative"):
            _add_schedule(proto, native)
        elif native.name == "routes":
            _add_routes(proto, native)
        else:
            _add_native(proto, native)
    if len(priced := np.flatnonzero(form.cost)):
        proto.objective.vars.extend(priced.tolist())
        proto.objective.coeffs.extend(form.cost[priced].astype(int).tolist())
    return model


def _add_variables(proto: "CpModelProto", form: Form) -> None:
    """A family's columns mostly share their bounds, and then arrive as copies of one."""
    from ortools.sat.python.cp_model_helper import IntegerVariableProto

    domains = np.c_[form.lower, form.upper].astype(np.int64)
    changes = np.flatnonzero(np.diff(domains, axis=0).any(axis=1)) + 1
    for first, end in pairwise([0, *changes.tolist(), len(domains)]):
        variable = IntegerVariableProto()
        variable.domain.extend(domains[first].tolist())
        proto.variables.extend([variable] * (end - first))


def _literals(row: Row) -> list[int]:
    if -1 not in row.coefficients:
        return row.columns
    return [
        k if coefficient > 0 else ~k
        for k, coefficient in zip(row.columns, row.coefficients, strict=True)
    ]


def _shapes(form: Form) -> list[str]:
    """For each row, the Boolean constraint that it is, or "" if it is just linear."""
    matrix, ones = form.matrix, np.ones(form.matrix.shape[1])
    unlike = (abs(matrix.data) != 1) | ~form.boolean[matrix.indices]
    counts_literals = reweighted(matrix, unlike) @ ones == 0
    negated = reweighted(matrix, matrix.data < 0) @ ones
    least, most = form.row_lower + negated, form.row_upper + negated
    unenforced = counts_literals & (np.diff(form.enforcement.indptr) == 0)
    cases = [
        unenforced & (least == 1) & (most == 1),
        unenforced & (least <= 0) & (most == 1),
        counts_literals & (least == 1) & np.isinf(most),
    ]
    names = ("", "exactly_one", "at_most_one", "bool_or")
    return [names[case] for case in np.select(cases, [1, 2, 3], 0).tolist()]


def _add_schedule(proto: "CpModelProto", native: Native) -> None:
    groups = native.columns
    first = len(proto.constraints)
    for start, size, end, active in zip(*groups[:4], strict=True):
        constraint = proto.constraints.add()
        constraint.enforcement_literal.append(active)
        _refer(constraint.interval.start, start)
        _refer(constraint.interval.size, size)
        _refer(constraint.interval.end, end)
    resource = getattr(proto.constraints.add(), native.name)
    resource.intervals.extend(range(first, first + len(groups[0])))
    if native.name == "cumulative":
        _refer(resource.capacity, groups[4][0])
        for demand in native.data[0]:
            resource.demands.add().offset = demand


def _add_routes(proto: "CpModelProto", native: Native) -> None:
    routes = proto.constraints.add().routes
    routes.tails.extend([tail for tail, _ in native.data])
    routes.heads.extend([head for _, head in native.data])
    routes.literals.extend(native.columns[0])


def _add_native(proto: "CpModelProto", native: Native) -> None:
    groups = native.columns
    constraint, sign = proto.constraints.add(), -1 if native.name == "min" else 1
    if native.name in ("min", "max"):
        body = constraint.lin_max
        _refer(body.target, groups[0][0], sign)
    elif native.name == "element":
        body = constraint.element
        _refer(body.linear_target, groups[0][0])
        _refer(body.linear_index, groups[2][0])
    elif native.name == "table":
        body = constraint.table
        body.values.extend([value for row in native.data for value in row])
    else:
        body = constraint.all_diff
    arguments = groups[0] if native.name in ("table", "all_different") else groups[1]
    for column in arguments:
        _refer(body.exprs.add(), column, sign)


def _refer(expression: "LinearExpressionProto", column: int, coefficient: int = 1) -> None:
    expression.vars.append(column)
    expression.coeffs.append(coefficient)
