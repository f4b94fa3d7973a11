"""One step of the search: a vehicle drives up empty, then moves a load at its earliest time.

A vehicle parked in a lane that the step needs is evicted, but only told by when to leave. Where
it drives is settled by its own next step, so an eviction is free if it was leaving anyway. The
same goes for a vehicle in a lane that is going to close.
"""

from typing import NamedTuple

from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam import keeping
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays, State
from restow.solvers.bsrrp.heuristics.beam.keeping import first_start, open_until
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record


class Route(NamedTuple):
    """An empty way to a load. With `via`, the vehicle waits at that point's mouth in between."""

    distance: int
    via: int
    leaves: int  # when the first drive starts
    ready: int  # the earliest arrival
    last_leg: int  # how long the last drive takes; 0 if the vehicle is there already


@inline
def inside(buffer: BufferArrays, located: Record) -> int:
    """How far a vehicle or a load is behind its lane's mouth."""
    return buffer.points[located.point].depth - located.position


@inline
def entry_time(buffer: BufferArrays, state: State, v: int, point: int) -> int:
    """The first time at which vehicle `v` may hold `point`, if whoever is there leaves at once."""
    lane = state.lanes[point]
    if lane.holder == NONE:
        return 0 if lane.left_by == v else lane.open_from
    holder = state.vehicles[lane.holder]
    leaves = first_start(buffer.rules, lane.holder, holder.free)
    return 0 if lane.holder == v else leaves + inside(buffer, holder) + 1


@inline
def must_leave_by(buffer: BufferArrays, vehicle: Record) -> int:
    """NEVER, unless its lane has been claimed or is going to close."""
    closing = open_until(buffer.rules, vehicle.point, vehicle.free) - inside(buffer, vehicle)
    return min(vehicle.leave_by, closing)


@inline
def drive_to(
    buffer: BufferArrays, state: State, v: int, point: int, depth: int, entry: int
) -> Route:
    """One drive to the place `depth` inside `point`, which it holds from `entry` at the earliest.

    Its distance is NEVER if there is none.
    """
    vehicle = state.vehicles[v]
    distance = inside(buffer, vehicle) + buffer.distances[vehicle.point, point] + depth
    duration = max(1, distance)
    leaves = first_start(buffer.rules, v, max(vehicle.free, entry + depth - duration))
    if point == vehicle.point or leaves > must_leave_by(buffer, vehicle):
        distance = NEVER
    return Route(distance, NONE, leaves, leaves + duration, duration)


@inline
def route_to(buffer: BufferArrays, state: State, v: int, load: int, reopens: int) -> Route:
    """The shortest way for vehicle `v` to the load, in at most two drives.

    Unless `reopens` is 0, the vehicle keeps out of the load's lane until then.
    """
    vehicle, goal = state.vehicles[v], state.loads[load]
    point, depth = goal.point, inside(buffer, goal)
    there = vehicle.point == point and vehicle.position == goal.position
    if there and vehicle.leave_by == NEVER and not reopens:
        return Route(0, NONE, 0, vehicle.free + 0, 0)  # the sum widens it to 64 bits
    entry = max(reopens, entry_time(buffer, state, v, point))
    best = drive_to(buffer, state, v, point, depth, entry)
    if best.distance < NEVER and not buffer.has_shortcuts:
        return best
    # A shortcut must not cost time. A lane's mouth is never behind a load, so any will do.
    latest = best.ready if best.distance < NEVER else NEVER
    for via in range(len(state.lanes)):
        if via == point or state.lanes[via].holder != NONE:
            continue
        first = drive_to(buffer, state, v, via, 0, entry_time(buffer, state, v, via))
        onward = buffer.distances[via, point] + depth
        last_leg = max(1, onward)
        goes_on = first_start(buffer.rules, v, max(first.ready, entry + depth - last_leg))
        distance, ready = first.distance + onward, goes_on + last_leg
        shorter = distance < best.distance or (distance == best.distance and ready < best.ready)
        may_wait = first.distance < NEVER and goes_on <= open_until(buffer.rules, via, first.ready)
        if may_wait and ready <= latest and shorter:
            best = Route(distance, via, first.leaves, ready, last_leg)
    return best


@inline
def waiting_place(buffer: BufferArrays, state: State, v: int) -> Route:
    """The nearest point, as `via`, where an evicted vehicle could stand from then on."""
    best = Route(NEVER, NONE, 0, 0, 0)
    for point in range(len(state.lanes)):
        if state.lanes[point].holder == NONE:
            way = drive_to(buffer, state, v, point, 0, entry_time(buffer, state, v, point))
            if way.distance < best.distance and open_until(buffer.rules, point, way.ready) > NEVER:
                best = Route(way.distance, point, way.leaves, way.ready, way.last_leg)
    return best


