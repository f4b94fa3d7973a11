"""A best-first enumeration of the orders of events, with dominance pruning, in compiled code.

It looks for an order that serves some windows. If it finds none, they are proved infeasible.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import SINK
from restow.solvers.bsrrp.explanations import events
from restow.solvers.bsrrp.explanations.events import (
    CARGO,
    DELIVERS,
    FEASIBLE,
    INFEASIBLE,
    LATER,
    LATEST_PICK_UP,
    NOTHING,
    PLACE,
    TIME,
    UNDECIDED,
    VEHICLE,
    EventModel,
)
from restow.solvers.kernels import dominance, heap
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import record

FULL = 3  # an outcome, beside UNDECIDED, FEASIBLE and INFEASIBLE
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
    weight: int  # a state's priority is its time plus this for each window that is left


def bytes_per_state(first: list[int]) -> int:
    return 4 * len(first) + NODE.itemsize + dominance.BYTES_PER_NODE + HEAP_BYTES


def tree_of(first: list[int], rows: int, weight: int) -> Tree:
    """Room for so many states, with the first one queued."""
    tree = Tree(
        np.zeros((rows, len(first)), np.int32),
        np.zeros(rows, NODE),
        dominance.new_buckets(rows),
        heap.new_heap(rows),
        np.array([2], np.int64),
        weight,
    )
    tree.states[1] = first
    heap.push(tree.queue, 0, 1)
    return tree


@entry_point
def grow(model: EventModel, tree: Tree, most: int) -> int:
    """Expand at most `most` states. On FEASIBLE, the scratch row's node leads back to the root."""
    for _ in range(most):
        if not heap.size(tree.queue):
            return INFEASIBLE
        row = heap.pop(tree.queue)
        if _is_dominated(model, tree, row, _hash(model, tree.states[row])):
            continue
        for v in range(model.fleet, tree.states.shape[1], VEHICLE):
            for choice in range(SINK, model.missed):
                if events.can_choose(model, tree.states[row], v, choice):
                    outcome = _branch(model, tree, row, v, choice)
                    if outcome != UNDECIDED:
                        return outcome
    return UNDECIDED


@inline
def _branch(model: EventModel, tree: Tree, row: int, v: int, choice: int) -> int:
    """Try each way to have one event: for the sink or for a lane, and how early for its window."""
    state = tree.states[row]
    carries, budget_left = state[v + CARGO] != NOTHING, model.budget - state[model.missed]
    for delivers in range(1 if carries else 2):
        has_window = choice >= len(model.places) or (delivers and state[choice] >= LATER)
        for early in range(1 + budget_left if has_window and not carries else 1):
            child, node = tree.states[tree.used[0]], tree.nodes[tree.used[0]]
            for column in range(len(state)):
                child[column] = state[column]
            if carries:
                possible = events.set_down(model, child, v, choice)
            else:
                possible = events.pick_up(model, child, v, choice, delivers, early)
            if possible:
                node.parent, node.vehicle, node.choice, node.time = row, v, choice, child[v + TIME]
                outcome = _admit(model, tree)
                if outcome != UNDECIDED:
                    return outcome
    return UNDECIDED


@inline
def _admit(model: EventModel, tree: Tree) -> int:
    """Queue the state in the scratch row, unless it is infeasible or dominated."""
    row = tree.used[0]
    state, node = tree.states[row], tree.nodes[row]
    status = events.classify(model, state)
    if status != UNDECIDED:
        return FEASIBLE if status == FEASIBLE else UNDECIDED
    _sort_vehicles(model, state)
    hashed = _hash(model, state)
    if not _is_dominated(model, tree, row, hashed):
        dominance.insert(tree.buckets, tree.nodes, hashed, row)
        heap.push(tree.queue, node.time + tree.weight * events.windows_left(model, state), row)
        tree.used[0] += 1
    return FULL if tree.used[0] == len(tree.states) else UNDECIDED


@inline
def _sort_vehicles(model: EventModel, state: np.ndarray) -> None:
    """Forget which vehicle is which."""
    for last in range(len(state) - VEHICLE, model.fleet, -VEHICLE):
        for v in range(model.fleet, last, VEHICLE):
            column = v
            while column < v + LATEST_PICK_UP and state[column] == state[column + VEHICLE]:
                column += 1
            if state[column] > state[column + VEHICLE]:
                for column in range(v, v + VEHICLE):
                    state[column], state[column + VEHICLE] = state[column + VEHICLE], state[column]


@inline
def _hash(model: EventModel, state: np.ndarray) -> int:
    """A hash of where the loads are."""
    key = 0
    for column in range(model.missed):
        key = dominance.mix(key, state[column])
    for v in range(model.fleet, len(state), VEHICLE):
        if state[v + CARGO] != NOTHING:
            job = (state[v + CARGO] << 16) + 2 * state[v + PLACE] + state[v + DELIVERS]
            key = dominance.mix(key, job)
    return key


@inline
def _is_dominated(model: EventModel, tree: Tree, row: int, hashed: int) -> bool:
    context = model, tree.states
    return dominance.find_dominating(tree.buckets, tree.nodes, hashed, row, _compare, context) != 0


@inline
def _compare(context: tuple[EventModel, np.ndarray], old: int, new: int) -> int:
    """No state is removed here. One that is dominated later is skipped when it leaves the queue."""
    model, states = context
    dominates = _dominates(model, states[old], states[new])
    return dominance.OLD_DOMINATES if dominates else dominance.NEITHER


@inline
def _dominates(model: EventModel, one: np.ndarray, other: np.ndarray) -> bool:
    """Whether `one` has the same layout, and can do all that `other` can."""
    for v in range(model.fleet, len(one), VEHICLE):
        if one[v + TIME] + model.lead[one[v + PLACE], other[v + PLACE]] > other[v + TIME]:
            return False
        if one[v + CARGO] != other[v + CARGO] or one[v + DELIVERS] != other[v + DELIVERS]:
            return False
        if one[v + CARGO] != NOTHING and one[v + PLACE] != other[v + PLACE]:
            return False
        if one[v + LATEST_PICK_UP] > other[v + LATEST_PICK_UP]:
            return False
    for column in range(model.missed):
        if one[column] != other[column]:
            return False
    return one[model.missed] <= other[model.missed]
