"""The singletons of a multi-valued decision diagram (MDD), which identify cardinal conflicts.

An agent's MDD holds all its cheapest paths, in one layer for each time. A singleton is a layer with
a single vertex, so that the agent cannot avoid that vertex without a higher cost.
"""

import numpy as np

from restow.solvers.kernels import hashmap
from restow.solvers.kernels.jit import entry_point, kernel
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.focal_astar import (
    Query,
    Workspace,
    begin_search,
    end_search,
    is_forbidden,
    slot_of,
)


@entry_point
def find_singletons(space: Workspace, query: Query, singletons: np.ndarray) -> bool:
    """For paths of `len(singletons) - 1` steps, fill in each layer's only vertex, or NONE.

    Returns False if the workspace was too small for the MDD.
    """
    begin_search(space, query)
    count = _build_mdd(space, query, len(singletons) - 1)
    fits, layer = count < len(space.states), NONE
    for i in range(count - 1 if fits else -1, -1, -1):
        state = space.states[i]
        state.open = state.time == len(singletons) - 1
        for arc in range(space.arcs.first[state.vertex], space.arcs.first[state.vertex + 1]):
            there, time = space.arcs.heads[arc], state.time + 1
            if _may_step(space, query, state.vertex, there, time, len(singletons) - 1):
                state.open |= space.states[slot_of(space, time, there).value].open
        if state.open:
            singletons[state.time] = NONE if layer == state.time else state.vertex
            layer = state.time
    end_search(space, query)
    return fits


@kernel
def _build_mdd(space: Workspace, query: Query, cost: int) -> int:
    """List, in order of time, the states that can be reached and are near enough to the goal."""
    states, (first, heads) = space.states, space.arcs
    states[0].vertex, states[0].time = query.start, 0
    count = 1
    for i in range(len(states)):
        if i == count:
            break
        here, time = states[i].vertex, states[i].time + 1
        for arc in range(first[here], first[here + 1]):
            if count < len(states) and _may_step(space, query, here, heads[arc], time, cost):
                slot = slot_of(space, time, heads[arc])
                if slot.value == hashmap.MISSING:
                    states[count].vertex, states[count].time, slot.value = heads[arc], time, count
                    count += 1
    return count


@kernel
def _may_step(space: Workspace, query: Query, here: int, there: int, time: int, cost: int) -> bool:
    in_time = time + space.distance[query.goals[0].row, there] <= cost
    return in_time and not is_forbidden(space, query, here, there, time, time)