@inline
def free_depth(buffer: BufferArrays, state: State, point: int) -> int:
    """How far inside `point` a load is set down; negative if the lane is full."""
    return 0 if point == SINK else buffer.points[point].depth - state.lanes[point].height - 1


@inline
def carry_distance(buffer: BufferArrays, state: State, load: int, target: int) -> int:
    origin = state.loads[load]
    between = buffer.distances[origin.point, target]
    return inside(buffer, origin) + between + free_depth(buffer, state, target)


@inline
def carry_time(buffer: BufferArrays, state: State, load: int, target: int) -> int:
    return max(1, carry_distance(buffer, state, load, target) + 2 * buffer.handling)


@inline
def _leave(state: State, v: int, point: int, last_held: int) -> None:
    if point >= FIRST_LANE:
        lane = state.lanes[point]
        lane.holder, lane.left_by, lane.open_from = NONE, v, last_held + 1


@inline
def _enter(buffer: BufferArrays, state: State, v: int, point: int, first_held: int) -> None:
    if point >= FIRST_LANE:
        lane = state.lanes[point]
        if lane.holder != NONE:
            evicted = state.vehicles[lane.holder]
            evicted.leave_by = first_held - 1 - inside(buffer, evicted)
        lane.holder = v


@inline
def _approach(
    buffer: BufferArrays, state: State, v: int, load: int, route: Route, start: int
) -> int:
    """Drive the route, and return when its last drive starts."""
    vehicle, goal = state.vehicles[v], state.loads[load]
    # Leaving early frees a lane sooner. Arriving late gives an evicted vehicle more choice.
    evicts = state.lanes[goal.point].holder not in (NONE, v)
    last_leaves = (start if evicts else route.ready) - route.last_leg
    if route.via == NONE:
        last_leaves = min(last_leaves, must_leave_by(buffer, vehicle))
        leaves = last_leaves = keeping.last_start(buffer.rules, v, last_leaves)
    else:
        closing = open_until(buffer.rules, route.via, route.ready - route.last_leg)
        last_leaves = keeping.last_start(buffer.rules, v, min(last_leaves, closing))
        leaves = route.leaves
        _leave(state, v, route.via, last_leaves)
    if vehicle.leave_by == NEVER:
        _leave(state, v, vehicle.point, leaves + inside(buffer, vehicle))
    _enter(buffer, state, v, goal.point, last_leaves + route.last_leg - inside(buffer, goal))
    return last_leaves


@inline
def take_step(
    buffer: BufferArrays, state: State, v: int, load: int, target: int, route: Route, start: int
) -> int:
    """Change `state` by one step. Returns when the last drive of `route` starts."""
    last_leaves = _approach(buffer, state, v, load, route, start) if route.last_leg else 0
    vehicle, moved, lane = state.vehicles[v], state.loads[load], state.lanes[target]
    distance = carry_distance(buffer, state, load, target)
    end = start + max(1, distance + 2 * buffer.handling)
    keeping.note_step(buffer.rules, state, v, load, target, start, end)

    _leave(state, v, moved.point, start + buffer.handling + inside(buffer, moved))
    _enter(buffer, state, v, target, end - buffer.handling - free_depth(buffer, state, target))
    if moved.point != SOURCE:
        state.lanes[moved.point].height -= 1
        state.lanes[moved.point].front = moved.behind
    moved.point, moved.position, moved.behind = target, 0, lane.front
    if target != SINK:
        moved.deadline = min(buffer.orders[load].due_by, deadline_of(state, lane.front))
        lane.height += 1
        lane.front, moved.position = load, lane.height
    vehicle.point, vehicle.position = target, moved.position
    vehicle.free, vehicle.leave_by = end, NEVER
    return last_leaves


@inline
def park(buffer: BufferArrays, state: State, v: int) -> Route:
    """Send a vehicle that has no more work, but cannot stay, to its waiting place, for good."""
    vehicle, route = state.vehicles[v], waiting_place(buffer, state, v)
    _enter(buffer, state, v, route.via, route.ready)
    vehicle.point, vehicle.position = route.via, buffer.points[route.via].depth
    vehicle.free, vehicle.leave_by = route.ready, NEVER
    return route


@inline
def deadline_of(state: State, load: int) -> int:
    """The first deadline among a load, which may be NONE, and those behind it."""
    return NEVER if load == NONE else state.loads[load].deadline
