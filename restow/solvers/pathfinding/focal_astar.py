"""The single-agent search of CBS and ECBS: multi-label focal A* in space and time.

The agent visits a sequence of goals, and a state's label counts those that it has finished. At the
last goal the agent settles, which means that it stays there for ever. A MAPF agent is the case of a
single goal.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels import hashmap, heap
from restow.solvers.kernels.jit import entry_point, kernel
from restow.solvers.kernels.records import Record, record
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.arcs import Arcs
from restow.solvers.pathfinding.reservations import ReservationTable, is_conflict

NO_PATH, OUT_OF_STATES = -1, -2
GOAL_0 = -2

# A goal takes `duration` steps at a vertex whose distance in row `row` is 0, and begins in the time
# window from `release` to `deadline`. Once it has begun the agent needs `tail` more steps.
# `lower_bound` bounds the cost of the agent's whole path.
GOAL = record("row duration release deadline tail lower_bound")
# A vertex constraint forbids being at `vertex` from time `first` to `last`. With an `origin` it is
# an edge constraint, which forbids only the move from there. The origin `GOAL_0 - g` forbids only
# the beginning of goal g. `link` chains the constraints on one vertex.
CONSTRAINT = record("vertex origin first last link")
STATE = record("vertex time label conflicts parent f_value focal_key open")
COUNTERS = record("states limit")


class Workspace(NamedTuple):
    """The arrays that one search after another reuses.

    `open_list` holds all open states by their f-value. Those within the suboptimality limit are
    also in `focal`, and the others are in `waiting`.
    """

    arcs: Arcs
    table: ReservationTable
    distance: np.ndarray
    first_constraint: np.ndarray
    states: np.ndarray
    slots: np.ndarray
    focal: np.ndarray
    waiting: np.ndarray
    open_list: np.ndarray
    counters: np.ndarray


class Query(NamedTuple):
    """A request for a path that costs at most `factor` times the optimum, or `allowed` if more.

    In the focal list a conflict counts as `penalty` steps. After the time `static_after` no
    constraint or time window begins or ends, and no other agent moves.
    """

    agent: int
    start: int
    goals: np.ndarray
    forbidden: np.ndarray
    factor: float
    allowed: int
    penalty: int
    static_after: int


def new_workspace(
    arcs: Arcs, table: ReservationTable, distance: np.ndarray, size: int
) -> Workspace:
    """`size` is the most states that one search can hold."""
    first_constraint, counters = np.full(distance.shape[1], NONE, np.int64), np.zeros(1, COUNTERS)
    states, slots = np.zeros(size, STATE), hashmap.new_map(size)
    heaps = (heap.new_heap(size), heap.new_heap(size), heap.new_heap(size))
    return Workspace(arcs, table, distance, first_constraint, states, slots, *heaps, counters)


@entry_point
def find_path(space: Workspace, query: Query) -> tuple[int, int]:
    """The last state of a path (or NO_PATH or OUT_OF_STATES), and a lower bound on its cost."""
    begin_search(space, query)
    states, counters = space.states, space.counters[0]
    heap.clear(space.open_list)
    heap.clear(space.focal)
    heap.clear(space.waiting)
    found, bound, counters.limit = NO_PATH, 0, 0
    if not is_forbidden(space, query, NONE, query.start, 0, 0):
        _generate(space, query, NONE, query.start, 0, 0, 0)
    while heap.size(space.open_list):
        least = states[heap.min_item(space.open_list)]
        if not least.open:
            heap.pop(space.open_list)
            continue
        bound = max(bound, least.f_value)
        counters.limit = max(int(query.factor * bound), query.allowed)
        while heap.size(space.waiting) and heap.min_key(space.waiting) <= counters.limit:
            admitted = heap.pop(space.waiting)
            heap.push(space.focal, states[admitted].focal_key, admitted)
        current = heap.pop(space.focal)
        if not states[current].open:
            continue
        states[current].open = 0
        if states[current].label == len(query.goals):
            found = current
            break
        _expand(space, query, current)
        if counters.states >= len(states) - 2:
            found = OUT_OF_STATES
            break
    end_search(space, query)
    return found, bound


@entry_point
def trace_path(states: np.ndarray, last: int, path: np.ndarray, begins: np.ndarray) -> None:
    """Fill in the vertex at each time, and the time at which each goal begins."""
    path[len(path) - 1] = states[last].vertex
    while states[last].parent != NONE:
        state, before = states[last], states[states[last].parent]
        for time in range(before.time, state.time):
            path[time] = before.vertex
        if state.label > before.label:
            begins[before.label] = before.time
        last = state.parent


@kernel
def _expand(space: Workspace, query: Query, current: int) -> None:
    state, (first, heads) = space.states[current], space.arcs
    here, time, label = state.vertex, state.time, state.label
    goal = query.goals[label]
    there = space.distance[goal.row, here] == 0
    if label < len(query.goals) - 1 and there and time >= goal.release:
        end = time + goal.duration
        may_begin = not is_forbidden(space, query, GOAL_0 - label, here, time, time)
        if may_begin and not is_forbidden(space, query, NONE, here, time + 1, end):
            more = _count_conflicts(space.table, query.agent, NONE, here, time + 1, end)
            _generate(space, query, current, here, end, label + 1, state.conflicts + more)
    for arc in range(first[here], first[here + 1]):
        if not is_forbidden(space, query, here, heads[arc], time + 1, time + 1):
            more = _count_conflicts(space.table, query.agent, here, heads[arc], time + 1, time + 1)
            _generate(space, query, current, heads[arc], time + 1, label, state.conflicts + more)


@kernel
def _generate(
    space: Workspace, query: Query, parent: int, at: int, time: int, label: int, conflicts: int
) -> None:
    states, goal = space.states, query.goals[label]
    left = space.distance[goal.row, at]
    begin = max(time + left, goal.release)
    if begin > goal.deadline or space.counters[0].states >= len(states) - 2:
        return
    to_do = len(query.goals) - 1 - label
    # An agent's cost is the time of its last action, so it cannot settle by waiting.
    waited = parent != NONE and states[parent].vertex == at and states[parent].label == label
    settles = to_do == 0 and left == 0 and time == begin and not waited
    settles = settles and not is_forbidden(space, query, NONE, at, time, FOREVER)
    slot = slot_of(space, (min(time, query.static_after) * len(query.goals) + label), at)
    known = states[slot.value]
    better = slot.value == hashmap.MISSING or time < known.time
    better = better or (time == known.time and conflicts < known.conflicts and known.open == 1)
    if not (better or settles):
        return
    f_value = max(begin + goal.tail, goal.lower_bound)
    added = _add_state(space, parent, at, time, label, conflicts)
    if better:
        if slot.value != hashmap.MISSING:
            known.open = 0
        slot.value = added
        _open(space, added, f_value, _focal_key(query, to_do, begin, conflicts, left + 1))
    if settles:
        conflicts += _count_conflicts(space.table, query.agent, NONE, at, time + 1, FOREVER)
        added = _add_state(space, added, at, time, label + 1, conflicts)
        _open(space, added, f_value, _focal_key(query, to_do, begin, conflicts, 0))


@kernel
def _focal_key(query: Query, to_do: int, begin: int, conflicts: int, left: int) -> int:
    """Prefer fewer goals left, then an earlier next goal with penalties, then a nearer one."""
    return to_do << 46 | min(begin + query.penalty * conflicts, 2**34 - 1) << 12 | min(left, 4095)


@kernel
def _add_state(
    space: Workspace, parent: int, at: int, time: int, label: int, conflicts: int
) -> int:
    state = space.states[space.counters[0].states]
    state.vertex, state.time, state.label = at, time, label
    state.conflicts, state.parent, state.open = conflicts, parent, 0
    space.counters[0].states += 1
    return space.counters[0].states - 1


@kernel
def _open(space: Workspace, added: int, f_value: int, focal_key: int) -> None:
    state = space.states[added]
    state.f_value, state.focal_key, state.open = f_value, focal_key, 1
    heap.push(space.open_list, f_value, added)
    if f_value <= space.counters[0].limit:
        heap.push(space.focal, focal_key, added)
    else:
        heap.push(space.waiting, f_value, added)


@kernel
def _count_conflicts(
    table: ReservationTable, agent: int, origin: int, at: int, first: int, last: int
) -> int:
    """The conflicts of moving from `origin` to `at`, and staying from `first` to `last`."""
    count, row = 0, table.reserved[at].earlier
    while row != table.sentinel and first <= last:
        count += is_conflict(table.reserved[row], agent, origin, first, last)
        row = table.reserved[row].earlier
    return count


@kernel
def begin_search(space: Workspace, query: Query) -> None:
    hashmap.clear(space.slots)
    space.counters[0].states = 0
    for i in range(len(query.forbidden)):
        constraint = query.forbidden[i]
        constraint.link = space.first_constraint[constraint.vertex]
        space.first_constraint[constraint.vertex] = i


@kernel
def end_search(space: Workspace, query: Query) -> None:
    for i in range(len(query.forbidden)):
        space.first_constraint[query.forbidden[i].vertex] = NONE


@kernel
def is_forbidden(
    space: Workspace, query: Query, origin: int, at: int, first: int, last: int
) -> bool:
    i = space.first_constraint[at]
    while i != NONE:
        constraint = query.forbidden[i]
        overlaps = constraint.first <= last and first <= constraint.last
        if overlaps and constraint.origin in (NONE, origin):
            return True
        i = constraint.link
    return False


@kernel
def slot_of(space: Workspace, layer: int, vertex: int) -> Record:
    """The slot whose value is the best state so far at this vertex in this layer."""
    return hashmap.slot_of(space.slots, layer * len(space.first_constraint) + vertex)
