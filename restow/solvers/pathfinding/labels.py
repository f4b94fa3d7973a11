"""Multi-label focal A*: one agent's way through its errands, in space and time.

A label counts the errands done. The last errand is to settle for ever at a vertex whose distance
is 0, so a MAPF agent is the case of a single errand.
"""

from typing import Any, NamedTuple

import numpy as np

from restow.solvers.pathfinding.kernels import (
    FOREVER,
    NONE,
    Roads,
    entry,
    inner,
    integers,
    new_heap,
    pop,
    push,
    record,
)
from restow.solvers.pathfinding.timetable import Timetable

NO_WAY, NO_ROOM = -1, -2
ERRAND_0 = -2

# An errand takes `duration` steps at a vertex whose distance in row `row` is 0, and begins from
# `release` to `deadline`. Once it has begun the agent needs `rest` more steps, and whatever it
# does it cannot finish before `floor`.
ERRAND = record("row duration release deadline rest floor")
# No being at `vertex` from `first` to `last`; or, with an `origin`, no coming to it from there.
# The origin `ERRAND_0 - e` bans only the beginning of errand e.
BAN = record("vertex origin first last link")
STATE = record("vertex time label conflicts parent estimate rank open")
SLOT = record("search key state")
TALLY = record("search states limit")


class Workspace(NamedTuple):
    """`focal` has the open states within the limit, `waiting` the rest, and `lowest` all."""

    roads: Roads
    table: Timetable
    distance: np.ndarray
    banned: np.ndarray
    states: np.ndarray
    slots: np.ndarray
    focal: np.ndarray
    waiting: np.ndarray
    lowest: np.ndarray
    tally: np.ndarray


class Request(NamedTuple):
    """The way may cost `factor` times the least possible, or `allowed` if that is more.

    It takes a detour of up to `caution` steps to avoid a conflict. After the time `calm`, no ban
    or release begins or ends and no other agent moves.
    """

    agent: int
    start: int
    errands: np.ndarray
    bans: np.ndarray
    factor: float
    allowed: int
    caution: int
    calm: int


def new_workspace(roads: Roads, table: Timetable, distance: np.ndarray, size: int) -> Workspace:
    """`size`, a power of two, is the most states that one search can hold."""
    banned, tally = integers(distance.shape[1], NONE), np.zeros(1, TALLY)
    states, slots = np.zeros(size, STATE), np.zeros(2 * size, SLOT)
    heaps = (new_heap(size), new_heap(size), new_heap(size))
    return Workspace(roads, table, distance, banned, states, slots, *heaps, tally)


@entry
def find_way(space: Workspace, request: Request) -> tuple[int, int]:
    """The last state of a way, or NO_WAY or NO_ROOM; and a cost that no way is below."""
    begin_search(space, request)
    states, tally = space.states, space.tally[0]
    space.focal[0].item = space.waiting[0].item = space.lowest[0].item = tally.limit = 0
    found, bound = NO_WAY, 0
    if not is_banned(space, request, NONE, request.start, 0, 0):
        _reach(space, request, NONE, request.start, 0, 0, 0)
    while space.lowest[0].item:
        least = states[space.lowest[1].item]
        if not least.open:
            pop(space.lowest)
            continue
        bound = max(bound, least.estimate)
        tally.limit = max(int(request.factor * bound), request.allowed)
        while space.waiting[0].item and space.waiting[1].key <= tally.limit:
            admitted = pop(space.waiting)
            push(space.focal, states[admitted].rank, admitted)
        current = pop(space.focal)
        if not states[current].open:
            continue
        states[current].open = 0
        if states[current].label == len(request.errands):
            found = current
            break
        _expand(space, request, current)
        if tally.states >= len(states) - 2:
            found = NO_ROOM
            break
    end_search(space, request)
    return found, bound


@entry
def trace_way(states: Any, last: int, path: Any, begins: Any) -> None:
    """Fill in the vertex at each time, and the time at which each errand begins."""
    path[len(path) - 1] = states[last].vertex
    while states[last].parent != NONE:
        state, before = states[last], states[states[last].parent]
        for time in range(before.time, state.time):
            path[time] = before.vertex
        if state.label > before.label:
            begins[before.label] = before.time
        last = state.parent


@inner
def _expand(space: Workspace, request: Request, current: int) -> None:
    state, (first, heads) = space.states[current], space.roads
    here, time, label = state.vertex, state.time, state.label
    errand = request.errands[label]
    there = space.distance[errand.row, here] == 0
    if label < len(request.errands) - 1 and there and time >= errand.release:
        end = time + errand.duration
        may_begin = not is_banned(space, request, ERRAND_0 - label, here, time, time)
        if may_begin and not is_banned(space, request, NONE, here, time + 1, end):
            met = _meetings(space.table, request.agent, NONE, here, time + 1, end)
            _reach(space, request, current, here, end, label + 1, state.conflicts + met)
    for arc in range(first[here], first[here + 1]):
        if not is_banned(space, request, here, heads[arc], time + 1, time + 1):
            met = _meetings(space.table, request.agent, here, heads[arc], time + 1, time + 1)
            _reach(space, request, current, heads[arc], time + 1, label, state.conflicts + met)


