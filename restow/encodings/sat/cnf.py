"""A form as clauses, with the maps between its columns and a SAT solver's literals."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array

from restow.encodings.form import Form, Row
from restow.encodings.sat import integers as integer_encodings, sums
from restow.encodings.sat.clauses import Clauses
from restow.encodings.sat.integers import EncodedInteger, Step, spell
from restow.errors import InputError, ModelError
from restow.language.formulation import paused_collector

DIAGRAM_CLAUSES_PER_LITERAL = 40  # `auto` turns to another encoding beyond this
OBJECTIVE_DIAGRAM_CLAUSES = 300_000


class Cnf:
    """`integers` and `pb` choose how numbers and weighted sums are spelt."""

    def __init__(self, form: Form, integers: str = "auto", pb: str = "auto") -> None:
        if integers not in integer_encodings.ENCODINGS:
            raise InputError(f"integers: expected one of {', '.join(integer_encodings.ENCODINGS)}")
        if pb not in sums.ENCODINGS:
            raise InputError(f"pb: expected one of {', '.join(sums.ENCODINGS)}")
        self.form, self.pb, self.clauses = form, pb, Clauses()
        self._digits: list[Step] | None = None
        bounds = zip(form.lower.astype(int).tolist(), form.upper.astype(int).tolist(), strict=True)
        with paused_collector():
            self.columns = [self._spell(k, *ends, integers) for k, ends in enumerate(bounds)]
            self.ends = [len(self.clauses.rows)]  # row k's clauses are ends[k]:ends[k + 1]
            for row in form.rows():
                self._add_row(row)
                self.ends.append(len(self.clauses.rows))
        priced = np.flatnonzero(form.cost)
        self._cost = list(zip(priced.tolist(), form.cost[priced].astype(int).tolist(), strict=True))
        self._amounts = _amounts(self.columns)

    def literals(self, point: np.ndarray) -> list[int]:
        """A point within bounds, as assumptions."""
        pairs = zip(self.columns, point.astype(int).tolist(), strict=True)
        return [literal for column, value in pairs for literal in column.saying(value)]

    def point(self, true_literals: Sequence[int]) -> np.ndarray:
        """A solver's model as a point. A variable that is in no clause counts as false."""
        truth = np.zeros(self._amounts.shape[1])
        given = np.array(true_literals, dtype=int)
        truth[given[(given > 0) & (given <= len(truth))] - 1] = 1
        return self.form.lower + self._amounts @ truth

    def cost_terms(self) -> tuple[list[tuple[int, int]], int]:
        """The cost as (positive weight, literal) pairs and a constant."""
        return self._terms(self._cost)

    def cost_at_most(self, most: int) -> int:
        """A new literal that, when true, keeps the cost to `most` or less."""
        switch = self.clauses.fresh()
        terms, constant = self.cost_terms()
        if (room := most - constant) < 0:
            self.clauses.add([-switch])
            return switch
        if self._digits is None:
            steps, _ = self._steps(self._cost)
            if sums.diagram(self.clauses, steps, room, [-switch], OBJECTIVE_DIAGRAM_CLAUSES):
                return switch
            self._digits = sums.add_up(self.clauses, terms)
        self.clauses.rows += [[-switch, -x] for weight, x in terms if weight > room]
        sums.diagram(self.clauses, self._digits, room, [-switch], math.inf)
        return switch

    def _spell(self, column: int, lower: int, upper: int, encoding: str) -> EncodedInteger:
        try:
            return spell(self.clauses, lower, upper, encoding)
        except ModelError as error:
            raise ModelError(f"{self.form.columns.label(column)}: {error}") from None

    def _add_row(self, row: Row) -> None:
        enforcement = (
            self.columns[max(k, ~k)].literals[0] * (1 if k >= 0 else -1) for k in row.enforcement
        )
        unless = [-enforcer for enforcer in enforcement]
        for sign, side in (1, row.upper), (-1, -row.lower):
            if side < math.inf:
                pairs = [
                    (k, sign * int(w)) for k, w in zip(row.columns, row.coefficients, strict=True)
                ]
                self._at_most(pairs, int(side), unless)

    def _at_most(self, pairs: list[tuple[int, int]], most: int, unless: list[int]) -> None:
        terms, constant = self._terms(pairs)
        most -= constant
        if sums.simple(self.clauses, terms, most, unless):
            return
        if self.pb in ("auto", "diagram"):
            budget = DIAGRAM_CLAUSES_PER_LITERAL * len(terms) if self.pb == "auto" else math.inf
            if sums.diagram(self.clauses, self._steps(pairs)[0], most, unless, budget):
                return
        sums.library(self.clauses, terms, most, unless, self.pb)

    def _terms(self, pairs: Iterable[tuple[int, int]]) -> tuple[list[tuple[int, int]], int]:
        parts = [self.columns[k].terms(weight) for k, weight in pairs]
        return [term for terms, _ in parts for term in terms], sum(rest for _, rest in parts)

    def _steps(self, pairs: Iterable[tuple[int, int]]) -> tuple[list[Step], int]:
        parts = [self.columns[k].steps(weight) for k, weight in pairs]
        return [step for steps, _ in parts for step in steps], sum(rest for _, rest in parts)


def _amounts(columns: list[EncodedInteger]) -> csr_array:
    """What each of the solver's variables, when true, adds to each column."""
    amounts = np.array([amount for column in columns for amount in column.amounts()], float)
    positions = np.array([literal - 1 for column in columns for literal in column.literals], int)
    starts = np.cumsum([0, *(len(column.literals) for column in columns)])
    return csr_array((amounts, positions, starts), (len(columns), positions.max(initial=0) + 1))
