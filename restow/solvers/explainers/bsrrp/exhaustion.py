"""An exhaustive search for an order of pick-ups and set-downs that serves some windows.

Every plan gives such an order, so finding none is a proof. It is lax about collisions, as a
vehicle is in nobody's way once it has made its next pick-up or set-down, or while it only waits.
Loads that are never due have no names, which keeps the states few. Of two states that differ only
in their vehicles' times, one that is nowhere earlier is dropped.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit

from restow.solvers.heuristics.bsrrp.kernels import NEVER, kernel

SOURCE, SINK = 0, 1  # places; the slots follow, lane by lane and deepest first
# A cargo is nothing, a nameless load that may leave or must stay, or from DUE on a named one.
NOTHING, FREE, STAYING, DUE = 0, 1, 2, 3
# The columns of a vehicle. ERRAND is DELIVERING, or the supply it is storing from, counted from 1,
# or in a reshuffle RESHUFFLING less the last time at which it can have picked the load up.
PLACE, CARGO, ERRAND, TIME = 0, 1, 2, 3
DELIVERING, RESHUFFLING = -1, -2
SERVED, IMPOSSIBLE, TOO_MANY = 0, 1, 2


class Rules(NamedTuple):
    """A state is a row: each place's cargo, each supply's count, the budget left, the vehicles."""

    places: np.ndarray  # point, position and inside
    empty: np.ndarray  # the least time from place to place, by any number of empty drives
    loaded: np.ndarray
    supplies: np.ndarray  # at the source: cargo, opens, closes, required
    dues: np.ndarray  # by cargo: opens, closes
    handling: int
    budget: int  # the column of the time by which windows may yet be missed
    fleet: int  # the first vehicle's first column


@kernel
def _is_front(rules: Rules, state: np.ndarray, slot: int) -> bool:
    return state[slot] != NOTHING and (rules.places[slot].inside == 0 or state[slot + 1] == NOTHING)


@kernel
def _is_deepest_free(rules: Rules, state: np.ndarray, slot: int) -> bool:
    backed = rules.places[slot].position == 1 or state[slot - 1] != NOTHING
    return state[slot] == NOTHING and backed


@kernel
def _event_time(rules: Rules, state: np.ndarray, v: int, place: int) -> int:
    """The earliest time for vehicle `v`'s next event, at `place`, after all events so far."""
    carries, here = state[v + CARGO] != NOTHING, rules.places[place]
    ways = rules.loaded if carries else rules.empty
    time = state[v + TIME] + ways[state[v + PLACE], place]
    for other in range(rules.fleet, len(state), 4):
        there, after = rules.places[state[other + PLACE]], state[other + TIME]
        if other != v and place > SINK and there.point == here.point:
            grips = int(carries) + int(state[other + CARGO] != NOTHING)
            time = max(time, after + there.inside + grips * rules.handling + 1 + here.inside)
        time = max(time, after)
    return time


@kernel
def _last_pick_up(rules: Rules, state: np.ndarray, slot: int) -> int:
    """The slot's load goes to the sink in one move, or else is gripped for at least two."""
    detour = rules.empty[slot, SINK] + 2 * max(0, 2 * rules.handling - 1)
    return rules.dues[state[slot]].closes - min(rules.loaded[slot, SINK], detour)


@kernel
def _outlook(rules: Rules, state: np.ndarray) -> int:
    """SERVED if nothing is left to do, IMPOSSIBLE if a window is out of reach, or else -1."""
    left, done = state[rules.budget], True
    grips = max(0, 2 * rules.handling - 1)  # the least that a load adds to the time of a drive
    clock, clear_by = 0, NEVER
    for v in range(rules.fleet, len(state), 4):
        done, clock = done and state[v + CARGO] == NOTHING, max(clock, state[v + TIME])
    for v in range(rules.fleet, len(state), 4):
        soonest = max(clock, state[v + TIME] + rules.empty[state[v + PLACE], SINK] + grips)
        if soonest > rules.dues[state[v + CARGO]].closes + left:
            return IMPOSSIBLE
    for place in range(len(rules.places)):
        closes, here = NEVER, rules.places[place]
        if here.position > 1 and state[place] != NOTHING:
            # This load has to be gone before a vehicle drives in for the one behind it.
            closes = clear_by - rules.handling - 2 * here.inside - 1
        if place == SOURCE:
            for index, supply in enumerate(rules.supplies):
                if supply.required and state[len(rules.places) + index]:
                    done, closes = False, min(closes, supply.closes)
        elif state[place] >= DUE:
            done = False
            closes = min(closes, _last_pick_up(rules, state, place))
        first, clear_by = NEVER, closes
        for v in range(rules.fleet, len(state), 4):
            way = rules.empty[state[v + PLACE], place] + grips * (state[v + CARGO] != NOTHING)
            first = min(first, state[v + TIME] + way)
        if max(first, clock) > closes + left:
            return IMPOSSIBLE
    return SERVED if done else -1


