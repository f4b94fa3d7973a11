"""Where an agent has no choice: the times at which all its cheapest paths share one vertex."""

from typing import Any

from restow.solvers.pathfinding.kernels import NONE, entry, inner
from restow.solvers.pathfinding.labels import (
    Request,
    Workspace,
    begin_search,
    end_search,
    is_banned,
    slot_of,
)


@entry
def find_narrows(space: Workspace, request: Request, narrows: Any) -> bool:
    """For paths of `len(narrows) - 1` steps, fill in each time's only vertex, or NONE.

    It lays out all those paths in layers (an MDD). False means that there was no room.
    """
    begin_search(space, request)
    count = _lay_out(space, request, len(narrows) - 1)
    fits, layer = count < len(space.states), NONE
    for i in range(count - 1 if fits else -1, -1, -1):
        state = space.states[i]
        state.open = state.time == len(narrows) - 1
        for arc in range(space.roads.first[state.vertex], space.roads.first[state.vertex + 1]):
            there, time = space.roads.heads[arc], state.time + 1
            if _may_step(space, request, state.vertex, there, time, len(narrows) - 1):
                state.open |= space.states[slot_of(space, time, there).state].open
        if state.open:
            narrows[state.time] = NONE if layer == state.time else state.vertex
            layer = state.time
    end_search(space, request)
    return fits


@inner
def _lay_out(space: Workspace, request: Request, cost: int) -> int:
    """List, in order of time, the states that can be reached and are near enough to the goal."""
    states, (first, heads) = space.states, space.roads
    states[0].vertex, states[0].time = request.start, 0
    count = 1
    for i in range(len(states)):
        if i == count:
            break
        here, time = states[i].vertex, states[i].time + 1
        for arc in range(first[here], first[here + 1]):
            if count < len(states) and _may_step(space, request, here, heads[arc], time, cost):
                slot = slot_of(space, time, heads[arc])
                if slot.state == NONE:
                    states[count].vertex, states[count].time, slot.state = heads[arc], time, count
                    count += 1
    return count


@inner
def _may_step(
    space: Workspace, request: Request, here: int, there: int, time: int, cost: int
) -> bool:
    in_time = time + space.distance[request.errands[0].row, there] <= cost
    return in_time and not is_banned(space, request, here, there, time, time)
