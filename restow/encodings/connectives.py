"""Rewrite: logic at any depth -> enforced linear rows."""

import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

from restow.encodings.builder import Builder, Enforcement
from restow.encodings.hull import Inequality, add_hull
from restow.encodings.value_literals import ValueLiterals
from restow.errors import ModelError
from restow.language import Global, Model, all_of, any_of, expressions as ex
from restow.language.logic import decided
from restow.language.numbers import FLOAT_NOISE, ROUNDING, fraction
from restow.language.target import Choices, SolverFamily

Signed = tuple[ex.Expr, bool]
_JUNCTIONS = ex.And, ex.Or, ex.Implies
_MIRRORED = {"<=": ">=", "<": ">", ">=": "<=", ">": "<", "==": "==", "!=": "!="}
FEW_TO_TELL_APART = 64  # values of the two variables in `x != y`, up to which they get literals
LARGEST_NATIVE_SUM = 10**9


class Flattener(Builder):
    """The Target that decompositions see."""

    def __init__(
        self, model: Model, native: Collection[str], family: SolverFamily, choices: Choices
    ) -> None:
        super().__init__(model)
        self.native, self.family, self.choices = native, family, choices
        self.value_literals = ValueLiterals(self, family == "MILP")
        self.outright = True  # whether what is being encoded holds unconditionally
        self._enumerates = family != "CP" and choices.value_literals
        self._literals: dict[Hashable, ex.Expr] = {}

    def has(self, native: str) -> bool:
        return self.outright and native in self.native

    def size(self, term: ex.Linear) -> float:
        return self.value_literals.size(term) if self._enumerates else math.inf

    def domain(self, term: ex.Linear) -> Sequence[float]:
        return self.value_literals.domain(term)

    def equals(self, term: ex.Linear, value: float) -> ex.Expr:
        if self.size(term) < math.inf:
            return self.value_literals.equals(term, value)
        return self.literal(term == value)

    def literal(self, statement: ex.Expr) -> ex.Expr:
        if isinstance(statement, ex.Var):
            return statement
        if isinstance(statement, ex.Not):
            return _negated(self.literal(statement.arg))
        if (known := decided(statement)) is not None:
            return ex.TRUE if known else ex.FALSE
        key: Hashable = statement
        if isinstance(statement, ex.And | ex.Or):
            parts = [part for part in statement.args if decided(part) is None]
            if len(parts) == 1:
                return self.literal(parts[0])
        elif isinstance(statement, ex.Comparison):
            if (literal := self.value_literal(statement)) is not None:
                return literal
            key, positive = _canonical(statement)
            if not positive:
                opposite = ex.OPPOSITE[statement.relation]
                return ~self.literal(ex.Comparison(statement.left, opposite, statement.right))
        if key not in self._literals:
            self._literals[key] = ex.named(statement)
        return self._literals[key]

    def value_literal(
        self, comparison: ex.Comparison, spare: ex.Var | None = None
    ) -> ex.Expr | None:
        """The literal for `x == v` or `x != v`, if x is one that has such."""
        left, relation = comparison.left, comparison.relation
        if not (relation in ("==", "!=") and self._enumerates and self.value_literals.suit(left)):
            return None
        if relation == "==":
            return self.value_literals.equals(left, comparison.right, spare)
        return _negated(self.value_literals.equals(left, comparison.right))

    def require(self, statement: ex.Expr, truth: bool, enforcement: Enforcement) -> None:
        """If all the enforcement literals hold, the statement has this truth value."""
        match statement:
            case ex.Var(index):
                self.forbid((*enforcement, ~index if truth else index))
            case ex.Comparison(left, relation, right):
                relation = relation if truth else ex.OPPOSITE[relation]
                asks = relation == "!=" or (enforcement and relation == "==")
                if asks and (literal := self.value_literal(statement)) is not None:
                    self.require(literal, truth, enforcement)
                elif relation == "!=":
                    self._require_unequal(left, right, enforcement)
                else:
                    terms, lower, upper = self._inequality(left, relation, right)
                    self.row(terms, lower, upper, enforcement)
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
                second = second if isinstance(second, ex.Comparison) else self.literal(second)
                self._require_any([(switch, False), (second, same)], enforcement)
                self._require_any([(switch, True), (second, not same)], enforcement)
            case Global():
                self.outright = not enforcement
                meaning = statement.encode(self) if truth else statement.decompose()
                self.require(ex.condition(meaning), truth, enforcement)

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
            elif isinstance(part, ex.Comparison):
                if (known := decided(part)) == sign:
                    return
                if known is None and (value := self.value_literal(part)) is not None:
                    waiting.append((value, sign))
                elif known is None:
                    choices.append((part, sign))
            elif isinstance(part, _JUNCTIONS):
                inner, needs_all = _junction(part, sign)
                if not needs_all or len(inner) == 1:
                    waiting += inner[::-1]
                elif not inner:
                    return
                elif all(each is not (ex.FALSE if wanted else ex.TRUE) for each, wanted in inner):
                    choices.append((part, sign))
            else:
                choices.append((part, sign))
        if not choices:
            self.forbid(enforcement)
        elif len(choices) > 1 and self.choices.disjunction == "hull":
            self._require_by_hull(choices, enforcement)
        else:
            for part, sign in choices[:-1]:
                switch = self.boolean(part if sign else ex.Not(part)).index
                self.require(part, sign, (switch,))
                enforcement += (~switch,)
            self.require(*choices[-1], enforcement)

    def _require_by_hull(self, choices: list[Signed], enforcement: Enforcement) -> None:
        alternatives: list[tuple[ex.Var, list[Inequality]]] = []
        for part, sign in choices:
            first = all_of(~switch for switch, _ in alternatives) & (part if sign else ~part)
            switch = self.boolean(first)
            alternatives.append((switch, self._rows_in(part, sign, switch.index)))
        if enforcement:
            none = self.boolean(~any_of(switch for switch, _ in alternatives))
            self.forbid((*enforcement, none.index))
            alternatives.append((none, []))
        add_hull(self, alternatives)

    def _rows_in(self, part: ex.Expr, sign: bool, switch: int) -> list[Inequality]:
        """The linear rows of one alternative. Whatever else it holds is switched as usual."""
        if isinstance(part, ex.Not):
            return self._rows_in(part.arg, not sign, switch)
        if isinstance(part, ex.Comparison):
            relation = part.relation if sign else ex.OPPOSITE[part.relation]
            if relation != "!=":
                return [self._inequality(part.left, relation, part.right)]
        elif isinstance(part, _JUNCTIONS) and (junction := _junction(part, sign))[1]:
            return [row for inner in junction[0] for row in self._rows_in(*inner, switch)]
        self.require(part, sign, (switch,))
        return []

    def _require_unequal(self, left: ex.Linear, right: float, enforcement: Enforcement) -> None:
        terms, rest = left.terms(), right - left.constant
        if "not_equal" in self.native and terms and not left.has_reals():
            whole = all(number % 1 == 0 for number in (*terms.values(), rest))
            if whole and max(map(abs, (left - right).bounds())) + abs(rest) < LARGEST_NATIVE_SUM:
                data = [*map(int, terms.values())], [int(rest)]
                self.post("not_equal", [*terms], data=data, enforcement=enforcement)
                return
        if len(terms) == 2 and not enforcement:
            x, y = (weight * ex.Var(column, self.columns) for column, weight in terms.items())
            if self.size(x) + self.size(y) <= FEW_TO_TELL_APART:
                for value in self.domain(x):
                    if y.may_equal(rest - value):
                        self.require(
                            self.equals(x, value) & self.equals(y, rest - value), False, ()
                        )
                return
        self._require_any([(ex.Comparison(left, side, right), True) for side in "<>"], enforcement)

    def _inequality(self, left: ex.Linear, relation: str, right: float) -> Inequality:
        bound = right - left.constant
        if relation in ("<", ">"):
            varying = ex.Linear(left.indices, left.coefficients, 0, left.columns)
            bound = self._next_value(varying, bound, relation)
        lower = -math.inf if relation[0] == "<" else bound
        return left.terms(), lower, math.inf if relation[0] == ">" else bound

    def _next_value(self, term: ex.Linear, bound: float, relation: str) -> float:
        """The term's nearest value strictly below or above the bound."""
        if (step := term.step()) is None:
            raise ModelError(
                f"{self.blocks[self.origin]}: `{term}` is compared strictly, or under a negation, "
                "so its real variables need a step"
            )
        if term.has_reals():
            self.keep_to_steps()
        return _multiple_above(bound, step) if relation == ">" else -_multiple_above(-bound, step)


