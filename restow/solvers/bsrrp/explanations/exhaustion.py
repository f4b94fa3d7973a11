"""An exhaustive search for an order of events that serves some windows. Finding none is a proof."""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.explanations import events
from restow.solvers.bsrrp.explanations.events import (
    CARGO,
    DELIVERS,
    HASTE,
    IMPOSSIBLE,
    LATER,
    NOTHING,
    OPEN,
    PLACE,
    SERVED,
    TIME,
    VEHICLE,
    Rules,
)
from restow.solvers.bsrrp.kernels import SINK, entry_point, kernel, record

FULL = 3  # an outcome, beside OPEN, SERVED and IMPOSSIBLE
# The event that led to a state, and the next state in its bucket.
NODE = record(parent="i4", vehicle="i4", choice="i4", time="i4", alike="i4")
ENTRY = record(rank="i8", row="i8")
TALLY = record(rows="i8", queued="i8")


class Tree(NamedTuple):
    """Row 0 is no state, so that untouched memory is empty. The row after the last is scratch."""

    states: np.ndarray
    nodes: np.ndarray
    buckets: np.ndarray  # the last row of each, by a hash of the layout
    queue: np.ndarray  # a heap
    tally: np.ndarray
    greed: int  # the earliest state comes first, with each window left counted as so many steps


def bytes_per_state(first: list[int]) -> int:
    return 4 * len(first) + NODE.itemsize + 4 + ENTRY.itemsize


def tree_of(first: list[int], rows: int, greed: int) -> Tree:
    """Room for so many states, with the first one queued."""
    tree = Tree(
        np.zeros((rows, len(first)), np.int32),
        np.zeros(rows, NODE),
        np.zeros(1 << rows.bit_length() - 1, np.int32),
        np.zeros(rows, ENTRY),
        np.array([(2, 1)], TALLY),
        greed,
    )
    tree.states[1], tree.queue[0] = first, (0, 1)
    return tree


@entry_point
def grow(rules: Rules, tree: Tree, most: int) -> int:
    """Expand `most` states at most. If the windows are SERVED, the scratch row's node tells how."""
    for _ in range(most):
        if not tree.tally[0].queued:
            return IMPOSSIBLE
        row = _pop(tree)
        if _is_beaten(rules, tree, row, _bucket(rules, tree, row)):
            continue
        for v in range(rules.fleet, tree.states.shape[1], VEHICLE):
            for choice in range(SINK, rules.missed):
                if events.can_choose(rules, tree.states[row], v, choice):
                    outcome = _branch(rules, tree, row, v, choice)
                    if outcome != OPEN:
                        return outcome
    return OPEN


@kernel
def _branch(rules: Rules, tree: Tree, row: int, v: int, choice: int) -> int:
    """Try each way to have one event: for the sink or for a lane, and how early for its window."""
    state, tally = tree.states[row], tree.tally[0]
    carries, spare = state[v + CARGO] != NOTHING, rules.budget - state[rules.missed]
    for delivers in range(1 if carries else 2):
        has_window = choice >= len(rules.places) or (delivers and state[choice] >= LATER)
        for early in range(1 + spare if has_window and not carries else 1):
            child, node = tree.states[tally.rows], tree.nodes[tally.rows]
            for column in range(len(state)):
                child[column] = state[column]
            if carries:
                possible = events.set_down(rules, child, v, choice)
            else:
                possible = events.pick_up(rules, child, v, choice, delivers, early)
            if possible:
                node.parent, node.vehicle, node.choice, node.time = row, v, choice, child[v + TIME]
                outcome = _admit(rules, tree)
                if outcome != OPEN:
                    return outcome
    return OPEN


@kernel
def _admit(rules: Rules, tree: Tree) -> int:
    """Queue the state in the scratch row, unless it is hopeless or another is as good."""
    tally = tree.tally[0]
    row, state, node = tally.rows, tree.states[tally.rows], tree.nodes[tally.rows]
    outlook = events.outlook(rules, state)
    if outlook != OPEN:
        return SERVED if outlook == SERVED else OPEN
    _sort_vehicles(rules, state)
    bucket = _bucket(rules, tree, row)
    if not _is_beaten(rules, tree, row, bucket):
        node.alike, tree.buckets[bucket] = tree.buckets[bucket], row
        _push(tree, node.time + tree.greed * events.windows_left(rules, state), row)
        tally.rows += 1
    return FULL if tally.rows == len(tree.states) else OPEN


@kernel
def _sort_vehicles(rules: Rules, state: np.ndarray) -> None:
    """Forget which vehicle is which."""
    for last in range(len(state) - VEHICLE, rules.fleet, -VEHICLE):
        for v in range(rules.fleet, last, VEHICLE):
            column = v
            while column < v + HASTE and state[column] == state[column + VEHICLE]:
                column += 1
            if state[column] > state[column + VEHICLE]:
                for column in range(v, v + VEHICLE):
                    state[column], state[column + VEHICLE] = state[column + VEHICLE], state[column]


@kernel
def _bucket(rules: Rules, tree: Tree, row: int) -> int:
    """A hash of where the loads are."""
    state, key = tree.states[row], 0
    for column in range(rules.missed):
        key = (key + state[column]) * 0x5851F42D4C957F2D
    for v in range(rules.fleet, len(state), VEHICLE):
        if state[v + CARGO] != NOTHING:
            errand = (state[v + CARGO] << 16) + 2 * state[v + PLACE] + state[v + DELIVERS]
            key = (key + errand) * 0x5851F42D4C957F2D
    return (key >> 32) & (len(tree.buckets) - 1)


@kernel
def _is_beaten(rules: Rules, tree: Tree, row: int, bucket: int) -> bool:
    rival = tree.buckets[bucket]
    while rival and (rival == row or not _beats(rules, tree.states[rival], tree.states[row])):
        rival = tree.nodes[rival].alike
    return rival != 0


@kernel
def _beats(rules: Rules, one: np.ndarray, other: np.ndarray) -> bool:
    """Whether `one` has the same layout, and can do all that `other` can."""
    for v in range(rules.fleet, len(one), VEHICLE):
        if one[v + TIME] + rules.lead[one[v + PLACE], other[v + PLACE]] > other[v + TIME]:
            return False
        if one[v + CARGO] != other[v + CARGO] or one[v + DELIVERS] != other[v + DELIVERS]:
            return False
        if one[v + CARGO] != NOTHING and one[v + PLACE] != other[v + PLACE]:
            return False
        if one[v + HASTE] > other[v + HASTE]:
            return False
    for column in range(rules.missed):
        if one[column] != other[column]:
            return False
    return one[rules.missed] <= other[rules.missed]


# numba's heapq works only on lists, which cannot be kept from one call to the next.


@kernel
def _push(tree: Tree, rank: int, row: int) -> None:
    queue, at = tree.queue, tree.tally[0].queued
    tree.tally[0].queued += 1
    while at and queue[(at - 1) // 2].rank > rank:
        queue[at], at = queue[(at - 1) // 2], (at - 1) // 2
    queue[at].rank, queue[at].row = rank, row


@kernel
def _pop(tree: Tree) -> int:
    tree.tally[0].queued -= 1
    queue, last = tree.queue, tree.tally[0].queued
    first, at = queue[0].row, 0
    while 2 * at + 1 < last:
        below = 2 * at + 1 + (queue[2 * at + 2].rank < queue[2 * at + 1].rank)
        if queue[below].rank >= queue[last].rank:
            break
        queue[at], at = queue[below], below
    queue[at] = queue[last]
    return first
