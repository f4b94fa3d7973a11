"""Rewrite: a global constraint or function on any terms -> the same on whole-number columns."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction

from restow.encodings.builder import Builder
from restow.encodings.form import Native
from restow.language import Expr, Linear, Var
from restow.language.columns import Function
from restow.language.constraints import AllDifferent, Cumulative, NoOverlap, TableConstraint
from restow.language.expressions import TRUE, And, Global, linear
from restow.language.numbers import common_step, fraction
from restow.language.routing import DEPOT, Routes

# "flexible": intervals may be optional, and their sizes and the capacity may vary.
COMMON = frozenset({"min", "max", "element", "all_different", "table", "no_overlap", "cumulative"})
EVERY = COMMON | {"flexible", "routes"}
FINEST_STEP = Fraction(1, 10**7)  # finer numbers are rounded, which only rows allow


def post_function(
    builder: Builder, result: Var, function: Function, native: Collection[str]
) -> bool:
    """Whether the function was posted natively."""
    name, args = function.name, function.args
    if name == "abs":
        name, args = "max", (args[0], -args[0])
    args, position = (args[:-1], args[-1:]) if name == "element" else (args, ())
    # CP-SAT 9.15 can abort on an element whose position skips values, such as 2 * x.
    if position and any(abs(coefficient) != 1 for coefficient in position[0].terms().values()):
        return False
    if name not in native or (step := _step([linear(result), *args])) is None:
        return False
    columns = [_counted(builder, [linear(result)], step), _counted(builder, args, step)]
    if position:
        columns.append(_counted(builder, position, Fraction(1)))
    builder.natives.append(Native(name, tuple(columns), (), builder.origin))
    return True


def post_global(
    builder: Builder,
    statement: Global | Routes,
    native: Collection[str],
    literal: Callable[[Expr], int],
) -> bool:
    """Whether the constraint was posted natively. Trivial cases are left to the decomposition."""
    match statement:
        case AllDifferent(args) if "all_different" in native and len(args) > 1:
            if (step := _step(args)) is None:
                return False
            posted = Native("all_different", (_counted(builder, args, step),), (), builder.origin)
        case TableConstraint(args, rows) if "table" in native and args and rows:
            if (step := _step([*args, *(linear(value) for row in rows for value in row)])) is None:
                return False
            data = tuple(tuple(int(fraction(value) / step) for value in row) for row in rows)
            posted = Native("table", (_counted(builder, args, step),), data, builder.origin)
        case NoOverlap() | Cumulative() if len(statement.intervals) > 1:
            return _post_schedule(builder, statement, native, literal)
        case Routes() if "routes" in native and statement.ends:
            posted = _routes(builder, statement, literal)
        case _:
            return False
    builder.natives.append(posted)
    return True


def _routes(builder: Builder, statement: Routes, literal: Callable[[Expr], int]) -> Native:
    """A node that is left out has an arc to itself."""

    def column(part: Expr) -> int:
        if (found := literal(part)) >= 0:
            return found
        return builder.counted(1 - Var(~found, builder.columns), Fraction(1))

    ends, columns = list(statement.ends), list(map(column, statement.taken))
    if statement.most is not None:
        first = Counter(k for k, (tail, _) in zip(columns, ends, strict=True) if tail == DEPOT)
        builder.row(dict(first), -math.inf, statement.most)
    for node, visited in enumerate(statement.visited):
        if node != DEPOT:
            ends.append((node, node))
            columns.append(builder.constant(0) if visited is TRUE else column(~visited))
    return Native("routes", (tuple(columns),), tuple(ends), builder.origin)


def _post_schedule(
    builder: Builder,
    statement: NoOverlap | Cumulative,
    native: Collection[str],
    literal: Callable[[Expr], int],
) -> bool:
    name = "no_overlap" if isinstance(statement, NoOverlap) else "cumulative"
    intervals = statement.intervals
    starts, sizes = [task.start for task in intervals], [task.size for task in intervals]
    # Solvers disagree about intervals of size 0, so those count as absent.
    actives = [task.active for task in intervals]
    optional = [not isinstance(active, And) or bool(active.args) for active in actives]
    step, load_step = _step(starts + sizes), Fraction(1) if name == "no_overlap" else None
    flexible = any(optional) or any(size.terms() for size in sizes)
    if isinstance(statement, Cumulative):
        load_step = _step([statement.capacity, *map(linear, statement.demands)])
        flexible = flexible or bool(statement.capacity.terms())
    if name not in native or (flexible and "flexible" not in native) or not (step and load_step):
        return False
    columns = [
        _counted(builder, starts, step),
        _counted(builder, sizes, step),
        _counted(builder, [task.end for task in intervals], step),
        tuple(
            literal(active) if varies else builder.constant(1)
            for active, varies in zip(actives, optional, strict=True)
        ),
    ]
    data: tuple[tuple[int, ...], ...] = ()
    if isinstance(statement, Cumulative):
        columns.append(_counted(builder, [statement.capacity], load_step))
        builder.row({columns[-1][0]: 1}, 0, float("inf"))
        data = (tuple(int(fraction(demand) / load_step) for demand in statement.demands),)
    builder.natives.append(Native(name, tuple(columns), data, builder.origin))
    return True


def _step(terms: Iterable[Linear]) -> Fraction | None:
    steps = [Fraction(1), *(term.step() for term in terms)]
    step = None if None in steps else common_step([step for step in steps if step])
    return step if step and step >= FINEST_STEP else None


def _counted(builder: Builder, terms: Iterable[Linear], step: Fraction) -> tuple[int, ...]:
    return tuple(builder.counted(term, step) for term in terms)
