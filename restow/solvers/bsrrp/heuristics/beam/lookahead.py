"""A greedy look-ahead over the next few windows, to tell early that a state is falling behind.

Distance alone would put off every reshuffle and leave vehicles wherever is cheapest, until a window
is missed many steps later and all states in the beam share the mistake.
"""

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import FIRST_LANE, BufferArrays, State
from restow.solvers.bsrrp.heuristics.beam.steps import inside
from restow.solvers.kernels.jit import inline


@inline
def _unblocking_time(buffer: BufferArrays, state: State, index: int, detour: float) -> int:
    """The time to move the loads in front of this one that no earlier window has cleared."""
    load, time = state.loads[index], 0.0
    blocker = state.lanes[load.point].front
    while blocker != index and blocker != NONE:
        ahead = state.loads[blocker]
        if ahead.deadline == buffer.orders[index].due_by:
            time += 2 * (inside(buffer, ahead) + buffer.handling) + 1 + detour
        blocker = ahead.behind
    return int(time)


@inline
def lateness(
    buffer: BufferArrays, state: State, fleet: np.ndarray, detour: float, margin: float
) -> float:
    """By how much windows are missed, or met within `margin`, if the first vehicle takes each.

    `fleet` is scratch. Lanes are taken to be free, and new loads to go to an average lane.
    """
    for v in range(len(fleet)):
        fleet[v].point = state.vehicles[v].point
        fleet[v].free = state.vehicles[v].free + inside(buffer, state.vehicles[v])
    late, left = 0.0, 2 * len(fleet) + 4
    for window in buffer.windows:
        load, order = state.loads[window.load], buffer.orders[window.load]
        waiting = load.point == SOURCE
        if load.point == SINK or (waiting and order.direct if window.delivers else not waiting):
            continue
        origin = buffer.typical_lane if waiting and window.delivers else load.point
        chosen, there = 0, NEVER
        for v in range(len(fleet)):
            arrives = fleet[v].free + buffer.shortest[fleet[v].point, origin]
            if arrives < there:
                chosen, there = v, arrives
        target = SINK if window.delivers or order.direct else buffer.typical_lane
        carry = 2 * buffer.handling + buffer.shortest[origin, target]
        if load.point >= FIRST_LANE:
            there += 2 * inside(buffer, load) + _unblocking_time(buffer, state, window.load, detour)
        if window.delivers:
            late += max(0.0, there + carry + margin - order.due_by)
        else:
            late += max(0.0, there + margin - order.arrives_by)
        end = max(there, order.arrives if origin == SOURCE else 0) + carry
        fleet[chosen].point, fleet[chosen].free = target, max(end, order.due * (target == SINK))
        left -= 1
        if not left:
            break
    return late
