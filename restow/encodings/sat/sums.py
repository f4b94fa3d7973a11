"""Clauses for "this sum is at most that", where no weight is negative."""

from collections.abc import Sequence
from itertools import accumulate

from restow.encodings.sat.clauses import Clauses
from restow.encodings.sat.integers import Step

# `diagram` is ours. The others are PySAT's, which get their variables from our pool.
ENCODINGS = ("auto", "diagram", "adder", "binmerge", "bdd", "seqcounter", "sortnetwrk", "watchdog")
BINMERGE_BITS = 2000  # in all the weights; `auto` spells a larger sum with adders


def simple(
    clauses: Clauses, terms: list[tuple[int, int]], most: int, unless: Sequence[int]
) -> bool:
    """Write the sum if it is no more than clauses or an at-most-one; say whether it was."""
    if most < 0:
        clauses.add(unless)
        return True
    clauses.rows += [[-literal, *unless] for weight, literal in terms if weight > most]
    terms[:] = [term for term in terms if term[0] <= most]
    weights = sorted(weight for weight, _ in terms)
    if sum(weights) <= most:
        return True
    if sum(weights) - weights[0] <= most:
        clauses.add([*(-literal for _, literal in terms), *unless])
    elif weights[0] + weights[1] > most:
        clauses.at_most_one([literal for _, literal in terms], unless)
    else:
        return False
    return True


def diagram(
    clauses: Clauses, steps: list[Step], most: int, unless: Sequence[int], budget: float
) -> bool:
    """Write the sum as a decision diagram, if that takes at most `budget` clauses.

    A node says "the steps from here on add up to this room at most". With the largest steps
    first, a difference of two binary numbers has about three nodes a bit, whatever its range.
    """
    steps = sorted(steps, key=lambda step: -step.largest)
    rests = list(accumulate((step.largest for step in steps[::-1]), initial=0))[-2::-1]
    rows: list[list[int]] = []
    top = clauses.top
    level = {most: list(unless)}  # room -> the literals that excuse it
    for step, rest in zip(steps, rests, strict=True):
        below: dict[int, list[int]] = {}
        for room, excuses in level.items():
            for amount, literal in [(0, 0), *step.choices]:
                if room - amount >= rest:
                    continue
                clause = [*excuses, -literal] if literal else excuses.copy()
                if amount <= room:
                    if room - amount not in below:
                        top += 1
                        below[room - amount] = [-top]
                    clause.append(-below[room - amount][0])
                rows.append(clause)
                if amount > room and step.nested:
                    break  # which forbids the larger amounts too
            if len(rows) > budget:
                return False
        level = below
    clauses.rows += rows
    clauses.top = top
    return True


def library(
    clauses: Clauses, terms: list[tuple[int, int]], most: int, unless: Sequence[int], encoding: str
) -> None:
    from pysat import card, pb

    weights, literals = [weight for weight, _ in terms], [literal for _, literal in terms]
    if encoding == "auto" and min(weights) == max(weights):
        kind = card.EncType.kmtotalizer
        written = card.CardEnc.atmost(
            literals, most // weights[0], top_id=clauses.top, encoding=kind
        )
    else:
        if encoding == "auto":
            bits = len(terms) * max(weights).bit_length()
            encoding = "binmerge" if bits < BINMERGE_BITS else "adder"
        kind = getattr(pb.EncType, encoding)
        written = pb.PBEnc.leq(literals, weights, most, top_id=clauses.top, encoding=kind)
    clauses.rows += [[*clause, *unless] for clause in written.clauses]
    clauses.top = max(clauses.top, written.nv)


def add_up(clauses: Clauses, terms: list[tuple[int, int]]) -> list[Step]:
    """The sum's binary digits, from a network of adders. Many bounds can then share it."""
    columns: dict[int, list[int]] = {}
    for weight, literal in terms:
        for k in range(weight.bit_length()):
            if weight >> k & 1:
                columns.setdefault(k, []).append(literal)
    digits: list[Step] = []
    while columns:
        k = min(columns)
        waiting, first = columns.pop(k), 0
        while len(waiting) - first > 1:
            inputs = waiting[first : first + 3]
            first += len(inputs)
            digit, carry = clauses.fresh(), clauses.fresh()
            for pattern in range(1 << len(inputs)):
                differs = [-x if pattern >> j & 1 else x for j, x in enumerate(inputs)]
                clauses.add([*differs, digit if pattern.bit_count() & 1 else -digit])
            for j, x in enumerate(inputs):
                clauses.rows += [[-x, -y, carry] for y in inputs[:j]]
                clauses.add([*inputs[:j], *inputs[j + 1 :], -carry])
            waiting.append(digit)
            columns.setdefault(k + 1, []).append(carry)
        digits.append(Step([(1 << k, waiting[-1])]))
    return digits
