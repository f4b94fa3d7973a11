"""A relaxation of the buffer whose steps are events: pick-ups and set-downs, in time order.

Every plan gives such an order of events. Collisions are relaxed: a vehicle is in nobody's way once
it has made its next event, or while it only waits.

Unlike the states of `best-first`, these have no cost. Instead a load may be free to come or go,
loads that are never due are interchangeable, and windows may be missed by a total `budget`.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NEVER, SINK, SOURCE
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import record

# A cargo is nothing, or a nameless load (free to leave, bound to stay, or free to leave from some
# later time on), or from DUE on a named one.
NOTHING, FREE, STAYING, LATER, DUE = range(5)
# A vehicle's columns. TIME is that of its last event. It cannot wait with a load for a lane, so
# LATEST_PICK_UP is the last time at which it can have picked that load up, negated.
CARGO, DELIVERS, PLACE, TIME, LATEST_PICK_UP = range(5)
VEHICLE = 5
UNDECIDED, FEASIBLE, INFEASIBLE = range(3)

LOCATION = record(point="i4", position="i4", inside="i4")
SUPPLY = record(cargo="i4", opens="i4", closes="i4", required="i4")
WINDOW = record(opens="i4", closes="i4")


class EventModel(NamedTuple):
    """A state is a row: each place's cargo, each supply's count, the time missed, the vehicles.

    Places are the source, the sink, and then the slots, lane by lane and deepest first.
    """

    places: np.ndarray
    empty: np.ndarray  # the least time from place to place, by any number of empty drives
    loaded: np.ndarray
    lead: np.ndarray  # a vehicle that is so much earlier at one place is as good as at the other
    supplies: np.ndarray  # loads at the source that are alike
    dues: np.ndarray  # by cargo
    handling: int
    budget: int
    missed: int  # the column of the time by which windows have been missed
    fleet: int  # the first vehicle's first column


@inline
def can_choose(model: EventModel, state: np.ndarray, v: int, choice: int) -> bool:
    """Whether the layout lets vehicle `v` have its next event at a place, or at a supply."""
    at_supply = choice >= len(model.places)
    if state[v + CARGO] == NOTHING:
        if at_supply or state[choice] == NOTHING:
            return state[choice] != NOTHING
        return model.places[choice].inside == 0 or state[choice + 1] == NOTHING
    if state[v + DELIVERS] or choice == SINK or at_supply:
        return state[v + DELIVERS] == 1 and choice == SINK
    slot = model.places[choice]
    deepest_free = state[choice] == NOTHING and (slot.position == 1 or state[choice - 1] != NOTHING)
    return deepest_free and slot.point != model.places[state[v + PLACE]].point


@inline
def pick_up(
    model: EventModel, state: np.ndarray, v: int, choice: int, delivers: int, early: int
) -> bool:
    """Take a load from a slot or a supply, `early` before the windows allow. False if it cannot."""
    place, opens, closes, cargo = choice, 0, NEVER, state[choice]
    if choice >= len(model.places):
        supply = model.supplies[choice - len(model.places)]
        place, opens, closes, cargo = SOURCE, supply.opens, supply.closes, supply.cargo
    # A delivery cannot wait on the way, so the load stays where it is until then.
    sets_off = model.dues[cargo].opens - model.loaded[place, SINK] if delivers else 0
    ready, wanted = _event_time(model, state, v, place), max(opens, sets_off) - early
    if (delivers and cargo == STAYING) or (early and wanted < ready):
        return False
    time, latest = max(ready, wanted), NEVER
    if not delivers:
        latest = max(time, closes) if place == SOURCE else _deadline(model, state)
    state[choice] = state[choice] - 1 if place == SOURCE else NOTHING
    state[v + CARGO], state[v + DELIVERS], state[v + PLACE] = cargo, delivers, place
    state[v + TIME], state[v + LATEST_PICK_UP] = time, -latest
    state[model.missed] += max(0, opens - time) + max(0, sets_off - time) + max(0, time - closes)
    return _budget_left(model, state) >= 0


@inline
def set_down(model: EventModel, state: np.ndarray, v: int, place: int) -> bool:
    """Leave the load at a place. False if that comes too late."""
    cargo, origin, time = state[v + CARGO], state[v + PLACE], _event_time(model, state, v, place)
    if place == SINK:
        state[model.missed] += max(0, time - model.dues[cargo].closes)
    else:
        delay = max(0, time - model.loaded[origin, place] + state[v + LATEST_PICK_UP])
        if delay and origin != SOURCE:
            return False
        state[model.missed] += delay  # it must have been collected so much later
        state[place] = cargo
    state[v + CARGO], state[v + DELIVERS], state[v + PLACE] = NOTHING, 0, place
    state[v + TIME], state[v + LATEST_PICK_UP] = time, 0
    return _budget_left(model, state) >= 0


@inline
def _budget_left(model: EventModel, state: np.ndarray) -> int:
    return model.budget - state[model.missed]


@inline
def _event_time(model: EventModel, state: np.ndarray, v: int, place: int) -> int:
    """The earliest time for vehicle `v`'s next event, at `place`, after all events so far."""
    carries, here = state[v + CARGO] != NOTHING, model.places[place]
    ways = model.loaded if carries else model.empty
    time = state[v + TIME] + ways[state[v + PLACE], place]
    for other in range(model.fleet, len(state), VEHICLE):
        there, after = model.places[state[other + PLACE]], state[other + TIME]
        if other != v and place > SINK and there.point == here.point:
            handlings = int(carries) + int(state[other + CARGO] != NOTHING)
            time = max(time, after + there.inside + handlings * model.handling + 1 + here.inside)
        time = max(time, after)
    return time


