"""Encoder: a whole-number form -> CP-SAT's model proto, written directly."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from restow.encodings.form import Form, Native, Row, reweighted

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel
    from ortools.sat.python.cp_model_helper import CpModelProto, LinearExpressionProto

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
        _NATIVES[native.name](proto, native)
    _add_search(proto, form)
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


def _add_search(proto: "CpModelProto", form: Form) -> None:
    from ortools.sat.python.cp_model_helper import DecisionStrategyProto

    for columns, branching in takewhile(lambda entry: entry[1].pick in _PICKS, form.branchings()):
        strategy = proto.search_strategy.add()
        for column in columns:
            _refer(strategy.exprs.add(), column)
        strategy.variable_selection_strategy = getattr(
            DecisionStrategyProto, _PICKS[branching.pick]
        )
        strategy.domain_reduction_strategy = getattr(
            DecisionStrategyProto, _VALUES[branching.value]
        )


def follows_search(form: Form) -> bool:
    """CP-SAT's own search goes by conflicts, so advice from there on is left to it."""
    return all(branching.pick in _PICKS for branching in form.model.ledger.search[:1])


def _intervals(proto: "CpModelProto", groups: Sequence[Sequence[int]]) -> range:
    first = len(proto.constraints)
    for start, size, end, active in zip(*groups, strict=True):
        constraint = proto.constraints.add()
        constraint.enforcement_literal.append(active)
        _refer(constraint.interval.start, start)
        _refer(constraint.interval.size, size)
        _refer(constraint.interval.end, end)
    return range(first, len(proto.constraints))


def _add_schedule(proto: "CpModelProto", native: Native) -> None:
    groups = native.columns
    intervals = _intervals(proto, groups[:4])
    resource = getattr(proto.constraints.add(), native.name)
    resource.intervals.extend(intervals)
    if native.name == "cumulative":
        _refer(resource.capacity, groups[5][0])
        for demand in groups[4]:
            _refer(resource.demands.add(), demand)


def _add_rectangles(proto: "CpModelProto", native: Native) -> None:
    across, along = _intervals(proto, native.columns[:4]), _intervals(proto, native.columns[4:])
    rectangles = proto.constraints.add().no_overlap_2d
    rectangles.x_intervals.extend(across)
    rectangles.y_intervals.extend(along)


def _add_arcs(proto: "CpModelProto", native: Native) -> None:
    constraint = proto.constraints.add()
    graph = constraint.routes if native.name == "routes" else constraint.circuit
    graph.tails.extend([tail for tail, _ in native.data])
    graph.heads.extend([head for _, head in native.data])
    graph.literals.extend(native.columns[0])


def _add_function(proto: "CpModelProto", native: Native) -> None:
    ((result,), arguments), sign = native.columns, -1 if native.name == "min" else 1
    body = getattr(proto.constraints.add(), _FUNCTIONS[native.name])
    _refer(body.target, result, sign)
    _refer_to_all(body, arguments, sign)


def _add_element(proto: "CpModelProto", native: Native) -> None:
    ((result,), items, (position,)), body = native.columns, proto.constraints.add().element
    _refer(body.linear_target, result)
    _refer(body.linear_index, position)
    _refer_to_all(body, items)


def _add_domain(proto: "CpModelProto", native: Native) -> None:
    constraint = proto.constraints.add()
    constraint.enforcement_literal.extend(native.enforcement)
    weights, runs = [1], native.data
    if native.name == "not_equal":
        weights, (value,) = map(list, native.data)
        runs = (-INFINITE, value - 1), (value + 1, INFINITE)
    constraint.linear.vars.extend(native.columns[0])
    constraint.linear.coeffs.extend(weights)
    constraint.linear.domain.extend([end for run in runs for end in run])


def _add_all_different(proto: "CpModelProto", native: Native) -> None:
    _refer_to_all(proto.constraints.add().all_diff, native.columns[0])


def _add_table(proto: "CpModelProto", native: Native) -> None:
    body = proto.constraints.add().table
    body.values.extend([value for row in native.data for value in row])
    _refer_to_all(body, native.columns[0])


def _add_inverse(proto: "CpModelProto", native: Native) -> None:
    body = proto.constraints.add().inverse
    body.f_direct.extend(native.columns[0])
    body.f_inverse.extend(native.columns[1])


def _add_automaton(proto: "CpModelProto", native: Native) -> None:
    body, (accepting, *transitions) = proto.constraints.add().automaton, native.data
    body.final_states.extend(accepting)
    fields = body.transition_tail, body.transition_label, body.transition_head
    for field, numbers in zip(fields, zip(*transitions, strict=True), strict=True):
        field.extend(numbers)
    _refer_to_all(body, native.columns[0])


def _refer_to_all(body: Any, columns: Iterable[int], coefficient: int = 1) -> None:
    for column in columns:
        _refer(body.exprs.add(), column, coefficient)


def _refer(expression: "LinearExpressionProto", column: int, coefficient: int = 1) -> None:
    expression.vars.append(column)
    expression.coeffs.append(coefficient)


_PICKS = {
    "listed": "CHOOSE_FIRST",
    "fewest-values": "CHOOSE_MIN_DOMAIN_SIZE",
    "smallest": "CHOOSE_LOWEST_MIN",
    "largest": "CHOOSE_HIGHEST_MAX",
}
_VALUES = {"min": "SELECT_MIN_VALUE", "max": "SELECT_MAX_VALUE", "split": "SELECT_LOWER_HALF"}
_FUNCTIONS = {
    "min": "lin_max",
    "max": "lin_max",
    "product": "int_prod",
    "quotient": "int_div",
    "remainder": "int_mod",
}
_NATIVES = {
    **dict.fromkeys(_FUNCTIONS, _add_function),
    **dict.fromkeys(("not_equal", "is_in"), _add_domain),
    **dict.fromkeys(("no_overlap", "cumulative"), _add_schedule),
    **dict.fromkeys(("routes", "tour"), _add_arcs),
    "no_overlap_2d": _add_rectangles,
    "element": _add_element,
    "all_different": _add_all_different,
    "table": _add_table,
    "inverse": _add_inverse,
    "regular": _add_automaton,
}
# Not "element_of_variables": CP-SAT 9.15 can abort when it puts back one that presolve took out.
NATIVE = frozenset({*_NATIVES, "flexible"})
