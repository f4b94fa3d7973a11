"""All the steps from a state, each offered to the pool where it belongs."""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam import forecast, ranking, steps
from restow.solvers.bsrrp.heuristics.beam.pool import Pool, admit, bar, find_entry
from restow.solvers.bsrrp.heuristics.beam.ranking import Weights, load_charge, vehicle_credit
from restow.solvers.bsrrp.heuristics.beam.steps import inside, soonest_of
from restow.solvers.bsrrp.heuristics.beam.tables import (
    FIRST_LANE,
    Buffer,
    State,
    States,
    copy_state,
    state_at,
)
from restow.solvers.kernels.jit import entry_point, inline


class Round(NamedTuple):
    """What one round of expansions has in common."""

    level: int  # how many windows its states have served
    windows: int  # how many there are
    cutoff: int  # only plans that cost less are wanted
    urgent_by: int  # only loads in the way of a window that closes by then are moved
    targets: int  # how many of the best lanes are tried for a load; 0 for all
    worst: float  # the worst score that reached this level
    first_in_trail: int  # the place in the trail of the round's first state
    shadows: np.ndarray  # for each load, the charge for a free slot in front of it
    charges: np.ndarray  # scratch: for each point, the charge for taking one load there
    fleet: np.ndarray  # scratch, for the forecast
    child: States  # scratch


@entry_point
def expand(
    buffer: Buffer,
    weights: Weights,
    now: Round,
    parents: States,
    rows: np.ndarray,
    onward: Pool,
    reshuffled: Pool,
) -> None:
    """Steps that serve a window go to `onward`, and the others to `reshuffled`."""
    for row in rows:
        parent, head = state_at(parents, row), parents.heads[row]
        score = head.cost + _estimate(buffer, weights, now, parent)
        if head.served > now.level or head.served == now.windows:
            _pass_on(buffer, weights, now, parents, row, score, onward)
            continue
        last_start = _last_start(buffer, parent)
        for load in range(len(parent.loads)):
            origin = parent.loads[load]
            if origin.point == SOURCE:
                order = buffer.orders[load]
                movable = order.arrives <= last_start and order.arrives_by <= now.urgent_by
            else:
                in_front = parent.lanes[origin.point].front == load
                movable = in_front and origin.soonest <= now.urgent_by
            if movable:
                _move(
                    buffer, weights, now, parents, row, load, score, last_start, onward, reshuffled
                )


@inline
def _last_start(buffer: Buffer, state: State) -> int:
    """A move that starts after this can wait for a later step: some other ends before it."""
    last = NEVER - 1
    for load in range(len(state.loads)):
        if state.loads[load].point == SOURCE:
            last = min(last, buffer.orders[load].arrives_by + buffer.longest)
        if state.loads[load].point != SINK:
            last = min(last, buffer.orders[load].due_by)
    return last


@inline
def _shadow(now: Round, front: int) -> float:
    return 0.0 if front == NONE else now.shadows[front]


@inline
def _estimate(buffer: Buffer, weights: Weights, now: Round, state: State) -> float:
    """What a state's layout is expected to cost from here on."""
    score = 0.0
    for index in range(len(state.loads)):
        load = state.loads[index]
        behind = soonest_of(state, load.behind)
        score += load_charge(buffer, weights, index, load.point, inside(buffer, load), behind)
    for point in range(FIRST_LANE, len(state.lanes)):
        lane = state.lanes[point]
        score += _shadow(now, lane.front) * (buffer.points[point].depth - lane.height)
    for vehicle in state.vehicles:
        score -= vehicle_credit(buffer, weights, vehicle.point, inside(buffer, vehicle))
    return score


@inline
def _price_targets(buffer: Buffer, weights: Weights, now: Round, state: State, load: int) -> float:
    """Fill `now.charges` with the change in score for each target, and return the least."""
    origin = state.loads[load]
    depth, behind = inside(buffer, origin), origin.behind
    relief = load_charge(buffer, weights, load, origin.point, depth, soonest_of(state, behind))
    if origin.point != SOURCE:
        relief += now.shadows[load] * depth - _shadow(now, behind) * (depth + 1)
    least = np.inf
    for target in range(SINK, len(state.lanes)):
        room, front = steps.free_depth(buffer, state, target), state.lanes[target].front
        charge = np.inf
        if room >= 0 and target != origin.point:
            charge = depth + buffer.distances[origin.point, target] + room - relief
            charge += load_charge(buffer, weights, load, target, room, soonest_of(state, front))
            charge += now.shadows[load] * room - _shadow(now, front) * (room + 1)
            charge -= vehicle_credit(buffer, weights, target, room)
        now.charges[target] = charge
        if target != SINK:
            least = min(least, charge)
    return least


