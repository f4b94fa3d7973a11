"""A state of the relaxed buffer, as one row of small numbers, and a bound on its cost to go.

A row starts with where things are: the stage, each vehicle's place and cargo, and each slot's
load. Then come its times, where less is always better: the clock, when each vehicle is free, how
soon a loaded one must have left its lane (negated), and when each lane may be entered.
"""

from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.exact.tables import (
    FAR,
    FIRST_SLOT,
    LATE,
    Floor,
    named_places,
)
from restow.solvers.kernels.jit import inline

STAGE = 0


class Fields(NamedTuple):
    """Where in a row each part begins. A slot's load is at `stock + place`."""

    place: int
    cargo: int
    stock: int
    clock: int
    free: int
    haste: int
    opens: int
    size: int


def fields_of(floor: Floor) -> Fields:
    sizes = [1, floor.vehicles, floor.vehicles, floor.slots, 1, floor.vehicles, floor.vehicles]
    place, cargo, stock, *times = np.cumsum([*sizes, len(floor.lanes)]).tolist()
    return Fields(place, cargo, stock - FIRST_SLOT, *times)


def first_state(instance: Instance, floor: Floor, at: Fields) -> np.ndarray:
    state, names = np.ones(at.size, np.int16), named_places(instance)
    state[: at.clock], state[STAGE], state[at.haste : at.opens] = NONE, 0, -LATE
    for number, load in enumerate(instance.loads):
        if home := instance.homes.get(load.id):
            state[at.stock + names.index(home)] = number
    for v, vehicle in enumerate(instance.vehicles):
        place = state[at.place + v] = names.index(vehicle.start)
        if (number := floor.places["lane"][place]) != NONE:
            state[at.opens + number] += floor.places["inside"][place] + floor.lanes["gap"][number]
    return state


@inline
def tidy(floor: Floor, at: Fields, state: np.ndarray) -> None:
    """Forget what can no longer matter, and which vehicle is which."""
    clock = state[at.clock]
    for lane in range(len(floor.lanes)):
        earliest = clock - floor.lanes[lane].depth - floor.handling
        state[at.opens + lane] = max(state[at.opens + lane], earliest)
    for v in range(floor.vehicles):
        earliest = clock - floor.places[state[at.place + v]].lead
        state[at.free + v] = max(state[at.free + v], earliest)
        w = v
        while w > 0 and rank(at, state, w) < rank(at, state, w - 1):
            for field in (at.place, at.cargo, at.free, at.haste):
                state[field + w], state[field + w - 1] = state[field + w - 1], state[field + w]
            w -= 1


@inline
def rank(at: Fields, state: np.ndarray, v: int) -> int:
    return (state[at.place + v] * 2**16 + state[at.cargo + v]) * 2**16 + state[at.free + v]


@inline
def soonest_at(floor: Floor, at: Fields, state: np.ndarray, place: int) -> int:
    soonest = FAR
    for v in range(floor.vehicles):
        soonest = min(soonest, state[at.free + v] + floor.empty[state[at.place + v], place])
    return soonest


@inline
def cost_to_go(floor: Floor, stages: Stages, at: Fields, state: np.ndarray) -> int:
    """A lower bound, or FAR and more if a window is out of reach."""
    stage, at_source, among_lanes, cost = state[STAGE], 0, 0, 0
    if state[at.clock] > stages.deadline[stage]:
        return FAR
    if soonest_at(floor, at, state, SOURCE) > stages.collect_by[stage]:
        return FAR
    for v in range(floor.vehicles):
        place, cargo = state[at.place + v], state[at.cargo + v]
        at_source += place == SOURCE
        among_lanes += place >= FIRST_SLOT
        if cargo != NONE:
            stays = floor.loads[cargo].due == LATE
            cost += floor.places[place].aside if stays else floor.places[place].aside_to_sink
    for lane in range(len(floor.lanes)):
        cost += _cost_in_lane(floor, at, state, lane)
    return cost + stages.to_go[stage, at_source, among_lanes]


@inline
def _cost_in_lane(floor: Floor, at: Fields, state: np.ndarray, lane: int) -> int:
    """Each load that must move costs the drive to it, and its own way."""
    first, grip, cost, clear_by = floor.lanes[lane].first, 2 * floor.handling, 0, FAR
    for slot in range(first, first + floor.lanes[lane].depth):
        if state[at.stock + slot] == NONE:
            break
        load, place = floor.loads[state[at.stock + slot]], floor.places[slot]
        in_the_way = load.due - max(1, floor.loaded[slot, SINK] + grip) > clear_by
        if load.due < LATE:
            cost += place.aside_to_sink if in_the_way else place.to_sink
            clear_by = min(clear_by, load.due_by - place.to_sink - grip)
        elif clear_by < FAR:
            cost += place.aside
        else:
            continue
        if max(state[at.clock], soonest_at(floor, at, state, slot)) > clear_by:
            return FAR
        attended = False
        for v in range(floor.vehicles):
            attended |= state[at.place + v] == slot
        cost += 0 if attended else place.entry
        # The next load has to be gone before a vehicle drives in past its slot.
        clear_by -= floor.handling + 2 * place.inside - 1
    return cost
