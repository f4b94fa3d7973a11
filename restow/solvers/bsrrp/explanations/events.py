"""A buffer as a row of numbers, and the pick-ups and set-downs that change it, in time order.

Every plan gives such an order of events. The rules here are lax about collisions: a vehicle is in
nobody's way once it has made its next event, or while it only waits.

Unlike the states of `best-first`, these know no cost. Instead a load may be free to come or go,
loads that are never due have no names, and windows may be missed by a total `budget`.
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
# HASTE is the last time at which it can have picked that load up, negated.
CARGO, DELIVERS, PLACE, TIME, HASTE = range(5)
VEHICLE = 5
OPEN, SERVED, IMPOSSIBLE = range(3)

SPOT = record(point="i4", position="i4", inside="i4")
SUPPLY = record(cargo="i4", opens="i4", closes="i4", required="i4")
SPAN = record(opens="i4", closes="i4")


class Rules(NamedTuple):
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
def can_choose(rules: Rules, state: np.ndarray, v: int, choice: int) -> bool:
    """Whether the layout lets vehicle `v` have its next event at a place, or at a supply."""
    at_supply = choice >= len(rules.places)
    if state[v + CARGO] == NOTHING:
        if at_supply or state[choice] == NOTHING:
            return state[choice] != NOTHING
        return rules.places[choice].inside == 0 or state[choice + 1] == NOTHING
    if state[v + DELIVERS] or choice == SINK or at_supply:
        return state[v + DELIVERS] == 1 and choice == SINK
    slot = rules.places[choice]
    deepest_free = state[choice] == NOTHING and (slot.position == 1 or state[choice - 1] != NOTHING)
    return deepest_free and slot.point != rules.places[state[v + PLACE]].point


@inline
def pick_up(
    rules: Rules, state: np.ndarray, v: int, choice: int, delivers: int, early: int
) -> bool:
    """Take a load from a slot or a supply, `early` before the windows allow. False if it cannot."""
    place, opens, closes, cargo = choice, 0, NEVER, state[choice]
    if choice >= len(rules.places):
        supply = rules.supplies[choice - len(rules.places)]
        place, opens, closes, cargo = SOURCE, supply.opens, supply.closes, supply.cargo
    # A delivery cannot wait on the way, so the load stays where it is until then.
    sets_off = rules.dues[cargo].opens - rules.loaded[place, SINK] if delivers else 0
    ready, wanted = _event_time(rules, state, v, place), max(opens, sets_off) - early
    if (delivers and cargo == STAYING) or (early and wanted < ready):
        return False
    time, latest = max(ready, wanted), NEVER
    if not delivers:
        latest = max(time, closes) if place == SOURCE else _deadline(rules, state)
    state[choice] = state[choice] - 1 if place == SOURCE else NOTHING
    state[v + CARGO], state[v + DELIVERS], state[v + PLACE] = cargo, delivers, place
    state[v + TIME], state[v + HASTE] = time, -latest
    state[rules.missed] += max(0, opens - time) + max(0, sets_off - time) + max(0, time - closes)
    return _spare(rules, state) >= 0


@inline
def set_down(rules: Rules, state: np.ndarray, v: int, place: int) -> bool:
    """Leave the load at a place. False if that comes too late."""
    cargo, origin, time = state[v + CARGO], state[v + PLACE], _event_time(rules, state, v, place)
    if place == SINK:
        state[rules.missed] += max(0, time - rules.dues[cargo].closes)
    else:
        delay = max(0, time - rules.loaded[origin, place] + state[v + HASTE])
        if delay and origin != SOURCE:
            return False
        state[rules.missed] += delay  # it must have been collected so much later
        state[place] = cargo
    state[v + CARGO], state[v + DELIVERS], state[v + PLACE] = NOTHING, 0, place
    state[v + TIME], state[v + HASTE] = time, 0
    return _spare(rules, state) >= 0


@inline
def _spare(rules: Rules, state: np.ndarray) -> int:
    return rules.budget - state[rules.missed]


@inline
def _event_time(rules: Rules, state: np.ndarray, v: int, place: int) -> int:
    """The earliest time for vehicle `v`'s next event, at `place`, after all events so far."""
    carries, here = state[v + CARGO] != NOTHING, rules.places[place]
    ways = rules.loaded if carries else rules.empty
    time = state[v + TIME] + ways[state[v + PLACE], place]
    for other in range(rules.fleet, len(state), VEHICLE):
        there, after = rules.places[state[other + PLACE]], state[other + TIME]
        if other != v and place > SINK and there.point == here.point:
            grips = int(carries) + int(state[other + CARGO] != NOTHING)
            time = max(time, after + there.inside + grips * rules.handling + 1 + here.inside)
        time = max(time, after)
    return time


