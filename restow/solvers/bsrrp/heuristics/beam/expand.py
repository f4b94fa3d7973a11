"""Successor generation for the beam search, with delta evaluation.

The change in score is worked out before a successor is built, so most are rejected without a copy.
"""

import numpy as np

from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam import keeping, pricing, steps
from restow.solvers.bsrrp.heuristics.beam.arrays import (
    BufferArrays,
    State,
    States,
    copy_state,
    state_at,
)
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights, load_estimate, vehicle_credit
from restow.solvers.bsrrp.heuristics.beam.offers import Round, offer
from restow.solvers.bsrrp.heuristics.beam.pool import Pool, admission_threshold
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import RuleArrays
from restow.solvers.bsrrp.heuristics.beam.steps import deadline_of, inside
from restow.solvers.bsrrp.heuristics.beam.timing import schedule
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import Record


@entry_point
def expand(
    buffer: BufferArrays,
    weights: Weights,
    shared: Round,
    parents: States,
    rows: np.ndarray,
    next_level: Pool,
    same_level: Pool,
) -> None:
    """Expand some rows. A step that serves a window leads to `next_level`, any other stays."""
    for row in rows:
        parent, label = state_at(parents, row), parents.labels[row]
        score = label.cost + _estimate(buffer, weights, shared, parent)
        if label.served > shared.level or label.served == shared.windows:
            _carry_over(buffer, weights, shared, parents, row, score, next_level)
            continue
        last_start = _last_start(buffer, buffer.rules, parent)
        for load in range(len(parent.loads)):
            origin = parent.loads[load]
            if origin.point == SOURCE:
                order = buffer.orders[load]
                movable = order.arrives <= last_start and order.arrives_by <= shared.urgent_by
            else:
                in_front = parent.lanes[origin.point].front == load
                movable = in_front and origin.deadline <= shared.urgent_by
            if movable:
                _move(
                    buffer,
                    weights,
                    shared,
                    parents,
                    row,
                    load,
                    score,
                    last_start,
                    next_level,
                    same_level,
                )


@inline
def _last_start(buffer: BufferArrays, rules: RuleArrays | None, state: State) -> int:
    """A move that starts after this can wait for a later step: some other ends before it."""
    last = NEVER - 1
    for load in range(len(state.loads)):
        if state.loads[load].point == SOURCE:
            last = min(last, buffer.orders[load].arrives_by + buffer.longest)
        if state.loads[load].point != SINK:
            last = min(last, buffer.orders[load].due_by)
    if rules is not None:
        # Those windows only steer, and may have been missed already.
        for vehicle in state.vehicles:
            last = max(last, vehicle.free + buffer.longest)
        last = min(NEVER - 1, last + rules.steering[0].leniency)
        for pending in state.loads:
            if pending.point == SOURCE:
                last = min(last, pending.arrives_by + buffer.longest)
            if pending.point != SINK:
                last = min(last, pending.due_by)
    return last


@inline
def _slot_penalty(shared: Round, front: int) -> float:
    return 0.0 if front == NONE else shared.slot_penalties[front]


@inline
def _estimate(buffer: BufferArrays, weights: Weights, shared: Round, state: State) -> float:
    """The heuristic estimate of a state's cost to go."""
    score = 0.0
    for index in range(len(state.loads)):
        load = state.loads[index]
        behind = deadline_of(state, load.behind)
        score += load_estimate(buffer, weights, index, load.point, inside(buffer, load), behind)
    for point in range(FIRST_LANE, len(state.lanes)):
        lane = state.lanes[point]
        score += _slot_penalty(shared, lane.front) * (buffer.points[point].depth - lane.height)
    for vehicle in state.vehicles:
        score -= vehicle_credit(buffer, weights, vehicle.point, inside(buffer, vehicle))
    return score


@inline
def _evaluate_targets(
    buffer: BufferArrays, weights: Weights, shared: Round, state: State, load: int
) -> float:
    """Fill `shared.deltas` with the change in score for each target, and return the least."""
    origin = state.loads[load]
    depth, behind = inside(buffer, origin), origin.behind
    removed = load_estimate(buffer, weights, load, origin.point, depth, deadline_of(state, behind))
    if origin.point != SOURCE:
        removed += shared.slot_penalties[load] * depth - _slot_penalty(shared, behind) * (depth + 1)
    least = np.inf
    for target in range(SINK, len(state.lanes)):
        room, front = steps.free_depth(buffer, state, target), state.lanes[target].front
        delta = np.inf
        if (
            room >= 0
            and target != origin.point
            and keeping.may_set_down(buffer.rules, load, target)
        ):
            delta = depth + buffer.distances[origin.point, target] + room - removed
            delta += load_estimate(buffer, weights, load, target, room, deadline_of(state, front))
            delta += shared.slot_penalties[load] * room - _slot_penalty(shared, front) * (room + 1)
            delta -= vehicle_credit(buffer, weights, target, room)
        shared.deltas[target] = delta
        if target != SINK:
            least = min(least, delta)
    return least


