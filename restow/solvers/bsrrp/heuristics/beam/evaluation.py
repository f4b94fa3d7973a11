"""The evaluation of a state: a lower bound, a heuristic estimate and a hash.

The bound and the estimate rest on one observation. A vehicle gains distance from the sink only by
driving, and loses all of it with each delivery. So every load costs its round trip from the sink,
less the distance from the sink that the vehicles already have.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam import pricing
from restow.solvers.bsrrp.heuristics.beam.arrays import (
    BufferArrays,
    State,
    States,
    state_at,
)
from restow.solvers.bsrrp.heuristics.beam.reach import can_keep_rules, can_meet_windows
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import FIRST_USED, RuleArrays
from restow.solvers.bsrrp.heuristics.beam.steps import inside, waiting_place
from restow.solvers.bsrrp.rules.tables import first_open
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
    if _is_shut_in(buffer, buffer.rules, load, point, depth):
        estimate += weights.blocking + weights.blocking_depth * depth
    elif deadline_behind < NEVER:
        blocks = min(1.0, max(0.0, 1 - (deadline_behind - order.due) / weights.leeway))
        estimate += blocks * (weights.blocking + weights.blocking_depth * depth)
    return estimate


@inline
def _is_shut_in(
    buffer: BufferArrays, rules: RuleArrays | None, load: int, point: int, depth: int
) -> bool:
    """Whether the lane is closed whenever the load could leave it for the sink."""
    if rules is None:
        return False
    order = buffer.orders[load]
    if not rules.tables.closures[point] or order.due == NEVER:
        return False
    duration = max(1, depth + buffer.distances[point, SINK] + 2 * buffer.handling)
    start = first_open(rules.tables, point, order.due - duration, depth, buffer.handling + depth)
    return start + duration > order.due_by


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
def root_bound(buffer: BufferArrays, rules: RuleArrays | None, root: States) -> float:
    """The lower bound of the first state. It is infinite if a window is already out of reach.

    Under rules, each level's bound is left in its `value`.
    """
    state = state_at(root, 0)
    bound = lower_bound(buffer, state)
    if rules is None:
        return bound if can_meet_windows(buffer, state) else np.inf
    if not can_keep_rules(buffer, rules, state, NEVER):
        return np.inf
    pricing.least_cost(rules, state, root.labels[0], bound)
    return bound


@inline
def _zobrist_key(value: int) -> np.uint64:
    """A term of a Zobrist hash. Terms are summed, so like vehicles can swap places."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(29))


@inline
def summarize(rules: RuleArrays | None, state: State) -> tuple[np.uint64, int, int]:
    """The state's `key`, `time` and `latest`."""
    key, time, latest = np.uint64(0), 0, 0
    for index in range(len(state.loads)):
        load = state.loads[index]
        value = ((index + 2) << 32) + (load.point << 16) + load.position
        if rules is not None and load.point != SINK:
            value += (load.due_by * 0x5851F42D + load.carriers) * 0x4C957F2D5851F42D
        key += _zobrist_key(value)
    if rules is not None:
        for cap in range(len(rules.tables.caps)):
            key += _zobrist_key(-((cap + 1) << 16) - state.tallies[FIRST_USED + cap])
    for v in range(len(state.vehicles)):
        vehicle = state.vehicles[v]
        value = (int(vehicle.leave_by < NEVER) << 32) + (vehicle.point << 16) + vehicle.position
        if rules is not None:
            value += rules.tables.vehicles[v].kind << 48
        key += _zobrist_key(value)
        time, latest = time + vehicle.free, max(latest, vehicle.free)
    return key, time, latest
