"""Three ways to spell a whole number in Boolean variables."""

from itertools import pairwise
from typing import NamedTuple

from attrs import frozen

from restow.encodings.sat.clauses import Clauses
from restow.errors import ModelError

ENCODINGS = ("auto", "order", "direct", "binary")
ORDER_UP_TO = 64  # values; `auto` spells larger domains in binary
UNARY_LIMIT = 10**6


class Step(NamedTuple):
    """One part of a sum. It adds the largest amount whose literal is true, or 0."""

    choices: list[tuple[int, int]]  # (amount, literal), in rising order
    nested: bool = False  # whether each literal implies those before it

    @property
    def largest(self) -> int:
        return self.choices[-1][0]


@frozen
class EncodedInteger:
    """The numbers from `lower` to `lower + span`.

    order: literal k says "more than lower + k". direct: "exactly lower + k". binary: bit k.
    """

    encoding: str
    lower: int
    span: int
    literals: tuple[int, ...]

    def steps(self, weight: int) -> tuple[list[Step], int]:
        """`weight * x` as steps that only add, and the constant left over."""
        size, literals = abs(weight), self.literals
        if self.encoding == "binary":
            sign = 1 if weight > 0 else -1
            bits = [Step([(size << k, sign * bit)]) for k, bit in enumerate(literals)]
            top = (1 << len(literals)) - 1
            return bits, weight * (self.lower + (top if weight < 0 else 0))
        if self.encoding == "order":
            rising = literals if weight > 0 else tuple(-literal for literal in literals[::-1])
        else:
            rising = literals[1:] if weight > 0 else literals[-2::-1]
        choices = [(size * k, literal) for k, literal in enumerate(rising, 1)]
        step = Step(choices, nested=self.encoding == "order")
        return [step], weight * (self.lower + (self.span if weight < 0 else 0))

    def terms(self, weight: int) -> tuple[list[tuple[int, int]], int]:
        """`weight * x` as a sum of literals with positive weights, and a constant."""
        steps, constant = self.steps(weight)
        if self.encoding == "order":
            return [(abs(weight), literal) for _, literal in steps[0].choices], constant
        return [pair for step in steps for pair in step.choices], constant

    def saying(self, value: int) -> list[int]:
        """The literals that are true where x has this value, which is within its bounds."""
        above = value - self.lower
        truth = {
            "order": lambda k: above > k,
            "direct": lambda k: above == k,
            "binary": lambda k: above >> k & 1,
        }[self.encoding]
        return [literal if truth(k) else -literal for k, literal in enumerate(self.literals)]

    def amounts(self) -> list[int]:
        """What each true literal adds to `lower`."""
        if self.encoding == "binary":
            return [1 << k for k in range(len(self.literals))]
        return list(range(self.span + 1)) if self.encoding == "direct" else [1] * self.span


def spell(clauses: Clauses, lower: int, upper: int, encoding: str) -> EncodedInteger:
    span = upper - lower
    if encoding == "auto":
        encoding = "order" if span < ORDER_UP_TO else "binary"
    if span <= 1:
        encoding = "binary"
    if encoding != "binary" and span > UNARY_LIMIT:
        raise ModelError(f"{span:,} values are too many for the {encoding} encoding")
    count = {"binary": span.bit_length(), "order": span, "direct": span + 1}[encoding]
    literals = tuple(clauses.fresh() for _ in range(count))
    if encoding == "order":
        clauses.rows += [[-higher, literal] for literal, higher in pairwise(literals)]
    elif encoding == "direct":
        clauses.add(literals)
        clauses.at_most_one(literals)
    else:
        # To exceed the span, a number has one of its 0 bits set and all its higher 1 bits.
        for k in range(count):
            if not span >> k & 1:
                clauses.add(-literals[j] for j in range(k, count) if j == k or span >> j & 1)
    return EncodedInteger(encoding, lower, span, literals)