@kernel
def _deadline(rules: Rules, state: np.ndarray) -> int:
    """The last time for the next event, as some window has to be served after it."""
    closes = NEVER
    for index, supply in enumerate(rules.supplies):
        if supply.required and state[len(rules.places) + index]:
            closes = min(closes, supply.closes)
    for place in range(len(rules.places)):
        if state[place] >= DUE:
            closes = min(closes, _last_pick_up(rules, state, place))
    return max(0, min(NEVER, closes + state[rules.budget]))


@kernel
def _pick_up(
    rules: Rules, state: np.ndarray, v: int, choice: int, delivers: bool, early: int
) -> bool:
    """Vehicle `v` takes a load from a slot or, past the places, from a supply; False if it cannot.

    `early` is the time by which it comes before the window opens.
    """
    place, opens, closes, cargo, errand = choice, 0, NEVER, state[choice], 0
    if choice >= len(rules.places):
        supply = rules.supplies[choice - len(rules.places)]
        place, errand = SOURCE, choice - len(rules.places) + 1
        opens, closes, cargo = supply.opens, supply.closes, supply.cargo
    elif not _is_front(rules, state, place):
        return False
    if not state[choice] or (delivers and cargo == STAYING):
        return False
    ready = _event_time(rules, state, v, place)
    if delivers:  # it cannot wait on the way, so the load stays where it is until then
        due = rules.dues[cargo].opens - (state[rules.budget] - early)
        ready, errand = max(ready, due - rules.loaded[place, SINK]), DELIVERING
    elif place != SOURCE:
        errand = RESHUFFLING - _deadline(rules, state)
    state[choice] = state[choice] - 1 if place == SOURCE else NOTHING
    state[v + PLACE], state[v + CARGO], state[v + ERRAND] = place, cargo, errand
    return _meet_window(rules, state, v, ready, opens - early, closes, early)


@kernel
def _set_down(rules: Rules, state: np.ndarray, v: int, place: int, early: int) -> bool:
    cargo, errand = state[v + CARGO], state[v + ERRAND]
    ready, opens, closes = _event_time(rules, state, v, place), 0, NEVER
    if (place == SINK) != (errand == DELIVERING):
        return False
    if place == SINK:
        opens, closes = rules.dues[cargo].opens, rules.dues[cargo].closes
    else:
        same_lane = rules.places[place].point == rules.places[state[v + PLACE]].point
        if same_lane or not _is_deepest_free(rules, state, place):
            return False
        state[place] = cargo
    if errand > 0:  # it can be held up only by collecting later
        latest = max(state[v + TIME], rules.supplies[errand - 1].closes) + state[rules.budget]
        if ready - rules.loaded[SOURCE, place] > latest:
            return False
    picked_up = ready - rules.loaded[state[v + PLACE], place]
    if errand <= RESHUFFLING and picked_up > RESHUFFLING - errand:
        return False
    state[v + PLACE], state[v + CARGO], state[v + ERRAND] = place, NOTHING, 0
    return _meet_window(rules, state, v, ready, opens - early, closes, early)


@kernel
def _meet_window(
    rules: Rules, state: np.ndarray, v: int, ready: int, opens: int, closes: int, early: int
) -> bool:
    """Set the event's time, and take what it is early or late from the budget."""
    state[v + TIME] = max(ready, opens)
    state[rules.budget] -= early + max(0, state[v + TIME] - closes)
    return state[rules.budget] >= 0 and (not early or opens >= ready)