@inline
def _dearest_tried(now: Round) -> float:
    """The charge of the last of the lanes that are tried."""
    dearest = -np.inf if now.targets else np.inf
    for _ in range(now.targets):
        following = np.inf
        for target in range(FIRST_LANE, len(now.charges)):
            if now.charges[target] > dearest:
                following = min(following, now.charges[target])
        dearest = following
    return dearest


@inline
def _move(
    buffer: Buffer,
    weights: Weights,
    now: Round,
    parents: States,
    row: int,
    load: int,
    score: float,
    last_start: int,
    onward: Pool,
    reshuffled: Pool,
) -> None:
    """Offer every move of one load: by each vehicle, to each target."""
    parent, child = state_at(parents, row), state_at(now.child, 0)
    least = _price_targets(buffer, weights, now, parent, load)
    stores, dearest = parent.loads[load].point == SOURCE, _dearest_tried(now)
    time_charge = weights.time * parents.heads[row].time
    for v in range(len(parent.vehicles)):
        vehicle = parent.vehicles[v]
        route = steps.route_to(buffer, parent, v, load)
        if route.distance == NEVER or route.ready > last_start:
            continue
        credit = vehicle_credit(buffer, weights, vehicle.point, inside(buffer, vehicle))
        fetched = score + route.distance + credit
        for target in range(SINK, len(parent.lanes)):
            serves = stores or target == SINK
            limit = bar(onward)
            if not serves:
                limit = min(bar(reshuffled), max(limit, now.worst))
            if target != SINK and fetched + least + time_charge >= limit:
                break
            moved = fetched + now.charges[target]
            if moved + time_charge >= limit or (target != SINK and now.charges[target] > dearest):
                continue
            start = steps.start_time(buffer, parent, v, load, target, route.ready)
            if (
                start > last_start
                or moved + time_charge + weights.time * (start - vehicle.free) >= limit
            ):
                continue
            copy_state(parents, row, now.child, 0)
            head = now.child.heads[0]
            head.cost += route.distance + steps.carry_distance(buffer, parent, load, target)
            head.served += int(stores) + int(target == SINK)
            head.parent = now.first_in_trail + row
            head.vehicle, head.load, head.target = v, load, target
            steps.take_step(buffer, child, v, load, target, route, start)
            _offer(buffer, weights, now, moved, limit, onward if serves else reshuffled)


@inline
def _pass_on(
    buffer: Buffer,
    weights: Weights,
    now: Round,
    parents: States,
    row: int,
    score: float,
    pool: Pool,
) -> None:
    """Offer a state that is ahead of its level as it is; if it is done, with its fleet parked."""
    child, head = state_at(now.child, 0), now.child.heads[0]
    copy_state(parents, row, now.child, 0)
    head.parent, head.vehicle = now.first_in_trail + row, NONE
    if now.level == now.windows:
        for v in range(len(child.vehicles)):
            if child.vehicles[v].leave_by < NEVER:
                head.cost += steps.park(buffer, child, v).distance
        score = float(head.cost)
    _offer(buffer, weights, now, score, bar(pool), pool)


@inline
def _offer(
    buffer: Buffer, weights: Weights, now: Round, score: float, limit: float, pool: Pool
) -> None:
    child, head = state_at(now.child, 0), now.child.heads[0]
    head.key, head.time, head.latest = ranking.summarize(child)
    entry = find_entry(pool.seen, head)
    if entry == NONE:
        return
    head.score = score + weights.time * head.time + ranking.eviction_charge(buffer, weights, child)
    if head.score >= limit or head.cost + ranking.lower_bound(buffer, child) >= now.cutoff:
        return
    if weights.lateness:
        late = forecast.lateness(buffer, child, now.fleet, weights.detour, weights.margin)
        head.score += weights.lateness * late
    if head.score < limit and ranking.can_meet_windows(buffer, child):
        admit(pool, now.child, entry)
