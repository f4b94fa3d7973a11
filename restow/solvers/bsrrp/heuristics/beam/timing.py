"""When the loaded move of a step starts."""

from restow.solvers.bsrrp.constants import NEVER, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, State
from restow.solvers.bsrrp.heuristics.beam.keeping import first_start, linked_time
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import RuleArrays
from restow.solvers.bsrrp.heuristics.beam.steps import (
    Route,
    carry_time,
    entry_time,
    free_depth,
    inside,
    route_to,
)
from restow.solvers.bsrrp.rules.tables import next_closure
from restow.solvers.kernels.jit import inline


@inline
def schedule(
    buffer: BufferArrays,
    rules: RuleArrays | None,
    state: State,
    v: int,
    load: int,
    target: int,
    route: Route,
    not_before: int,
) -> tuple[Route, int]:
    """The way to the load and the earliest start, which is NEVER if there is none.

    The way is `route`, unless the vehicle would then be in the load's lane while that is closed.
    """
    if rules is None:
        return route, _start_time(buffer, state, v, load, target, route.ready)
    point, depth = state.loads[load].point, inside(buffer, state.loads[load])
    while route.distance < NEVER:
        start = _allowed_start(buffer, rules, state, v, load, target, max(route.ready, not_before))
        closure = next_closure(rules.tables, point, route.ready - (depth if route.last_leg else 0))
        if start == NEVER or start + buffer.handling + depth < closure.first:
            return route, start
        route = route_to(buffer, state, v, load, closure.last + 1)
    return route, NEVER


@inline
def _start_time(
    buffer: BufferArrays, state: State, v: int, load: int, target: int, ready: int
) -> int:
    """When the loaded move can start at the earliest, or NEVER if it would miss a window."""
    order = buffer.orders[load]
    duration = carry_time(buffer, state, load, target)
    if target == SINK:
        ends, latest = order.due, order.due_by - duration
    else:
        way_in = free_depth(buffer, state, target) + buffer.handling
        ends, latest = entry_time(buffer, state, v, target) + way_in, NEVER
    start = max(ready, ends - duration)
    if state.loads[load].point == SOURCE:
        start, latest = max(start, order.arrives), min(latest, order.arrives_by)
    return start if start <= latest else NEVER


@inline
def _allowed_start(
    buffer: BufferArrays,
    rules: RuleArrays,
    state: State,
    v: int,
    load: int,
    target: int,
    ready: int,
) -> int:
    """As `_start_time`, under all rules but the closures of the lane that the load is in."""
    moved, duration = state.loads[load], carry_time(buffer, state, load, target)
    depth = free_depth(buffer, state, target)
    to_mouth = duration - depth - buffer.handling
    if target == SINK:
        start = max(ready, moved.due - duration)
        latest = moved.due_by - duration if moved.due < NEVER else 0
    else:
        start = max(ready, entry_time(buffer, state, v, target) - to_mouth)
        latest = NEVER - 1 - duration
    if moved.point == SOURCE:
        start, latest = max(start, moved.arrives), min(latest, moved.arrives_by)
    while start <= latest:
        later = first_start(rules, v, start)
        if target == SINK:
            later = linked_time(rules, state, load, later + duration) - duration
        else:
            # The vehicle has to be able to get out again.
            closure = next_closure(rules.tables, target, later + to_mouth)
            if closure.first <= first_start(rules, v, later + duration) + depth:
                later = closure.last + 1 - to_mouth
        if later == start:
            return start
        start = later
    return NEVER
