"""The growing columns and rows of a model that is being flattened."""

import math
from collections.abc import Hashable
from fractions import Fraction
from operator import invert

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from restow.encodings.form import Form, Native
from restow.language import Expr, Linear, Model, Var
from restow.language.columns import BOOLEAN, INTEGER, REAL
from restow.language.expressions import NEGLIGIBLE, linear
from restow.language.ledger import Rows

Enforcement = tuple[int, ...]


class Builder:
    """A literal is a column's index k, or ~k for its negation. The model is left unchanged.

    Every auxiliary column is derived from an expression, which is how a start reaches it.
    """

    def __init__(self, model: Model) -> None:
        ledger = model.ledger
        own = ledger.columns
        self.model = model
        self.columns = evolve(
            own,
            kinds=own.kinds.copy(),
            lower=own.lower.copy(),
            upper=own.upper.copy(),
            steps=own.steps.copy(),
            spans=own.spans.copy(),
            functions=own.functions.copy(),
        )
        self.blocks: list[str] = ledger.blocks.copy()
        self.keys: list[Hashable] = ledger.keys.copy()
        self.rows = Rows()
        self.enforcement: list[int] = []  # of all rows, one after another
        self.enforcement_ends: list[int] = []
        self.natives: list[Native] = []
        self.origin = 0
        self.restricted = False
        self._constants: dict[int, int] = {}
        self._counts: dict[Hashable, int] = {}
        if not len(self.columns):
            self.constant(0)  # no solver takes a model without columns

    def begin(self, block: str, key: Hashable) -> None:
        """Credit what follows to something that is not one of the model's constraints."""
        self.origin = len(self.keys)
        self.blocks.append(block)
        self.keys.append(key)

    def boolean(self, meaning: Expr) -> int:
        return self.columns.derive("indicator", (meaning,), BOOLEAN, (0, 1), label="aux")

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self._equal_to(linear(value), value, value)
        return self._constants[value]

    def counted(self, term: Linear, step: Fraction) -> int:
        """A whole-number column that counts the term in steps."""
        terms = term.terms()
        if step == 1 and not term.constant and list(terms.values()) == [1] and not term.has_reals():
            return next(iter(terms))
        low, high = (round(end / step) for end in term.bounds())
        if not terms:
            return self.constant(low)
        # A task that may use any of several resources has one end, and not one on each.
        if (key := (frozenset(terms.items()), term.constant, step)) not in self._counts:
            self._counts[key] = column = self._equal_to(term * float(1 / step), low, high)
            self.row({**terms, column: -float(step)}, -term.constant, -term.constant)
        return self._counts[key]

    def _equal_to(self, term: Linear, low: int, high: int) -> int:
        """A new whole-number column that stands for the term, as the maximum of just that."""
        return self.columns.derive("max", (term,), INTEGER, (low, high), label="aux")

    def variable(self, column: int) -> Var:
        """One of the model's own columns."""
        return Var(column, self.model.ledger.columns)

    def row(
        self, terms: dict[int, float], lower: float, upper: float, enforcement: Enforcement = ()
    ) -> None:
        if (distinct := _distinct(enforcement)) is not None:
            self.rows.add(terms, terms.values(), lower, upper, self.origin)
            self.enforcement += distinct
            self.enforcement_ends.append(len(self.enforcement))

    def forbid(self, enforcement: Enforcement) -> None:
        """Not all of the literals hold: a clause, as a plain row."""
        if (distinct := _distinct(enforcement)) is not None:
            terms = {
                max(enforcer, ~enforcer): -1.0 if enforcer >= 0 else 1.0 for enforcer in distinct
            }
            self.row(terms, 1 - sum(enforcer >= 0 for enforcer in distinct), math.inf)

    def form(self) -> Form:
        ledger, columns = self.model.ledger, self.columns
        own, width = ledger.rows, len(columns)
        matrix = _stacked(own, self.rows, width)
        matrix.sum_duplicates()
        matrix.data[abs(matrix.data) <= NEGLIGIBLE] = 0
        matrix.eliminate_zeros()
        literals = np.array(self.enforcement, np.int32)
        ends = np.r_[np.zeros(len(own) + 1), self.enforcement_ends].astype(np.int32)
        enforcement = np.where(literals >= 0, 1.0, -1.0), np.maximum(literals, ~literals), ends
        goal = ledger.objective
        coefficients = np.array(goal.coefficients, dtype=float) * ledger.sense
        cost = np.bincount(np.array(goal.indices, dtype=int), coefficients, width).astype(float)
        return Form(
            model=self.model,
            columns=columns,
            lower=np.array(columns.lower, dtype=float),
            upper=np.array(columns.upper, dtype=float),
            integrality=np.frombuffer(bytes(columns.kinds), np.uint8) != REAL,
            unit=np.ones(width),
            matrix=matrix,
            enforcement=csr_array(enforcement, matrix.shape),
            row_lower=np.concatenate([own.lower, self.rows.lower]),
            row_upper=np.concatenate([own.upper, self.rows.upper]),
            origins=np.concatenate([own.origins, self.rows.origins]),
            natives=tuple(self.natives),
            blocks=self.blocks,
            keys=self.keys,
            cost=np.where(abs(cost) > NEGLIGIBLE, cost, 0),
            restricted=self.restricted,
        )


def _distinct(enforcement: Enforcement) -> Enforcement | None:
    """Each literal once; None if two are opposite, so that they cannot all hold."""
    distinct = dict.fromkeys(enforcement)
    return tuple(distinct) if distinct.keys().isdisjoint(map(invert, enforcement)) else None


def _stacked(top: Rows, bottom: Rows, width: int) -> csr_array:
    later = np.array(bottom.starts[1:]) + len(top.indices)
    return csr_array(
        (
            np.concatenate([top.coefficients, bottom.coefficients]),
            np.concatenate([top.indices, bottom.indices]),
            np.concatenate([top.starts, later]).astype(np.int32),
        ),
        shape=(len(top) + len(bottom), width),
    )
