"""Which half of each function's definition the constraints need.

In `maximum(x, y) <= 5`, a solver gains nothing by making the maximum too large. It is then enough
to say that it is at least x and at least y.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush

import numpy as np

from restow.language.columns import Columns
from restow.language.ledger import Ledger
from restow.language.operations import Side

AT_LEAST, AT_MOST, BOTH = 1, 2, 3
_SIDES: dict[int, Side] = {AT_LEAST: ">=", AT_MOST: "<=", BOTH: "=="}


class Polarity:
    def __init__(self, columns: Columns) -> None:
        self._functions, self.watched = columns.functions, columns.to_define
        self._wanted: dict[int, int] = {}
        self._defined: dict[int, int] = {}
        self._waiting: list[tuple[int, int]] = []
        self._defining = -1

    def use(self, columns: Iterable[int], sides: int, origin: int) -> None:
        """The constraint `origin` holds only if these columns are on such sides of their values."""
        for column in columns:
            if column in self.watched and column != self._defining:
                function, wanted = self._functions[column], self._wanted.get(column, 0)
                if sides & ~wanted:
                    self._wanted[column] = wanted | (
                        sides if function.operation.one_sided else BOTH
                    )
                    heappush(self._waiting, (-column, origin))

    def use_in_row(
        self,
        terms: Mapping[int, float],
        lower: float,
        upper: float,
        enforcement: Iterable[int],
        origin: int,
    ) -> None:
        functions = self.watched
        for column, weight in terms.items():
            if column in functions:
                self.use((column,), _sides(weight, lower > -math.inf, upper < math.inf), origin)
        for literal in enforcement:
            if (column := literal if literal >= 0 else ~literal) in functions:
                self.use((column,), AT_LEAST if literal >= 0 else AT_MOST, origin)

    def use_in_ledger(self, ledger: Ledger) -> None:
        """The model's linear rows and its objective."""
        if not ledger.columns.functions:
            return
        rows, derived = ledger.rows, np.zeros(len(ledger.columns), bool)
        derived[list(ledger.columns.functions)] = True
        places = np.flatnonzero(derived[np.array(rows.indices, int)])
        for place, k in zip(places.tolist(), rows.owners()[places].tolist(), strict=True):
            entry = {rows.indices[place]: rows.coefficients[place]}
            self.use_in_row(entry, rows.lower[k], rows.upper[k], (), 0)
        self.use_in_row((ledger.sense * ledger.objective).terms(), -math.inf, 0, (), 0)

    def lacking(self) -> Iterator[tuple[int, Side, int]]:
        """Each column with the side that is yet to be defined, and a constraint that needs it.

        The last comes first, since its definition may use earlier ones.
        """
        while self._waiting:
            negated, origin = heappop(self._waiting)
            column = self._defining = -negated
            if sides := self._wanted[column] & ~self._defined.get(column, 0):
                self._defined[column] = self._wanted[column]
                yield column, _SIDES[sides], origin
        self._defining = -1

    def close(self) -> None:
        """The rows that follow only restate others, and so need nothing more."""
        self.watched = set()


def _sides(weight: float, has_lower: bool, has_upper: bool) -> int:
    below, above = (has_lower, has_upper) if weight > 0 else (has_upper, has_lower)
    return AT_LEAST * above + AT_MOST * below