@inner
def _reach(
    space: Workspace, request: Request, parent: int, at: int, time: int, label: int, conflicts: int
) -> None:
    states, errand = space.states, request.errands[label]
    left = space.distance[errand.row, at]
    begin = max(time + left, errand.release)
    if begin > errand.deadline or space.tally[0].states >= len(states) - 2:
        return
    to_do = len(request.errands) - 1 - label
    # An agent's cost is the time of its last action, so it cannot settle by waiting.
    waited = parent != NONE and states[parent].vertex == at and states[parent].label == label
    settles = to_do == 0 and left == 0 and time == begin and not waited
    settles = settles and not is_banned(space, request, NONE, at, time, FOREVER)
    slot = slot_of(space, (min(time, request.calm) * len(request.errands) + label), at)
    known = states[slot.state]
    better = slot.state == NONE or time < known.time
    better = better or (time == known.time and conflicts < known.conflicts and known.open == 1)
    if not (better or settles):
        return
    estimate = max(begin + errand.rest, errand.floor)
    added = _add_state(space, parent, at, time, label, conflicts)
    if better:
        if slot.state != NONE:
            known.open = 0
        slot.state = added
        _open(space, added, estimate, _rank(request, to_do, begin, conflicts, left + 1))
    if settles:
        conflicts += _meetings(space.table, request.agent, NONE, at, time + 1, FOREVER)
        added = _add_state(space, added, at, time, label + 1, conflicts)
        _open(space, added, estimate, _rank(request, to_do, begin, conflicts, 0))


@inner
def _rank(request: Request, to_do: int, begin: int, conflicts: int, left: int) -> int:
    """Fewest errands left; then soonest at the next, conflicts counted; then nearest to it."""
    return to_do << 46 | min(begin + request.caution * conflicts, 2**34 - 1) << 12 | min(left, 4095)


@inner
def _add_state(space: Workspace, parent: int, at: int, time: int, label: int, met: int) -> int:
    state = space.states[space.tally[0].states]
    state.vertex, state.time, state.label = at, time, label
    state.conflicts, state.parent, state.open = met, parent, 0
    space.tally[0].states += 1
    return space.tally[0].states - 1


@inner
def _open(space: Workspace, added: int, estimate: int, rank: int) -> None:
    state = space.states[added]
    state.estimate, state.rank, state.open = estimate, rank, 1
    push(space.lowest, estimate, added)
    if estimate <= space.tally[0].limit:
        push(space.focal, rank, added)
    else:
        push(space.waiting, estimate, added)


@inner
def _meetings(table: Timetable, agent: int, origin: int, at: int, first: int, last: int) -> int:
    """How many stays of others are in the way of coming from `origin` and staying to `last`."""
    count, row = 0, table.stays[at].earlier
    while row != table.dawn and first <= last:
        stay = table.stays[row]
        swap = stay.end == first - 1 and stay.onward == origin and origin != NONE
        count += stay.agent != agent and (swap or (stay.start <= last and first <= stay.end))
        row = stay.earlier
    return count


@inner
def begin_search(space: Workspace, request: Request) -> None:
    space.tally[0].search += 1
    space.tally[0].states = 0
    for i in range(len(request.bans)):
        ban = request.bans[i]
        ban.link, space.banned[ban.vertex] = space.banned[ban.vertex], i


@inner
def end_search(space: Workspace, request: Request) -> None:
    for i in range(len(request.bans)):
        space.banned[request.bans[i].vertex] = NONE


@inner
def is_banned(
    space: Workspace, request: Request, origin: int, at: int, first: int, last: int
) -> bool:
    i = space.banned[at]
    while i != NONE:
        ban = request.bans[i]
        if ban.first <= last and first <= ban.last and ban.origin in (NONE, origin):
            return True
        i = ban.link
    return False


@inner
def slot_of(space: Workspace, layer: int, vertex: int) -> Any:
    """The hash table's row for this vertex in this layer. A new one has no state."""
    slots, search, key = space.slots, space.tally[0].search, layer * len(space.banned) + vertex
    i = key * 2654435761 >> 12 & len(slots) - 1
    while slots[i].search == search and slots[i].key != key:
        i = i + 1 & len(slots) - 1
    if slots[i].search != search:
        slots[i].search, slots[i].key, slots[i].state = search, key, NONE
    return slots[i]