@inline
def _least_handling(model: EventModel) -> int:
    """The least that a load adds to the time of a drive."""
    return max(0, 2 * model.handling - 1)


@inline
def _last_pick_up(model: EventModel, state: np.ndarray, place: int) -> int:
    """By when the next load must be taken from a place, as far as its own window tells."""
    closes = NEVER
    if place == SOURCE:
        for index, supply in enumerate(model.supplies):
            if supply.required and state[len(model.places) + index]:
                closes = min(closes, supply.closes)
    elif state[place] >= DUE:
        # It goes to the sink in one move, or else is handled for at least two.
        detour = model.empty[place, SINK] + 2 * _least_handling(model)
        closes = model.dues[state[place]].closes - min(model.loaded[place, SINK], detour)
    return closes


@inline
def _deadline(model: EventModel, state: np.ndarray) -> int:
    """The last time for the next event, as some window has to be served after it."""
    closes = NEVER
    for place in range(len(model.places)):
        closes = min(closes, _last_pick_up(model, state, place))
    return min(NEVER, closes + _budget_left(model, state))


@inline
def windows_left(model: EventModel, state: np.ndarray) -> int:
    """Those whose moves have not begun."""
    left = 0
    for place in range(len(model.places)):
        left += state[place] >= DUE
    for index, supply in enumerate(model.supplies):
        left += state[len(model.places) + index] * (supply.required + (supply.cargo >= DUE))
    for v in range(model.fleet, len(state), VEHICLE):
        left += state[v + CARGO] >= DUE and not state[v + DELIVERS]
    return left


@inline
def classify(model: EventModel, state: np.ndarray) -> int:
    """FEASIBLE if nothing is left to do, INFEASIBLE if a window is out of reach, or UNDECIDED."""
    budget_left, handlings = _budget_left(model, state), _least_handling(model)
    clock, clear_by, done = 0, NEVER, True
    for v in range(model.fleet, len(state), VEHICLE):
        done, clock = done and state[v + CARGO] == NOTHING, max(clock, state[v + TIME])
    for v in range(model.fleet, len(state), VEHICLE):
        earliest = max(clock, state[v + TIME] + model.empty[state[v + PLACE], SINK] + handlings)
        if earliest > model.dues[state[v + CARGO]].closes + budget_left:
            return INFEASIBLE
    for place in range(len(model.places)):
        closes, here = _last_pick_up(model, state, place), model.places[place]
        done &= closes == NEVER
        if here.position > 1 and state[place] != NOTHING:
            # This load has to be gone before a vehicle drives in for the one behind it.
            closes = min(closes, clear_by - model.handling - 2 * here.inside - 1)
        first, clear_by = NEVER, closes
        for v in range(model.fleet, len(state), VEHICLE):
            way = model.empty[state[v + PLACE], place] + handlings * (state[v + CARGO] != NOTHING)
            first = min(first, state[v + TIME] + way)
        if max(first, clock) > closes + budget_left:
            return INFEASIBLE
    return FEASIBLE if done else UNDECIDED