@inline
def _least_grips(rules: Rules) -> int:
    """The least that a load adds to the time of a drive."""
    return max(0, 2 * rules.handling - 1)


@inline
def _last_pick_up(rules: Rules, state: np.ndarray, place: int) -> int:
    """By when the next load must be taken from a place, as far as its own window tells."""
    closes = NEVER
    if place == SOURCE:
        for index, supply in enumerate(rules.supplies):
            if supply.required and state[len(rules.places) + index]:
                closes = min(closes, supply.closes)
    elif state[place] >= DUE:
        # It goes to the sink in one move, or else is gripped for at least two.
        detour = rules.empty[place, SINK] + 2 * _least_grips(rules)
        closes = rules.dues[state[place]].closes - min(rules.loaded[place, SINK], detour)
    return closes


@inline
def _deadline(rules: Rules, state: np.ndarray) -> int:
    """The last time for the next event, as some window has to be served after it."""
    closes = NEVER
    for place in range(len(rules.places)):
        closes = min(closes, _last_pick_up(rules, state, place))
    return min(NEVER, closes + _spare(rules, state))


@inline
def windows_left(rules: Rules, state: np.ndarray) -> int:
    """Those whose moves have not begun."""
    left = 0
    for place in range(len(rules.places)):
        left += state[place] >= DUE
    for index, supply in enumerate(rules.supplies):
        left += state[len(rules.places) + index] * (supply.required + (supply.cargo >= DUE))
    for v in range(rules.fleet, len(state), VEHICLE):
        left += state[v + CARGO] >= DUE and not state[v + DELIVERS]
    return left


@inline
def outlook(rules: Rules, state: np.ndarray) -> int:
    """SERVED if nothing is left to do, IMPOSSIBLE if a window is out of reach, or else OPEN."""
    spare, grips = _spare(rules, state), _least_grips(rules)
    clock, clear_by, done = 0, NEVER, True
    for v in range(rules.fleet, len(state), VEHICLE):
        done, clock = done and state[v + CARGO] == NOTHING, max(clock, state[v + TIME])
    for v in range(rules.fleet, len(state), VEHICLE):
        soonest = max(clock, state[v + TIME] + rules.empty[state[v + PLACE], SINK] + grips)
        if soonest > rules.dues[state[v + CARGO]].closes + spare:
            return IMPOSSIBLE
    for place in range(len(rules.places)):
        closes, here = _last_pick_up(rules, state, place), rules.places[place]
        done &= closes == NEVER
        if here.position > 1 and state[place] != NOTHING:
            # This load has to be gone before a vehicle drives in for the one behind it.
            closes = min(closes, clear_by - rules.handling - 2 * here.inside - 1)
        first, clear_by = NEVER, closes
        for v in range(rules.fleet, len(state), VEHICLE):
            way = rules.empty[state[v + PLACE], place] + grips * (state[v + CARGO] != NOTHING)
            first = min(first, state[v + TIME] + way)
        if max(first, clock) > closes + spare:
            return IMPOSSIBLE
    return SERVED if done else OPEN
