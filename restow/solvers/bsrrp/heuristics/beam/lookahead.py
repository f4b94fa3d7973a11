"""A greedy look-ahead over the next few windows, to tell early that a state is falling behind.

Distance alone would put off every reshuffle and leave vehicles wherever is cheapest, until a window
is missed many steps later and all states in the beam share the mistake.
"""

import numpy as np

from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, State
from restow.solvers.bsrrp.heuristics.beam.keeping import first_start, may_carry
from restow.solvers.bsrrp.heuristics.beam.pricing import delay_cost
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import COLLECTED, DONE, RuleArrays
from restow.solvers.bsrrp.heuristics.beam.steps import inside
from restow.solvers.bsrrp.rules.tables import first_open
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


@inline
def outlook(
    buffer: BufferArrays,
    rules: RuleArrays,
    state: State,
    fleet: np.ndarray,
    detour: float,
    margin: float,
) -> tuple[float, float, int]:
    """The same schedule under rules: its lateness, what its delays cost, and when it ends.

    `can_keep_rules` must have been given this state last.
    """
    for v in range(len(fleet)):
        fleet[v].point = state.vehicles[v].point
        leaves = first_start(rules, v, state.vehicles[v].free)
        fleet[v].free = min(NEVER, leaves + inside(buffer, state.vehicles[v]))
    late, cost, makespan, left = 0.0, 0.0, 0, rules.steering[0].sight
    for window in buffer.windows:
        index = window.load
        load, order = state.loads[index], buffer.orders[index]
        waiting = load.point == SOURCE
        if load.point == SINK or (waiting and order.direct if window.delivers else not waiting):
            continue
        origin = buffer.typical_lane if waiting and window.delivers else load.point
        target = SINK if window.delivers or order.direct else buffer.typical_lane
        depth = inside(buffer, load)
        carry = 2 * buffer.handling + depth + buffer.shortest[origin, target]
        opens = max(load.arrives, order.arrives) if origin == SOURCE else 0
        opens = max(opens, load.due - carry) if target == SINK else opens
        way_in = depth + (0 if waiting else _unblocking_time(buffer, state, index, detour))
        chosen, there = _first_carrier(buffer, rules, state, fleet, index, origin, way_in, opens)
        if not waiting:
            wanted = max(there, opens)
            allowed = first_open(rules.tables, origin, wanted, depth, buffer.handling + depth)
            there = allowed if allowed > wanted else there
        # What cannot be served in this way may be after a reshuffle, so it counts only so much.
        closes = load.due_by - carry if window.delivers else load.arrives_by
        start = min(there, closes + 4 * buffer.longest)
        end = max(start, opens) + carry
        if target == SINK:
            spaced = _spaced(rules, index, end)
            start = spaced - carry if spaced > end else start
            end = rules.events[index, DONE].expected = spaced
            cost += delay_cost(rules, index, DONE, spaced)
        if origin == SOURCE:
            cost += delay_cost(rules, index, COLLECTED, start)
        late += max(0.0, start + margin - closes)
        makespan = max(makespan, end)
        fleet[chosen].point, fleet[chosen].free = target, max(end, order.due * (target == SINK))
        left -= 1
        if not left:
            break
    return late, cost, makespan


@inline
def _first_carrier(
    buffer: BufferArrays,
    rules: RuleArrays,
    state: State,
    fleet: np.ndarray,
    load: int,
    origin: int,
    way_in: int,
    opens: int,
) -> tuple[int, int]:
    """Of the vehicles that may take the load from `opens` on, the first to be ready, and when."""
    chosen, first = 0, NEVER
    for v in range(len(fleet)):
        if may_carry(rules, state, v, load):
            there = fleet[v].free + buffer.shortest[fleet[v].point, origin] + way_in
            allowed = first_start(rules, v, max(there, opens))
            ready = allowed if allowed > max(there, opens) else there
            if ready < first:
                chosen, first = v, ready
    return chosen, first


@inline
def _spaced(rules: RuleArrays, load: int, time: int) -> int:
    """When a load can be done, given the deliveries that the look-ahead has made before it."""
    own = rules.tables.loads[load]
    for row in range(own.first_link, own.end_link):
        link = rules.tables.links[row]
        other = rules.events[link.other, DONE].expected
        if other and link.high < NEVER and other + link.low < time < other + link.high:
            time = other + link.high
    return min(time, NEVER)
