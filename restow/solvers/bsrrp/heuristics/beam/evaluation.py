"""The evaluation of a state: a feasibility check, a lower bound and a heuristic estimate.

The bound and the estimate rest on one observation. A vehicle gains distance from the sink only by
driving, and loses all of it with each delivery. So every load costs its round trip from the sink,
less the distance from the sink that the vehicles already have.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import (
    FIRST_LANE,
    BufferArrays,
    State,
    States,
    state_at,
)
from restow.solvers.bsrrp.heuristics.beam.steps import inside, waiting_place
from restow.solvers.kernels.jit import entry_point, inline


class Weights(NamedTuple):
    """The estimate's weights. Those that stand for a distance or a time are in those units."""

    fetch: float  # the share of the way out to a load's lane that counts as its cost
    reach: float  # the same, inside the lane
    remote: float  # the credit for a vehicle's way out to its lane
    deep: float  # the same, inside the lane
    arrival: float  # the expected cost of a load still to be stored
    blocking: float  # the penalty for a load in front of one due sooner
    blocking_depth: float  # and more for each slot that it lies inside
    leeway: float  # with this much time between two loads, neither blocks the other
    wasted_slot: float  # the penalty for a free slot that the loads to come cannot use
    time: float  # the penalty for each step of a vehicle's time
    lateness: float  # the penalty for each step by which the look-ahead is late
    detour: float  # in the look-ahead, the time for a reshuffle's way to another lane and back
    margin: float  # in the look-ahead, the time to be kept in hand


@inline
def load_estimate(
    buffer: BufferArrays, weights: Weights, load: int, point: int, depth: int, deadline_behind: int
) -> float:
    """What is still to be driven for a load that lies `depth` inside `point`."""
    order, where = buffer.orders[load], buffer.points[point]
    if point == SINK:
        return 0.0
    if point == SOURCE:
        fetch = weights.remote * where.from_sink
        if order.direct:
            return fetch + where.to_sink
        return fetch + weights.arrival * (0.5 if order.due == NEVER else 1.0)
    estimate = 0.0
    if order.due < NEVER:
        estimate = where.to_sink + weights.fetch * where.from_sink + (1 + weights.reach) * depth
    if deadline_behind < NEVER:
        blocks = min(1.0, max(0.0, 1 - (deadline_behind - order.due) / weights.leeway))
        estimate += blocks * (weights.blocking + weights.blocking_depth * depth)
    return estimate


@inline
def vehicle_credit(buffer: BufferArrays, weights: Weights, point: int, depth: int) -> float:
    return weights.remote * buffer.points[point].from_sink + weights.deep * depth


@inline
def eviction_penalty(buffer: BufferArrays, weights: Weights, state: State) -> float:
    """The penalty for evicted vehicles that have nowhere near to wait."""
    estimate = 0.0
    for v in range(len(state.vehicles)):
        vehicle = state.vehicles[v]
        if vehicle.leave_by < NEVER:
            way = waiting_place(buffer, state, v)
            here = vehicle_credit(buffer, weights, vehicle.point, inside(buffer, vehicle))
            there = vehicle_credit(buffer, weights, way.via, 0)
            estimate += 0.5 * max(0.0, way.distance + here - there)
    return estimate


@inline
def lower_bound(buffer: BufferArrays, state: State) -> int:
    """No plan drives less than this from here on."""
    rest = 0
    for index in range(len(state.loads)):
        load = state.loads[index]
        if load.point == SOURCE:
            rest += buffer.orders[index].least
        elif load.point != SINK and buffer.orders[index].due < NEVER:
            lane = buffer.points[load.point]
            rest += lane.from_sink + 2 * inside(buffer, load) + lane.to_sink
    for vehicle in state.vehicles:
        rest -= buffer.points[vehicle.point].from_sink + inside(buffer, vehicle)
    return max(0, rest)


@entry_point
def root_bound(buffer: BufferArrays, root: States) -> float:
    """The lower bound of the first state. It is infinite if a window is already out of reach."""
    state = state_at(root, 0)
    return lower_bound(buffer, state) if can_meet_windows(buffer, state) else np.inf


@inline
def _first_arrival(buffer: BufferArrays, state: State, point: int, position: int) -> int:
    """No vehicle is at this place any sooner."""
    first = NEVER
    for vehicle in state.vehicles:
        way = inside(buffer, vehicle) + buffer.shortest[vehicle.point, point]
        way += buffer.points[point].depth - position
        there = vehicle.point == point and vehicle.position == position
        first = min(first, vehicle.free + (0 if there else way))
    return first


@inline
def _first_delivery(buffer: BufferArrays, state: State, index: int) -> int:
    """A stored load reaches the sink no sooner than this."""
    load = state.loads[index]
    lane, point = state.lanes[load.point], buffer.points[load.point]
    time = _first_arrival(buffer, state, load.point, lane.height)
    time = max(time, lane.open_from - 1 + point.depth - lane.height)
    # Each load in front is carried out before the way to the next is driven. A vehicle that is
    # alone must set it down as well.
    handling = buffer.handling * (2 if len(state.vehicles) == 1 else 1)
    for position in range(lane.height, load.position, -1):
        time += handling + 2 * (point.depth - position) + 1
    return time + 2 * buffer.handling + inside(buffer, load) + point.to_sink


@inline
def can_meet_windows(buffer: BufferArrays, state: State) -> bool:
    """False if some window is out of reach. Far-off windows are left for later steps."""
    latest = 0
    for vehicle in state.vehicles:
        latest = max(latest, vehicle.free)
    collect_by = NEVER
    for index in range(len(state.loads)):
        load, order = state.loads[index], buffer.orders[index]
        if load.point == SOURCE:
            collect_by = min(collect_by, order.arrives_by)
        elif load.point >= FIRST_LANE:
            moves = 2 + state.lanes[load.point].height - load.position
            near = order.due_by < latest + moves * buffer.longest
            if near and _first_delivery(buffer, state, index) > order.due_by:
                return False
    return _first_arrival(buffer, state, SOURCE, 0) <= collect_by


@inline
def _zobrist_key(value: int) -> np.uint64:
    """A term of a Zobrist hash. Terms are summed, so vehicles that swap places change nothing."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@inline
def summarize(state: State) -> tuple[np.uint64, int, int]:
    """The state's `key`, `time` and `latest`."""
    key, time, latest = np.uint64(0), 0, 0
    for index in range(len(state.loads)):
        load = state.loads[index]
        key += _zobrist_key(((index + 2) << 32) + (load.point << 16) + load.position)
    for vehicle in state.vehicles:
        evicted = int(vehicle.leave_by < NEVER)
        key += _zobrist_key((evicted << 32) + (vehicle.point << 16) + vehicle.position)
        time, latest = time + vehicle.free, max(latest, vehicle.free)
    return key, time, latest
