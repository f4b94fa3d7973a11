"""The growing columns and rows of a model that is being flattened."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from operator import invert

import numpy as np
from scipy.sparse import csr_array

from restow.encodings.form import Form, Native, missing_bound, steps_restrict
from restow.encodings.polarity import BOTH, Polarity
from restow.language import Expr, Linear, Model, Var
from restow.language.columns import BOOLEAN, INTEGER, REAL, labelled
from restow.language.expressions import NEGLIGIBLE, TRUE, linear
from restow.language.ledger import Rows
from restow.language.numbers import rounded
from restow.language.operations import HELPER, Helper
from restow.language.target import Witness

Enforcement = tuple[int, ...]


class Builder:
    """A literal is a column's index k, or ~k for its negation. The model is left unchanged.

    Every auxiliary column has a witness, which is how a start reaches it.
    """

    def __init__(self, model: Model) -> None:
        ledger = model.ledger
        self.model = model
        self.columns = ledger.columns.draft()
        self.blocks: list[str] = ledger.blocks.copy()
        self.keys: list[Hashable] = ledger.keys.copy()
        self.rows = Rows()
        self.enforcement: list[int] = []  # of all rows, one after another
        self.enforcement_ends: list[int] = []
        self.natives: list[Native] = []
        self.polarity = Polarity(self.columns)
        self.narrowed: list[int] = []  # declared columns whose bounds here are implied by rows
        self.origin = 0
        self.restricted = False
        self._counts: dict[Hashable, int] = {}
        if not len(self.columns):
            self.counted([linear(0)])  # no solver takes a model without columns

    def begin(self, block: str, key: Hashable) -> None:
        """Credit what follows to something that is not one of the model's constraints."""
        self.origin = len(self.keys)
        self.blocks.append(block)
        self.keys.append(key)

    def boolean(self, witness: Witness) -> Var:
        return self._helper(BOOLEAN, 0, 1, None, witness)

    def integer(self, low: float, high: float, witness: Witness) -> Var:
        return self._helper(INTEGER, rounded(low), rounded(high), None, witness)

    def real(self, low: float, high: float, step: Fraction | None, witness: Witness) -> Var:
        return self._helper(REAL, low, high, step, witness)

    def _helper(
        self, kind: int, low: float, high: float, step: Fraction | None, witness: Witness
    ) -> Var:
        helper, args = (HELPER, [witness]) if isinstance(witness, Expr) else (Helper(witness), [])
        return Var(self.columns.derive(helper, args, kind, (low, high), step), self.columns)

    def counted(self, terms: Iterable[Linear], step: Fraction | int = 1) -> tuple[int, ...]:
        return tuple(self._counted(term, step) for term in terms)

    def _counted(self, term: Linear, step: Fraction | int) -> int:
        terms = term.terms()
        if step == 1 and not term.constant and list(terms.values()) == [1] and not term.has_reals():
            return next(iter(terms))
        # A task that may use any of several resources has one end, and not one on each.
        if (key := (frozenset(terms.items()), term.constant, step)) not in self._counts:
            count = term * float(1 / step)
            column = self._counts[key] = self.integer(*count.bounds(), count).index
            if terms:
                self.row({**terms, column: -float(step)}, -term.constant, -term.constant)
        self.polarity.use(terms, BOTH, self.origin)
        return self._counts[key]

    def bounds(self, term: Linear) -> tuple[float, float]:
        low, high = term.bounds()
        if math.isinf(low) or math.isinf(high):
            user = labelled(self.blocks[self.origin], self.keys[self.origin])
            raise missing_bound(self.columns, self.columns, term.terms(), f"the encoding of {user}")
        return low, high

    def keep_to_steps(self) -> None:
        self.restricted |= steps_restrict(self.model)

    def post(
        self,
        native: str,
        *columns: Sequence[int],
        data: Iterable[Sequence[int]] = (),
        enforcement: Enforcement = (),
    ) -> Expr:
        groups, numbers = tuple(map(tuple, columns)), tuple(map(tuple, data))
        self.natives.append(Native(native, groups, numbers, self.origin, enforcement))
        self.polarity.use((k for group in groups for k in group), BOTH, self.origin)
        self.polarity.use_in_row({}, 0, 0, enforcement, self.origin)
        return TRUE

    def row(
        self, terms: Mapping[int, float], lower: float, upper: float, enforcement: Enforcement = ()
    ) -> None:
        if (distinct := _distinct(enforcement)) is not None:
            self.rows.add(terms, terms.values(), lower, upper, self.origin)
            self.enforcement += distinct
            self.enforcement_ends.append(len(self.enforcement))
            if self.polarity.watched:
                self.polarity.use_in_row(terms, lower, upper, distinct, self.origin)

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
        lower, upper = np.array(columns.lower, dtype=float), np.array(columns.upper, dtype=float)
        for k in self.narrowed:  # the rows that imply more then stay
            lower[k], upper[k] = ledger.columns.lower[k], ledger.columns.upper[k]
        return Form(
            model=self.model,
            columns=columns,
            lower=lower,
            upper=upper,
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
