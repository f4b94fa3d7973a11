"""Making the column that stands for a function of terms."""

from collections.abc import Sequence

from restow.language.columns import INTEGER, REAL
from restow.language.expressions import Expr, Linear, Var, columns_of, linear
from restow.language.numbers import LARGEST, rounded
from restow.language.operations import Ends, Operation


def derived(operation: Operation, args: Sequence[Linear], ends: Ends | None = None) -> Expr:
    """`ends` are bounds that take the place of the operation's own."""
    if (columns := columns_of(*args)) is None:
        return linear(operation.apply([arg.constant for arg in args]) if ends is None else ends[0])
    low, high = ends or operation.bounds([arg.bounds() for arg in args])
    if low == high:
        return linear(low)
    low, high = (end if abs(end) <= LARGEST else float(end) for end in (low, high))
    columns, outcomes = columns.current(), operation.outcomes(args)
    steps = [step for outcome in outcomes if (step := outcome.step()) is not None]
    step = operation.step(steps) if len(steps) == len(outcomes) else None
    if step and step.denominator == 1 and not any(arg.has_reals() for arg in outcomes):
        index = columns.derive(operation, args, INTEGER, (rounded(low), rounded(high)))
    else:
        index = columns.derive(operation, args, REAL, (low, high), step)
        if not any(arg.is_continuous() for arg in outcomes):
            columns.exact.add(index)
    return Var(index, columns)


def is_whole(term: Linear) -> bool:
    step = term.step()
    return not term.has_reals() and step is not None and step.denominator == 1
