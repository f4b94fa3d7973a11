"""A* over straight runs (section 3), in space alone or in space and time.

A state has some hundred successors, and few are ever needed. So they enter the open list
unchecked, with a bound on their time to go, and are checked when they reach its front.
"""

import sys
from typing import NamedTuple

import numpy as np

from restow.simulation.planners.network import (
    FOREVER,
    RUN,
    Body,
    Graph,
    drive_time,
    turn_time,
)
from restow.simulation.planners.reservations import (
    NONE,
    Reservations,
    is_held_forever,
    overlap,
    run_clash,
)
from restow.simulation.planners.rra import ReverseSearch, exact_time, time_bound
from restow.solvers.kernels import hashmap, heap
from restow.solvers.kernels.jit import entry_point, kernel
from restow.solvers.kernels.records import record

ROOT = 0
# Ties go to the state nearer the goal, and to standing still over driving in circles.
TIE_BREAK, RUN_COST = 1 + 1e-6, 1e-3

# A state is reached by a run over the edges `first` to `last`, or by a wait, whose `first` is NONE.
STATE = record(
    "parent first last at", heading=float, depart=float, time=float, cost=float, to_go=float
)


class Query(NamedTuple):
    """Without a `wait_step` time plays no part. Otherwise the search ends at the `horizon`.

    With `stay`, a path must end where the robot can remain for ever; at the goal it always must.
    `toll` is paid for passing a waypoint, and `shun` is added to its estimate.
    """

    goal: int
    blocked: np.ndarray
    toll: np.ndarray
    shun: np.ndarray
    wait_step: float = 0.0
    horizon: float = FOREVER
    stay: bool = True
    max_steps: int = sys.maxsize


class Workspace(NamedTuple):
    """`open` is a heap and `closed` a hash map of states. `runs` and `to_go` take the answer."""

    states: np.ndarray
    open: np.ndarray
    closed: np.ndarray
    counters: np.ndarray
    runs: np.ndarray
    to_go: np.ndarray


STATES, STEPS = range(2)  # places in `counters`


def new_workspace(graph: Graph) -> Workspace:
    capacity = 1 << max(17, (16 * len(graph.edges)).bit_length())
    states, closed = np.empty(capacity, STATE), hashmap.new_map(capacity)
    answer = np.empty(capacity, RUN), np.empty(capacity)
    return Workspace(states, heap.new_heap(capacity, float), closed, np.zeros(2, int), *answer)


@kernel
def _priority(work: Workspace, query: Query, i: int) -> float:
    state = work.states[i]
    return state.cost + TIE_BREAK * state.to_go + query.shun[state.at]


@kernel
def _begin(work: Workspace, body: Body) -> None:
    work.counters[STATES], work.counters[STEPS] = 1, 0
    heap.clear(work.open)
    hashmap.clear(work.closed)
    root = work.states[ROOT]
    root.parent = root.first = root.last = NONE
    root.at, root.heading, root.time = body.at, body.heading, body.ready
    root.cost, root.to_go = 0.0, FOREVER


@kernel
def _new_state(work: Workspace, parent: int) -> int:
    i = work.counters[STATES]
    work.counters[STATES] += 1
    work.states[i] = work.states[parent]
    work.states[i].parent = parent
    return i


@kernel
def _add_wait(work: Workspace, query: Query, parent: int) -> None:
    if query.wait_step and work.states[parent].time < query.horizon:
        i = _new_state(work, parent)
        state = work.states[i]
        time = min(state.time + query.wait_step, query.horizon)
        state.first, state.cost, state.time = NONE, state.cost + time - state.time, time
        heap.push(work.open, _priority(work, query, i), i)


@kernel
def _add_runs(
    work: Workspace,
    graph: Graph,
    holds: Reservations,
    estimate: ReverseSearch,
    body: Body,
    query: Query,
    parent: int,
) -> None:
    origin = work.states[parent]
    for k in range(graph.leaving_from[origin.at], graph.leaving_from[origin.at + 1]):
        first = graph.leaving[k]
        edge = graph.edges[first]
        depart = origin.time + turn_time(origin.heading, edge.angle, body.full_turn)
        tolls = RUN_COST
        for last in range(first, edge.lane_last + 1):
            at = graph.edges[last].head
            if query.blocked[at]:
                break
            # The root keeps all its runs, as they give its own time to go.
            if parent != ROOT and is_held_forever(holds, at, body.robot, depart):
                break
            tolls += query.toll[at]
            to_go = time_bound(estimate, graph, last)
            if to_go < FOREVER:
                i = _new_state(work, parent)
                state = work.states[i]
                state.first, state.last, state.at, state.heading = first, last, at, edge.angle
                state.depart, state.to_go = depart, to_go
                state.time = depart + drive_time(body, graph.edges[last].end - edge.start)
                state.cost += state.time - origin.time + tolls
                heap.push(work.open, _priority(work, query, i), i)


