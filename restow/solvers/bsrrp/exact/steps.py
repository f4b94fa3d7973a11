"""The steps of the relaxed buffer, which are taken in the order of their times.

A step includes the empty drive before it, and comes as early as it can. A store takes place when
it ends, a delivery when it starts, and a reshuffle is two steps: out of a lane, and into another.
So each lane and each vehicle sees its steps in their true order. A vehicle that stands in a lane
that another enters has moved out to the aisle.
"""

import numpy as np

from restow.solvers.bsrrp.constants import FIRST_LANE, NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.arrays import FIRST_SLOT, INFINITE_TIME, RelaxedBuffer
from restow.solvers.bsrrp.exact.stages import PASS, RETRIEVE, STORE, Stages
from restow.solvers.bsrrp.exact.states import STAGE, Offsets, follows_its_like, vehicle_key
from restow.solvers.bsrrp.rules.tables import Tables, first_in_service, first_open
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record, record

# The origin or the target is an aisle in the two halves of a reshuffle.
STEP = record(vehicle="i4", load="i4", origin="i4", target="i4", stage="i4")


def most_steps(buffer: RelaxedBuffer) -> int:
    return buffer.vehicles * (len(buffer.loads) + 2) * (len(buffer.lanes) + 1)


@inline
def list_steps(
    buffer: RelaxedBuffer, stages: Stages, at: Offsets, state: np.ndarray, steps: np.ndarray
) -> int:
    """Fill `steps` with those that the layout allows, and return how many there are."""
    count, stage = 0, state[STAGE]
    after = stages.after[stage]
    for v in range(buffer.vehicles):
        if follows_its_like(buffer.tables, v) and vehicle_key(at, state, v) == vehicle_key(
            at, state, v - 1
        ):
            continue
        place, cargo = state[at.place + v], state[at.cargo + v]
        for lane in range(len(buffer.lanes)):
            first = vacant = buffer.lanes[lane].first
            end = first + buffer.lanes[lane].depth
            while vacant < end and state[at.stock + vacant] != NONE:
                vacant += 1
            if cargo != NONE:
                if vacant < end and buffer.places[place].lane != lane:
                    count = _note(steps, count, v, cargo, place, vacant, stage)
                continue
            if vacant > first:
                front, aisle = state[at.stock + vacant - 1], buffer.lanes[lane].aisle
                count = _note(steps, count, v, front, vacant - 1, SINK, after[front, RETRIEVE])
                count = _note(steps, count, v, front, vacant - 1, aisle, stage)
            for load in range(len(buffer.loads) if vacant < end else 0):
                count = _note(steps, count, v, load, SOURCE, vacant, after[load, STORE])
        for load in range(len(buffer.loads) if cargo == NONE else 0):
            count = _note(steps, count, v, load, SOURCE, SINK, after[load, PASS])
    return count


@inline
def _note(
    steps: np.ndarray, count: int, v: int, load: int, origin: int, target: int, stage: int
) -> int:
    step = steps[count]
    step.vehicle, step.load, step.origin, step.target, step.stage = v, load, origin, target, stage
    return count + (stage != NONE)


@inline
def take_step(
    buffer: RelaxedBuffer, stages: Stages, at: Offsets, state: np.ndarray, step: Record
) -> int:
    """Change the state, and return the step's cost, or NONE if it cannot be in time."""
    v, origin, target, load = step.vehicle, step.origin, step.target, buffer.loads[step.load]
    here, aisles, handling = state[at.place + v], FIRST_SLOT + buffer.slots, buffer.handling
    picks, drops = FIRST_SLOT <= origin < aisles, FIRST_SLOT <= target < aisles
    way_out = handling + buffer.places[origin].inside
    way_in = handling + buffer.places[target].inside
    left, entered = buffer.places[origin].lane, buffer.places[target].lane
    if origin >= aisles:
        approach, distance = 0, buffer.loaded[origin, target]
        duration, start = distance + handling, state[at.free + v]
        latest = (duration == 0) - state[at.leave_by + v]  # a move of no length may take a step
    else:
        approach = buffer.empty[here, origin]
        distance = way_out - handling if target >= aisles else buffer.loaded[origin, target]
        duration = way_out if target >= aisles else max(1, distance + 2 * handling)
        start = state[at.free + v] + max(approach, int(here != origin and here < aisles))
        latest = INFINITE_TIME

    lag = duration if drops else 0  # from the start to the step's place in the order
    start = max(start, state[at.clock] - lag)
    latest = min(latest, stages.deadline[step.stage] - lag)
    if origin == SOURCE:
        start, latest = max(start, load.arrives), min(latest, load.arrives_by)
    if target == SINK:
        start, latest = max(start, load.due - duration), min(latest, load.due_by - duration)
    if picks and here != origin:
        start = max(start, state[at.opens + left] + buffer.places[origin].inside)
    if drops:
        start = max(start, state[at.opens + entered] + way_in - duration)
    start = _allowed_start(buffer, buffer.tables, step, start, duration, latest)
    if start > latest:
        return NONE

    cost = approach + distance
    for w in range(buffer.vehicles):
        place = buffer.places[state[at.place + w]]
        if state[at.cargo + w] != NONE:
            # It picked up before this step, and so before the last time that this step can be.
            leaves_by = latest + lag + handling + buffer.lanes[place.lane].depth - 1
            state[at.leave_by + w] = max(state[at.leave_by + w], -min(INFINITE_TIME, leaves_by))
        elif w != v and (picks or drops) and place.lane == (left if picks else entered):
            state[at.place + w] = buffer.lanes[place.lane].aisle
            state[at.free + w] += place.inside
            cost += place.inside
    if picks:
        state[at.stock + origin] = NONE
        state[at.opens + left] = start + way_out + buffer.lanes[left].gap
    if drops:
        state[at.stock + target] = step.load
        state[at.opens + entered] = start + duration + way_in - handling + buffer.lanes[entered].gap
    state[STAGE], state[at.clock] = step.stage, start + lag
    state[at.place + v], state[at.free + v] = target, start + duration
    state[at.cargo + v] = step.load if target >= aisles else NONE
    leaves_by = latest + way_out if target >= aisles else INFINITE_TIME
    state[at.leave_by + v] = -min(INFINITE_TIME, leaves_by)
    return cost


@inline
def _allowed_start(
    buffer: RelaxedBuffer,
    tables: Tables | None,
    step: Record,
    start: int,
    duration: int,
    latest: int,
) -> int:
    """The first start from `start` on that the rules allow, or else one after `latest`.

    A later `start` never gives an earlier one, so the earlier of two states still dominates.
    """
    if tables is None:
        return start
    origin, target = buffer.places[step.origin], buffer.places[step.target]
    aisles = FIRST_SLOT + buffer.slots
    sets_off, drops = step.origin < aisles, FIRST_SLOT <= step.target < aisles
    if sets_off and not tables.may_carry[step.vehicle, step.load]:
        return latest + 1
    if drops and not tables.may_set_down[step.load, FIRST_LANE + target.lane]:
        return latest + 1
    while start <= latest:
        later = first_in_service(tables, step.vehicle, start) if sets_off else start
        # A vehicle holds a lane at least from its way in to its way out.
        if sets_off and origin.lane != NONE:
            way_out = buffer.handling + origin.inside
            later = first_open(tables, FIRST_LANE + origin.lane, later, origin.inside, way_out)
        if drops:
            lane, way_in = FIRST_LANE + target.lane, buffer.handling + target.inside
            later = first_open(tables, lane, later + duration, way_in, target.inside) - duration
        if later == start:
            break
        start = later
    return start
