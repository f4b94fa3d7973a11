"""Rewrite: logic at any depth -> enforced linear rows, and the target's native constraints."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction
from functools import lru_cache

from restow.encodings.builder import Builder, Enforcement
from restow.encodings.form import Form, drop_settled, steps_restrict
from restow.encodings.natives import post_function, post_global
from restow.encodings.subtours import decomposed
from restow.errors import ModelError
from restow.language import Model, all_of, any_of, expressions as ex, implies
from restow.language.columns import Function
from restow.language.constraints import WeightedCount
from restow.language.formulation import paused_collector
from restow.language.numbers import FLOAT_NOISE, LARGEST, REAL_TOLERANCE, ROUNDING, fraction
from restow.language.routing import Routes

Signed = tuple[ex.Expr, bool]
_JUNCTIONS = ex.And, ex.Or, ex.Implies


def flatten(model: Model, native: Collection[str] = ()) -> Form:
    """Rows pass through untouched. A global that is not `native`, or is nested, is decomposed."""
    with paused_collector():
        flattener = _Flattener(model, native)
        for column, function in model.ledger.columns.functions.items():
            flattener.begin(function.block, model.ledger.columns.label(column))
            flattener.define(column, function)
        for origin, statement in model.ledger.logic:
            flattener.origin = origin
            flattener.require(statement, True, ())
        form = flattener.form()
    form.require_range(LARGEST, "exact arithmetic")
    return drop_settled(form)


class _Flattener(Builder):
    def __init__(self, model: Model, native: Collection[str]) -> None:
        super().__init__(model)
        self.native = native
        self._exact: dict[ex.Expr, int] = {}

    def define(self, column: int, function: Function) -> None:
        """Tie a derived column to its function, unconditionally."""
        result, args = self.variable(column), function.args
        if function.name == "indicator":
            self.require(args[0], True, (column,))
            self.require(args[0], False, (~column,))
        elif not post_function(self, result, function, self.native):
            self.require(_meaning(result, function), True, ())

    def require(self, statement: ex.Expr, truth: bool, enforcement: Enforcement) -> None:
        """If all the enforcement literals hold, the statement has this truth value."""
        match statement:
            case ex.Var(index):
                self.forbid((*enforcement, ~index if truth else index))
            case ex.Comparison(left, relation, right):
                self._compare(
                    left, relation if truth else ex.OPPOSITE[relation], right, enforcement
                )
            case ex.Not(arg):
                self.require(arg, not truth, enforcement)
            case ex.And() | ex.Or() | ex.Implies():
                parts, needs_all = _junction(statement, truth)
                if needs_all:
                    for part, sign in parts:
                        self.require(part, sign, enforcement)
                else:
                    self._require_any(parts, enforcement)
            case ex.Pair(first, second):
                same = truth == isinstance(statement, ex.Iff)
                if isinstance(second, ex.Var):
                    first, second = second, first
                switch = self.literal(first)
                if isinstance(second, ex.Comparison):
                    self.require(second, same, (*enforcement, switch))
                    self.require(second, not same, (*enforcement, ~switch))
                else:
                    follower = self.literal(second) if same else ~self.literal(second)
                    self.forbid((*enforcement, switch, ~follower))
                    self.forbid((*enforcement, ~switch, follower))
            case WeightedCount():
                self._count(statement, truth, enforcement)
            case ex.Global() | Routes():
                outright = truth and not enforcement
                if outright and post_global(self, statement, self.native, self.literal):
                    return
                if isinstance(statement, Routes):
                    meaning = decomposed(self, statement, truth, self.literal)
                    self.require(meaning, True, enforcement)
                else:
                    self.require(statement.decompose(), truth, enforcement)

    def literal(self, statement: ex.Expr) -> int:
        """A literal that is true exactly when the statement is."""
        if isinstance(statement, ex.Var):
            return statement.index
        if isinstance(statement, ex.Not):
            return ~self.literal(statement.arg)
        if statement not in self._exact:
            column = self._exact[statement] = self.boolean(statement)
            self.require(statement, True, (column,))
            self.require(statement, False, (~column,))
        return self._exact[statement]

    def _require_any(self, parts: Iterable[Signed], enforcement: Enforcement) -> None:
        """Each choice but the last gets a switch; the last holds if all switches are off.

        With two comparisons under a guard, that is the textbook either-or with one binary.
        """
        waiting = list(parts)[::-1]
        choices: list[Signed] = []
        while waiting:
            part, sign = waiting.pop()
            if isinstance(part, ex.Var):
                enforcement += (~part.index if sign else part.index,)
            elif isinstance(part, ex.Not):
                waiting.append((part.arg, not sign))
            elif isinstance(part, ex.Comparison) and (known := _settled(part)) is not None:
                if known == sign:
                    return
            elif isinstance(part, _JUNCTIONS):
                inner, needs_all = _junction(part, sign)
                if not needs_all or len(inner) == 1:
                    waiting += inner[::-1]
                elif not inner:
                    return
                else:
                    choices.append((part, sign))
            else:
                choices.append((part, sign))
        if not choices:
            self.forbid(enforcement)
            return
        for part, sign in choices[:-1]:
            switch = self.boolean(part if sign else ex.Not(part))
            self.require(part, sign, (switch,))
            enforcement += (~switch,)
        self.require(*choices[-1], enforcement)

    def _compare(
        self, left: ex.Linear, relation: str, right: float, enforcement: Enforcement
    ) -> None:
        if relation == "!=":
            self._require_any(
                [(ex.Comparison(left, side, right), True) for side in "<>"], enforcement
            )
            return
        bound = right - left.constant
        if relation in ("<", ">"):
            varying = ex.Linear(left.indices, left.coefficients, 0, left.columns)
            bound = self._next_value(varying, bound, relation)
        lower = -math.inf if relation[0] == "<" else bound
        upper = math.inf if relation[0] == ">" else bound
        self.row(left.terms(), lower, upper, enforcement)

    def _next_value(self, term: ex.Linear, bound: float, relation: str) -> float:
        """The term's nearest value strictly below or above the bound."""
        if (step := term.step()) is None:
            raise ModelError(
                f"{self.blocks[self.origin]}: `{term}` is compared strictly, or under a negation, "
                "so its real variables need a step"
            )
        self.restricted |= term.has_reals() and steps_restrict(self.model)
        return _multiple_above(bound, step) if relation == ">" else -_multiple_above(-bound, step)

    def _count(self, count: WeightedCount, truth: bool, enforcement: Enforcement) -> None:
        limit = count.limit
        excess = -ex.Linear(limit.indices, limit.coefficients, limit.constant, self.columns)
        for arg, coefficient in zip(count.args, count.coefficients, strict=True):
            literal = self.literal(arg)
            column = ex.Var(max(literal, ~literal), self.columns)
            excess += coefficient * (column if literal >= 0 else 1 - column)
        self._compare(excess, "<=" if truth else ">", 0, enforcement)