@kernel
def _event(
    rules: Rules, state: np.ndarray, v: int, choice: int, way: int, child: np.ndarray
) -> bool:
    """Write into `child` the state after an event. `way` counts through the ways to do it."""
    early, delivers = way // 2, way % 2 == 1
    carries = state[v + CARGO] != NOTHING
    if (delivers or choice >= len(rules.places)) if carries else not state[choice]:
        return False
    for column in range(len(state)):
        child[column] = state[column]
    if carries:
        return _set_down(rules, child, v, choice, early)
    return _pick_up(rules, child, v, choice, delivers, early)


@kernel
def _sort_vehicles(rules: Rules, state: np.ndarray) -> None:
    for last in range(len(state) - 4, rules.fleet, -4):
        for v in range(rules.fleet, last, 4):
            column = v
            while column < v + TIME and state[column] == state[column + 4]:
                column += 1
            if state[column] > state[column + 4]:
                for column in range(v, v + 4):
                    state[column], state[column + 4] = state[column + 4], state[column]


@kernel
def _is_time(rules: Rules, column: int) -> bool:
    return column >= rules.fleet and (column - rules.fleet) % 4 == TIME


@kernel
def _beats(rules: Rules, one: np.ndarray, other: np.ndarray) -> bool:
    for column in range(len(one)):
        if one[column] > other[column] and column != rules.budget:
            return False
        if one[column] < other[column] and not _is_time(rules, column):
            return False
    return True


@kernel
def _bucket(rules: Rules, state: np.ndarray, buckets: int) -> int:
    key = 0
    for column in range(len(state)):
        if column != rules.budget and not _is_time(rules, column):
            key = (key * 1_000_003 + state[column]) % 2_147_483_647
    return key % buckets


@kernel
def _is_beaten(rules: Rules, states: np.ndarray, row: int, rival: int, links: np.ndarray) -> bool:
    while rival and (rival == row or not _beats(rules, states[rival], states[row])):
        rival = links[rival]
    return rival != 0


@kernel
def _windows_left(rules: Rules, state: np.ndarray) -> int:
    left = 0
    for place in range(len(rules.places)):
        left += state[place] >= DUE
    for index, supply in enumerate(rules.supplies):
        left += state[len(rules.places) + index] * (supply.required + (supply.cargo >= DUE))
    for v in range(rules.fleet, len(state), 4):
        left += state[v + CARGO] >= DUE and state[v + ERRAND] != DELIVERING
    return left


@njit(cache=True, error_model="numpy")
def exhaust(
    rules: Rules,
    states: np.ndarray,
    trail: np.ndarray,
    buckets: np.ndarray,
    links: np.ndarray,
    haste: int,
) -> int:
    """Search from row 1 of `states`, which must have room. The other arrays start as zeros.

    The earliest state comes first, with each window still to serve counted as `haste` steps.
    `trail` has the event that led to each row, and in row 0 the last one if all are served.
    """
    queue, count = [(0, 1)], 2
    if _outlook(rules, states[1]) >= 0:
        return _outlook(rules, states[1])
    while queue:
        row = heapq.heappop(queue)[1]
        state = states[row]
        if _is_beaten(rules, states, row, buckets[_bucket(rules, state, len(buckets))], links):
            continue
        for v in range(rules.fleet, len(state), 4):
            for choice in range(SINK, rules.budget):
                windowed = choice == SINK or choice >= len(rules.places)
                for way in range(2 + 2 * state[rules.budget] * windowed):
                    child = states[count]
                    if not _event(rules, state, v, choice, way, child):
                        continue
                    outlook, time = _outlook(rules, child), np.int64(child[v + TIME])
                    event = trail[0 if outlook == SERVED else count]
                    event.parent, event.vehicle, event.choice, event.time = row, v, choice, time
                    if outlook == SERVED:
                        return SERVED
                    if outlook == IMPOSSIBLE:
                        continue
                    _sort_vehicles(rules, child)
                    bucket = _bucket(rules, child, len(buckets))
                    if not _is_beaten(rules, states, count, buckets[bucket], links):
                        links[count], buckets[bucket] = buckets[bucket], count
                        rank = time + haste * _windows_left(rules, child)
                        heapq.heappush(queue, (rank, count))
                        count += 1
                        if count == len(states):
                            return TOO_MANY
    return IMPOSSIBLE