@lru_cache(maxsize=4096)
def _multiple_above(bound: float, step: Fraction) -> float:
    noise = min(Fraction(ROUNDING + FLOAT_NOISE * abs(bound)), step / 4)
    return float((math.floor((fraction(bound) + noise) / step) + 1) * step)


def _junction(statement: ex.And | ex.Or | ex.Implies, truth: bool) -> tuple[list[Signed], bool]:
    """The parts with negation pushed in, and whether all of them must hold or just one."""
    if isinstance(statement, ex.Implies):
        return [(statement.first, not truth), (statement.second, truth)], not truth
    return [(arg, truth) for arg in statement.args], truth == isinstance(statement, ex.And)


def _negated(literal: ex.Expr) -> ex.Expr:
    if literal is ex.TRUE or literal is ex.FALSE:
        return ex.FALSE if literal is ex.TRUE else ex.TRUE
    return literal.arg if isinstance(literal, ex.Not) else ex.Not(literal)


def _canonical(comparison: ex.Comparison) -> tuple[Hashable, bool]:
    """What the spellings of one comparison share, and whether it is not the opposite of such."""
    terms, relation = sorted(comparison.left.terms().items()), comparison.relation
    bound = comparison.right - comparison.left.constant
    if terms and terms[0][1] < 0:
        terms, relation, bound = [(k, -w) for k, w in terms], _MIRRORED[relation], -bound
    return (tuple(terms), relation, bound), relation in ("<", "<=", "==")