@kernel
def _pop_exact(
    work: Workspace, graph: Graph, estimate: ReverseSearch, body: Body, query: Query
) -> int:
    """Take the best open state whose time to go is exact, or NONE."""
    while heap.size(work.open):
        i = heap.pop(work.open)
        state = work.states[i]
        if state.first == NONE:
            return i
        to_go = exact_time(estimate, graph, body, state.last)
        if to_go <= state.to_go:
            return i
        if to_go < FOREVER:
            state.to_go = to_go
            heap.push(work.open, _priority(work, query, i), i)
    return NONE


@kernel
def _is_free(work: Workspace, graph: Graph, holds: Reservations, body: Body, i: int) -> bool:
    state = work.states[i]
    since = work.states[state.parent].time
    work.counters[STEPS] += 1
    if state.first == NONE:
        return overlap(holds, state.at, body.robot, since, state.time) == NONE
    return run_clash(holds, graph, body, state.first, state.last, state.depart, since)[0] == NONE


@kernel
def _key(work: Workspace, graph: Graph, query: Query, i: int) -> int:
    """A state's key in the closed list. Times are rounded to half wait steps."""
    state = work.states[i]
    key = state.last + 1
    if query.wait_step:
        tick = int(2 * (state.time - work.states[ROOT].time) / query.wait_step)
        key += (2 * tick + (state.time >= query.horizon)) * (len(graph.edges) + 1)
    return key


@kernel
def _write_run(work: Workspace, i: int, position: int) -> None:
    run, state = work.runs[position], work.states[i]
    run.first, run.last, run.depart, run.arrive = state.first, state.last, state.depart, state.time


@kernel
def _write_path(work: Workspace, i: int) -> int:
    """Write the runs that lead to a state, last first, and count them."""
    count = 0
    while i != ROOT:
        if work.states[i].first != NONE:
            _write_run(work, i, count)
            count += 1
        i = work.states[i].parent
    return count


@entry_point
def search(
    work: Workspace,
    graph: Graph,
    holds: Reservations,
    estimate: ReverseSearch,
    body: Body,
    query: Query,
) -> tuple[int, float, float, int]:
    """The number of runs found (NONE: no path), the time they hold until, their cost, and steps.

    The runs are in `work.runs`, last first. If the steps or states run out, the path leads to
    the best place so far where the robot can stay.
    """
    _begin(work, body)
    best, until = NONE, FOREVER
    i = ROOT
    while i != NONE:
        state = work.states[i]
        slot = hashmap.slot_of(work.closed, _key(work, graph, query, i))
        if slot.value == hashmap.MISSING and (i == ROOT or _is_free(work, graph, holds, body, i)):
            slot.value = i
            can_stay = overlap(holds, state.at, body.robot, state.time, FOREVER) == NONE
            if can_stay and state.at == query.goal:
                best = i
                break
            if state.time >= query.horizon and (can_stay or not query.stay):
                best, until = i, FOREVER if query.stay else state.time
                break
            if can_stay and (best == NONE or state.to_go < work.states[best].to_go):
                best = i
            full = work.counters[STATES] + len(graph.edges) >= len(work.states)
            if full or work.counters[STEPS] >= query.max_steps:
                break
            _add_runs(work, graph, holds, estimate, body, query, i)
            if i == ROOT:
                # The robot may face any way, so its own time to go comes from its best run.
                first = _pop_exact(work, graph, estimate, body, query)
                if first == NONE:
                    break
                state.to_go = work.states[first].cost + work.states[first].to_go
                heap.push(work.open, _priority(work, query, first), first)
            _add_wait(work, query, i)
        i = _pop_exact(work, graph, estimate, body, query)
    if best == NONE:
        return NONE, until, FOREVER, work.counters[STEPS]
    cost = work.states[best].cost + work.states[best].to_go
    return _write_path(work, best), until, cost, work.counters[STEPS]


@entry_point
def best_runs(
    work: Workspace,
    graph: Graph,
    holds: Reservations,
    estimate: ReverseSearch,
    body: Body,
    query: Query,
) -> tuple[int, int]:
    """Up to `query.max_steps` free runs to places where the robot can stay, best first.

    Returns how many were written to `work.runs` and `work.to_go`, and the steps taken.
    """
    _begin(work, body)
    _add_runs(work, graph, holds, estimate, body, query, ROOT)
    count = 0
    while count < query.max_steps:
        i = _pop_exact(work, graph, estimate, body, query)
        if i == NONE:
            break
        state = work.states[i]
        can_stay = overlap(holds, state.at, body.robot, state.time, FOREVER) == NONE
        if can_stay and _is_free(work, graph, holds, body, i):
            _write_run(work, i, count)
            work.to_go[count] = state.to_go
            count += 1
    return count, work.counters[STEPS]
