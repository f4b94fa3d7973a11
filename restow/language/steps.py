"""Refining the step of a model's reals, so that it can hold the constants of added constraints."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from restow.language import expressions as ex
from restow.language.columns import REAL, Columns
from restow.language.globals.membership import IsIn
from restow.language.globals.table import Table
from restow.language.ledger import Ledger
from restow.language.numbers import common_step, fraction

FINEST_STEP = Fraction(1, 10**6)  # the tolerance to which constraints on reals hold


def refine_steps(ledger: Ledger, reals: Collection[int], origins: Collection[int]) -> None:
    """Make the steps of the columns `reals` divide every constant of the constraints `origins`."""
    columns, rows = ledger.columns, ledger.rows
    parts = [ledger.row(k) for k, origin in enumerate(rows.origins) if origin in origins]
    waiting: list[ex.Expr] = [*parts, *(part for origin, part in ledger.logic if origin in origins)]
    first = step = common_step([columns.steps[index] for index in reals])
    for constant in sorted(set(_constants(columns, waiting)), key=lambda c: (c.denominator, c)):
        if (finer := common_step([step, constant])) >= FINEST_STEP:
            step = finer
    if step == first:
        return
    for index in columns.steps.keys() - columns.functions.keys():  # a block's own reals too
        columns.steps[index] = common_step([columns.steps[index], step])
    for index, function in columns.functions.items():
        if index in columns.steps:
            steps = [arg.step() or step for arg in function.operation.outcomes(function.args)]
            columns.steps[index] = common_step(
                [columns.steps[index], function.operation.step(steps)]
            )


def _constants(columns: Columns, waiting: list[ex.Expr]) -> Iterator[Fraction]:
    """Each number that a real may have to equal, or differ from another by."""
    seen: set[int] = set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, ex.Comparison):
            part = part.left - part.right
        if isinstance(part, IsIn) and part.term.has_reals():
            yield from map(fraction, part.members)
        if isinstance(part, Table) and any(term.has_reals() for term in part.terms):
            yield from (fraction(value) for row in part.rows for value in row)
        if isinstance(part, ex.Condition):
            waiting += part.parts()
        elif isinstance(part, ex.Linear):
            terms = part.terms()
            for index in [k for k in terms if k in columns.functions and k not in seen]:
                seen.add(index)
                waiting += columns.functions[index].args
            numbers = [part.constant, *(w * (columns.step(k) or 0) for k, w in terms.items())]
            scales = {abs(w) for k, w in terms.items() if columns.kinds[k] == REAL} or {1}
            yield from (
                fraction(number / scale) for number in map(float, numbers) for scale in scales
            )
