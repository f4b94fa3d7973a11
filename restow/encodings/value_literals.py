"""One shared Boolean for each value of an integer that some constraint asks about."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from restow.encodings.builder import Builder
from restow.encodings.polarity import BOTH
from restow.language import Expr, Linear, Var
from restow.language.columns import BOOLEAN
from restow.language.expressions import FALSE, TRUE, linear
from restow.language.numbers import fraction, plain
from restow.language.target import FEW_VALUES, SMALL_WEIGHT

MOST_VALUES = 10**5


class ValueLiterals:
    """Literals are made as they are asked for, and `tie` then binds them to their integers."""

    def __init__(self, builder: Builder, linear_relaxation: bool) -> None:
        self.builder, self.columns = builder, builder.columns
        self.linear_relaxation = linear_relaxation
        self._literals: dict[int, dict[int, Expr]] = {}
        self._origins: dict[int, int] = {}

    def size(self, term: Linear) -> float:
        if term.has_reals():
            return math.inf
        low, high = term.bounds()
        if math.isinf(high - low):
            return math.inf
        if len(terms := term.terms()) == 1:
            count = len(self._values(next(iter(terms))))
        else:
            count = round((high - low) / ((term - term.constant).step() or 1)) + 1
        return count if count <= MOST_VALUES else math.inf

    def suit(self, term: Linear) -> bool:
        """Whether a lone comparison of the term with a value had best use a literal."""
        if len(terms := term.terms()) != 1:
            return False
        return next(iter(terms)) in self._literals or self.size(term) <= FEW_VALUES

    def domain(self, term: Linear) -> Sequence[float]:
        if not term.terms():
            return [term.constant]
        column, weight = self._column(term)
        if weight == 1 and term.constant == 0:
            return self._values(column)
        scale, shift = fraction(weight), fraction(term.constant)
        return [plain(float(scale * value + shift)) for value in self._values(column)]

    def equals(self, term: Linear, value: float, spare: Var | None = None) -> Expr:
        """`spare` is a Boolean that has this meaning, and serves if there is no literal yet."""
        if not term.may_equal(value):
            return FALSE
        if not term.terms():
            return TRUE
        column, weight = self._column(term)
        wanted, variable = round((value - term.constant) / weight), Var(column, self.columns)
        if not math.isclose(wanted * weight + term.constant, value, abs_tol=1e-9):
            return FALSE
        if self.columns.kinds[column] == BOOLEAN:
            return variable if wanted else ~variable
        self.builder.polarity.use((column,), BOTH, self.builder.origin)
        self._origins.setdefault(column, self.builder.origin)
        literals = self._literals.setdefault(column, {})
        if wanted not in literals:
            if len(self._values(column)) == 1:
                literals[wanted] = TRUE
            else:
                literals[wanted] = (
                    self.builder.boolean(variable == wanted) if spare is None else spare
                )
        return literals[wanted]

    def tie(self) -> None:
        """Each integer lies in one piece: a value that has a literal, or a gap between two."""
        builder = self.builder
        for column, literals in self._literals.items():
            builder.origin, x = self._origins[column], Var(column, self.columns)
            pieces = list(self._pieces(column, literals))
            if len(pieces) == 1:
                builder.row({column: 1}, *pieces[0])
                continue
            switches = [
                literals[low] if low in literals else builder.boolean((x >= low) & (x <= high))
                for low, high in pieces
            ]
            flags = [linear(switch).indices[0] for switch in switches]
            builder.row(dict.fromkeys(flags, 1), 1, 1)
            least, most = pieces[0][0], pieces[-1][1]
            if not self.linear_relaxation or most - least > SMALL_WEIGHT:
                for flag, ends in zip(flags, pieces, strict=True):
                    builder.row({column: 1}, *ends, (flag,))
                continue
            lows, highs = (
                {column: 1, **{k: least - ends[end] for k, ends in zip(flags, pieces, strict=True)}}
                for end in (0, 1)
            )
            if lows == highs:
                builder.row(lows, least, least)
            else:
                builder.row(lows, least, math.inf)
                builder.row(highs, -math.inf, least)

    def _pieces(self, column: int, literals: dict[int, Expr]) -> Iterator[tuple[int, int]]:
        values = self._values(column)
        if column in self.columns.domains:
            return ((value, value) for value in values)
        cuts = {values[0], values[-1] + 1, *literals, *(value + 1 for value in literals)}
        return ((low, end - 1) for low, end in pairwise(sorted(cuts)))

    def _values(self, column: int) -> Sequence[int]:
        low, high = round(self.columns.lower[column]), round(self.columns.upper[column])
        if (domain := self.columns.domains.get(column)) is None:
            return range(low, high + 1)
        return domain[bisect_left(domain, low) : bisect_right(domain, high)]

    def _column(self, term: Linear) -> tuple[int, float]:
        """The term is its constant plus this column times this weight."""
        if len(terms := term.terms()) == 1:
            return next(iter(terms.items()))
        varying = term - term.constant
        step = varying.step() or 1
        return self.builder.counted([varying], step)[0], float(step)
