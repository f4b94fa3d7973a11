"""An exhaustive search for an order of events that serves some windows. Finding none is a proof."""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import SINK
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
from restow.solvers.kernels import dominance, heap
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import record

FULL = 3  # an outcome, beside OPEN, SERVED and IMPOSSIBLE
# The event that led to a state. `chain` is for the dominance table.
NODE = record(parent="i4", vehicle="i4", choice="i4", time="i4", chain="i4")
HEAP_BYTES = heap.new_heap(0).itemsize


class Tree(NamedTuple):
    """Row 0 is no state, so that untouched memory is empty. The row after the last is scratch."""

    states: np.ndarray
    nodes: np.ndarray
    buckets: np.ndarray  # of the dominance table
    queue: np.ndarray  # a heap
    used: np.ndarray  # one number: how many rows are in use
    greed: int  # the earliest state comes first, with each window left counted as so many steps


def bytes_per_state(first: list[int]) -> int:
    return 4 * len(first) + NODE.itemsize + dominance.BYTES_PER_NODE + HEAP_BYTES


def tree_of(first: list[int], rows: int, greed: int) -> Tree:
    """Room for so many states, with the first one queued."""
    tree = Tree(
        np.zeros((rows, len(first)), np.int32),
        np.zeros(rows, NODE),
        dominance.new_buckets(rows),
        heap.new_heap(rows),
        np.array([2], np.int64),
        greed,
    )
    tree.states[1] = first
    heap.push(tree.queue, 0, 1)
    return tree


@entry_point
def grow(rules: Rules, tree: Tree, most: int) -> int:
    """Expand `most` states at most. If the windows are SERVED, the scratch row's node tells how."""
    for _ in range(most):
        if not heap.size(tree.queue):
            return IMPOSSIBLE
        row = heap.pop(tree.queue)
        if _is_beaten(rules, tree, row, _hash(rules, tree.states[row])):
            continue
        for v in range(rules.fleet, tree.states.shape[1], VEHICLE):
            for choice in range(SINK, rules.missed):
                if events.can_choose(rules, tree.states[row], v, choice):
                    outcome = _branch(rules, tree, row, v, choice)
                    if outcome != OPEN:
                        return outcome
    return OPEN


@inline
def _branch(rules: Rules, tree: Tree, row: int, v: int, choice: int) -> int:
    """Try each way to have one event: for the sink or for a lane, and how early for its window."""
    state = tree.states[row]
    carries, spare = state[v + CARGO] != NOTHING, rules.budget - state[rules.missed]
    for delivers in range(1 if carries else 2):
        has_window = choice >= len(rules.places) or (delivers and state[choice] >= LATER)
        for early in range(1 + spare if has_window and not carries else 1):
            child, node = tree.states[tree.used[0]], tree.nodes[tree.used[0]]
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


@inline
def _admit(rules: Rules, tree: Tree) -> int:
    """Queue the state in the scratch row, unless it is hopeless or another is as good."""
    row = tree.used[0]
    state, node = tree.states[row], tree.nodes[row]
    outlook = events.outlook(rules, state)
    if outlook != OPEN:
        return SERVED if outlook == SERVED else OPEN
    _sort_vehicles(rules, state)
    hashed = _hash(rules, state)
    if not _is_beaten(rules, tree, row, hashed):
        dominance.insert(tree.buckets, tree.nodes, hashed, row)
        heap.push(tree.queue, node.time + tree.greed * events.windows_left(rules, state), row)
        tree.used[0] += 1
    return FULL if tree.used[0] == len(tree.states) else OPEN


@inline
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


@inline
def _hash(rules: Rules, state: np.ndarray) -> int:
    """A hash of where the loads are."""
    key = 0
    for column in range(rules.missed):
        key = dominance.mix(key, state[column])
    for v in range(rules.fleet, len(state), VEHICLE):
        if state[v + CARGO] != NOTHING:
            errand = (state[v + CARGO] << 16) + 2 * state[v + PLACE] + state[v + DELIVERS]
            key = dominance.mix(key, errand)
    return key


@inline
def _is_beaten(rules: Rules, tree: Tree, row: int, hashed: int) -> bool:
    context = rules, tree.states
    return dominance.find_dominating(tree.buckets, tree.nodes, hashed, row, _compare, context) != 0


@inline
def _compare(context: tuple[Rules, np.ndarray], old: int, new: int) -> int:
    """No state is removed here. One that is dominated later is skipped when it leaves the queue."""
    rules, states = context
    return dominance.OLD_DOMINATES if _beats(rules, states[old], states[new]) else dominance.NEITHER


@inline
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
