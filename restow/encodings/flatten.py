"""Rewrite: a Model -> enforced linear rows, and the target's native constraints."""

from collections.abc import Collection

import numpy as np

from restow.encodings.connectives import Flattener
from restow.encodings.form import Form, drop_settled
from restow.encodings.propagation import function_bounds, propagated
from restow.language import Global, Model, Var
from restow.language.columns import BOOLEAN, REAL
from restow.language.expressions import Comparison, linear
from restow.language.formulation import paused_collector
from restow.language.globals.membership import IsIn
from restow.language.numbers import LARGEST, plain
from restow.language.operations import Indicator, Side
from restow.language.target import Choices, SolverFamily

DEFAULTS = Choices()


def flatten(
    model: Model,
    native: Collection[str] = (),
    family: SolverFamily | None = None,
    choices: Choices = DEFAULTS,
) -> Form:
    """Rows pass through untouched. A global that is not `native`, or is nested, is decomposed.

    The `family` of solvers decides how. By default it is CP if anything is native, and else MILP.
    """
    family = family or ("CP" if native else "MILP")
    flat, ledger = Flattener(model, native if choices.native else (), family, choices), model.ledger
    with paused_collector(), flat.columns.in_use():
        flat.polarity.use_in_ledger(ledger)
        if _gains_by_narrowing(flat):
            _narrow(flat)
        for column, values in ledger.columns.domains.items():
            flat.begin("bounds", ledger.columns.label(column))
            flat.require(IsIn(linear(Var(column, flat.columns)), values), True, ())
        for origin, statement in ledger.logic:
            flat.origin = origin
            flat.require(statement, True, ())
        for column, side, origin in flat.polarity.lacking():
            flat.origin = origin
            _define(flat, column, side)
        flat.polarity.close()
        flat.value_literals.tie()
        form = flat.form()
    form.require_range(LARGEST, "exact arithmetic")
    return drop_settled(form)


def _define(flat: Flattener, column: int, side: Side) -> None:
    """Tie a derived column to its function, unconditionally."""
    function, result = flat.columns.functions[column], Var(column, flat.columns)
    if column in flat.model.ledger.columns.functions:
        flat.begin(function.block, flat.columns.label(column))
    if not isinstance(function.operation, Indicator):
        flat.outright = True
        flat.require(function.operation.define(result, function.args, side, flat), True, ())
        return
    (statement,) = function.args
    if isinstance(statement, Comparison) and statement.relation == "==":
        flat.value_literal(statement, spare=result)
    if side != ">=":
        flat.require(statement, True, (column,))
    if side != "<=":
        flat.require(statement, False, (~column,))


def _gains_by_narrowing(flat: Flattener) -> bool:
    """A CP solver narrows bounds itself. Decompositions grow with them, and some need them."""
    ledger = flat.model.ledger
    columns = ledger.columns
    if not (ledger.logic or columns.functions):
        return False
    if not columns.is_bounded:
        return True
    has_globals = any(isinstance(statement, Global) for _, statement in ledger.logic)
    return has_globals and flat.family != "CP" and columns.kinds.count(BOOLEAN) < len(columns)


def _narrow(flat: Flattener) -> None:
    """Let the encodings see the bounds that the linear rows imply."""
    columns = flat.columns
    for origin, statement in () if columns.is_bounded else flat.model.ledger.logic:
        flat.origin = origin
        for implied in statement.implied() if isinstance(statement, Global) else [statement]:
            if isinstance(implied, Comparison) and implied.relation != "!=":
                flat.require(implied, True, ())
    wide = flat.form()
    # A function may be defined only by half, so nothing about it is passed on to its arguments.
    narrow = propagated(wide, through_functions=False)
    for given, implied_ends, ends in (
        (wide.lower, narrow.lower, columns.lower),
        (wide.upper, narrow.upper, columns.upper),
    ):
        for k in np.flatnonzero(
            (given != implied_ends) & (wide.integrality | np.isinf(given))
        ).tolist():
            if k not in columns.functions:
                ends[k] = plain(implied_ends.item(k))
                flat.narrowed.append(k)
    for k, function in columns.functions.items():
        low, high = function_bounds(
            function, columns.lower, columns.upper, columns.kinds[k] != REAL
        )
        low, high = max(low, columns.lower[k]), min(high, columns.upper[k])
        if low <= high:
            columns.lower[k], columns.upper[k] = low, high