@inline
def _candidate_threshold(shared: Round) -> float:
    """The greatest delta among the `targets` best lanes, which form the candidate list."""
    threshold = -np.inf if shared.targets else np.inf
    for _ in range(shared.targets):
        following = np.inf
        for target in range(FIRST_LANE, len(shared.deltas)):
            if shared.deltas[target] > threshold:
                following = min(following, shared.deltas[target])
        threshold = following
    return threshold


@inline
def _move(
    buffer: BufferArrays,
    weights: Weights,
    shared: Round,
    parents: States,
    row: int,
    load: int,
    score: float,
    last_start: int,
    next_level: Pool,
    same_level: Pool,
) -> None:
    """Offer every move of one load: by each vehicle, to each target."""
    parent, child, rules = state_at(parents, row), state_at(shared.child, 0), buffer.rules
    least = _evaluate_targets(buffer, weights, shared, parent, load)
    stores, threshold = parent.loads[load].point == SOURCE, _candidate_threshold(shared)
    time_penalty = weights.time * parents.labels[row].time
    for v in range(len(parent.vehicles)):
        vehicle = parent.vehicles[v]
        if not keeping.may_carry(buffer.rules, parent, v, load):
            continue
        route = steps.route_to(buffer, parent, v, load, 0)
        if route.distance == NEVER or route.ready > last_start:
            continue
        credit = vehicle_credit(buffer, weights, vehicle.point, inside(buffer, vehicle))
        fetched = score + route.distance + credit
        for target in range(SINK, len(parent.lanes)):
            serves = stores or target == SINK
            limit = admission_threshold(next_level)
            if not serves:
                limit = min(admission_threshold(same_level), max(limit, shared.worst))
            if target != SINK and fetched + least + time_penalty >= limit:
                break
            moved = fetched + shared.deltas[target]
            is_candidate = target == SINK or shared.deltas[target] <= threshold
            if moved + time_penalty >= limit or not is_candidate:
                continue
            not_before = 0
            while not_before < NEVER:
                way, start = schedule(buffer, rules, parent, v, load, target, route, not_before)
                reached = moved + (way.distance - route.distance)
                waiting = weights.time * (start - vehicle.free)
                if start > last_start or reached + time_penalty + waiting >= limit:
                    break
                copy_state(parents, row, shared.child, 0)
                label = shared.child.labels[0]
                label.served += int(stores) + int(target == SINK)
                label.parent = shared.first_pointer + row
                _sign(rules, label, v, load, target, not_before)
                distance = way.distance + steps.carry_distance(buffer, parent, load, target)
                steps.take_step(buffer, child, v, load, target, way, start)
                end = child.vehicles[v].free
                pricing.charge(rules, label, distance, not serves, end)
                pool = next_level if serves else same_level
                offer(buffer, rules, weights, shared, reached, limit, pool)
                not_before = keeping.later_start(rules, parent, load, target, start, end - start)
                limit = min(limit, admission_threshold(pool))


@inline
def _sign(
    rules: RuleArrays | None, label: Record, v: int, load: int, target: int, not_before: int
) -> None:
    """Note the step that led to a state."""
    label.vehicle, label.load, label.target = v, load, target
    if rules is not None:
        label.not_before = not_before


@inline
def _carry_over(
    buffer: BufferArrays,
    weights: Weights,
    shared: Round,
    parents: States,
    row: int,
    score: float,
    pool: Pool,
) -> None:
    """Offer a state that is ahead of its level as it is; if it is done, with its fleet parked."""
    child, label = state_at(shared.child, 0), shared.child.labels[0]
    copy_state(parents, row, shared.child, 0)
    label.parent, label.vehicle = shared.first_pointer + row, NONE
    if shared.level == shared.windows:
        for v in range(len(child.vehicles)):
            if steps.must_leave_by(buffer, child.vehicles[v]) < NEVER:
                pricing.charge(buffer.rules, label, steps.park(buffer, child, v).distance, False, 0)
        score = label.cost
    offer(buffer, buffer.rules, weights, shared, score, admission_threshold(pool), pool)
