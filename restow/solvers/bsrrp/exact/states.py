"""A state of the relaxed buffer, as one row of small numbers, and a lower bound on its cost to go.

A row starts with the layout: the stage, each vehicle's place and cargo, and each slot's load. Then
come its times, of which less is always better: the clock, when each vehicle is free, the time by
which a loaded one must have left its lane (negated), and when each lane may be entered.
"""

from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.arrays import (
    FIRST_SLOT,
    INFINITE_TIME,
    UNREACHABLE,
    RelaxedBuffer,
    named_places,
)
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.rules.tables import Tables
from restow.solvers.kernels.jit import inline

STAGE = 0


class Offsets(NamedTuple):
    """Where in a row each part begins. A slot's load is at `stock + place`."""

    place: int
    cargo: int
    stock: int
    clock: int
    free: int
    leave_by: int
    opens: int
    size: int


def offsets_of(buffer: RelaxedBuffer) -> Offsets:
    sizes = [1, buffer.vehicles, buffer.vehicles, buffer.slots, 1, buffer.vehicles, buffer.vehicles]
    place, cargo, stock, *times = np.cumsum([*sizes, len(buffer.lanes)]).tolist()
    return Offsets(place, cargo, stock - FIRST_SLOT, *times)


def first_state(instance: Instance, buffer: RelaxedBuffer, at: Offsets) -> np.ndarray:
    state, names = np.ones(at.size, np.int16), named_places(instance)
    state[: at.clock], state[STAGE], state[at.leave_by : at.opens] = NONE, 0, -INFINITE_TIME
    for number, load in enumerate(instance.loads):
        if home := instance.homes.get(load.id):
            state[at.stock + names.index(home)] = number
    for v, vehicle in enumerate(instance.vehicles):
        place = state[at.place + v] = names.index(vehicle.start)
        if (number := buffer.places["lane"][place]) != NONE:
            state[at.opens + number] += buffer.places["inside"][place] + buffer.lanes["gap"][number]
    return state


@inline
def canonicalize(buffer: RelaxedBuffer, at: Offsets, state: np.ndarray) -> None:
    """Break symmetry: sort like vehicles, and raise the times that are too early to matter."""
    clock = state[at.clock]
    for lane in range(len(buffer.lanes)):
        earliest = clock - buffer.lanes[lane].depth - buffer.handling
        state[at.opens + lane] = max(state[at.opens + lane], earliest)
    for v in range(buffer.vehicles):
        earliest = clock - buffer.places[state[at.place + v]].lead
        state[at.free + v] = max(state[at.free + v], earliest)
        w = v
        while follows_its_like(buffer.tables, w) and vehicle_key(at, state, w) < vehicle_key(
            at, state, w - 1
        ):
            for field in (at.place, at.cargo, at.free, at.leave_by):
                state[field + w], state[field + w - 1] = state[field + w - 1], state[field + w]
            w -= 1


@inline
def follows_its_like(tables: Tables | None, v: int) -> bool:
    """Whether the rules make no difference between this vehicle and the one before it."""
    if tables is None:
        return v > 0
    return v > 0 and tables.vehicles[v].kind == tables.vehicles[v - 1].kind


@inline
def vehicle_key(at: Offsets, state: np.ndarray, v: int) -> int:
    return (state[at.place + v] * 2**16 + state[at.cargo + v]) * 2**16 + state[at.free + v]


@inline
def earliest_at(buffer: RelaxedBuffer, at: Offsets, state: np.ndarray, place: int) -> int:
    earliest = UNREACHABLE
    for v in range(buffer.vehicles):
        earliest = min(earliest, state[at.free + v] + buffer.empty[state[at.place + v], place])
    return earliest


@inline
def cost_to_go(buffer: RelaxedBuffer, stages: Stages, at: Offsets, state: np.ndarray) -> int:
    """A lower bound, or UNREACHABLE and more if a window is out of reach."""
    stage, at_source, among_lanes, cost = state[STAGE], 0, 0, 0
    if state[at.clock] > stages.deadline[stage]:
        return UNREACHABLE
    if earliest_at(buffer, at, state, SOURCE) > stages.collect_by[stage]:
        return UNREACHABLE
    for v in range(buffer.vehicles):
        place, cargo = state[at.place + v], state[at.cargo + v]
        at_source += place == SOURCE
        among_lanes += place >= FIRST_SLOT
        if cargo != NONE:
            stays = buffer.loads[cargo].due == INFINITE_TIME
            cost += buffer.places[place].aside if stays else buffer.places[place].aside_to_sink
    for lane in range(len(buffer.lanes)):
        cost += _cost_in_lane(buffer, at, state, lane)
    return cost + stages.to_go[stage, at_source, among_lanes]


@inline
def _cost_in_lane(buffer: RelaxedBuffer, at: Offsets, state: np.ndarray, lane: int) -> int:
    """Each load that must move costs the drive to it, and its own way."""
    first, handling, cost, clear_by = buffer.lanes[lane].first, 2 * buffer.handling, 0, UNREACHABLE
    for slot in range(first, first + buffer.lanes[lane].depth):
        if state[at.stock + slot] == NONE:
            break
        load, place = buffer.loads[state[at.stock + slot]], buffer.places[slot]
        in_the_way = load.due - max(1, buffer.loaded[slot, SINK] + handling) > clear_by
        if load.due < INFINITE_TIME:
            cost += place.aside_to_sink if in_the_way else place.to_sink
            clear_by = min(clear_by, load.due_by - place.to_sink - handling)
        elif clear_by < UNREACHABLE:
            cost += place.aside
        else:
            continue
        if max(state[at.clock], earliest_at(buffer, at, state, slot)) > clear_by:
            return UNREACHABLE
        attended = False
        for v in range(buffer.vehicles):
            attended |= state[at.place + v] == slot
        cost += 0 if attended else place.entry
        # The next load has to be gone before a vehicle drives in past its slot.
        clear_by -= buffer.handling + 2 * place.inside - 1
    return cost