@lru_cache(maxsize=4096)
def _multiple_above(bound: float, step: Fraction) -> float:
    noise = min(Fraction(ROUNDING + FLOAT_NOISE * abs(bound)), step / 4)
    return float((math.floor((fraction(bound) + noise) / step) + 1) * step)


def _junction(statement: ex.And | ex.Or | ex.Implies, truth: bool) -> tuple[list[Signed], bool]:
    """The parts with negation pushed in, and whether all of them must hold or just one."""
    if isinstance(statement, ex.Implies):
        return [(statement.first, not truth), (statement.second, truth)], not truth
    return [(arg, truth) for arg in statement.args], truth == isinstance(statement, ex.And)


def _settled(comparison: ex.Comparison) -> bool | None:
    """The comparison's truth value, if the bounds decide it with room to spare."""
    low, high = comparison.left.bounds()
    room = REAL_TOLERANCE + FLOAT_NOISE * abs(comparison.right)
    if high < comparison.right - room:
        return comparison.relation in ("<", "<=", "!=")
    if low > comparison.right + room:
        return comparison.relation in (">", ">=", "!=")
    return comparison.relation in ("<=", "==", ">=") if low == high == comparison.right else None


def _meaning(result: ex.Var, function: Function) -> ex.Expr:
    args = function.args
    if function.name == "element":
        return all_of(implies(args[-1] == k, result == item) for k, item in enumerate(args[:-1]))
    if function.name == "min":
        return all_of(result <= arg for arg in args) & any_of(result >= arg for arg in args)
    if function.name == "abs":
        args = (args[0], -args[0])
    return all_of(result >= arg for arg in args) & any_of(result <= arg for arg in args)
