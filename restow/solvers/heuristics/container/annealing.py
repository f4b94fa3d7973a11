"""Simulated annealing on the order of entries and exits, in compiled code.

Event 2c is container c's entry and 2c + 1 its exit. In an order, trips in neighbouring lanes are
nested or apart like brackets, and every plan has such an order. An event's tail is the longest
chain of waits from it to the last exit. A trip is late if its robot's drive plus its tail exceeds
the target, and the search lessens the total lateness until there is none.
"""

from typing import NamedTuple

import numpy as np
from numba import njit


class Yard(NamedTuple):
    lane: np.ndarray
    duration: np.ndarray
    reach: np.ndarray
    back: np.ndarray
    guard: int
    repeats: bool


class State(NamedTuple):
    order: np.ndarray
    robot: np.ndarray  # of each container


class Scratch(NamedTuple):
    tail: np.ndarray  # of each event
    next_in_lane: np.ndarray
    first_trip: np.ndarray  # of each robot, or -1
    busy: np.ndarray
    rest: np.ndarray
    places: np.ndarray


@njit(cache=True)
def tails(yard: Yard, state: State, scratch: Scratch) -> bool:
    """Fill in the tails and first trips. False if a robot would make two trips at once."""
    tail, following, first, busy = (
        scratch.tail,
        scratch.next_in_lane,
        scratch.first_trip,
        scratch.busy,
    )
    for lane in range(len(following)):
        following[lane] = -1
    for robot in range(len(first)):
        first[robot], busy[robot] = -1, False
    for position in range(len(state.order) - 1, -1, -1):
        event = state.order[position]
        c = event >> 1
        robot, longest = state.robot[c], 0
        for lane in range(yard.lane[c] - 1, yard.lane[c] + 2):
            later = following[lane]
            if later >= 0 and later >> 1 != c:
                longest = max(longest, tail[later] + yard.guard)
        if event & 1:
            if busy[robot]:
                return False
            busy[robot] = True
            if first[robot] >= 0:
                longest = max(longest, yard.back[first[robot]] + tail[2 * first[robot]])
        else:
            longest = max(longest, tail[event + 1] + yard.duration[c])
            first[robot], busy[robot] = c, False
        tail[event] = longest
        following[yard.lane[c]] = event
    return True


@njit(cache=True)
def _late(yard: Yard, scratch: Scratch, robot: int, c: int, target: int) -> int:
    return 0 if c < 0 else max(0, yard.reach[robot, c] + scratch.tail[2 * c] - target)


@njit(cache=True)
def _lateness(yard: Yard, scratch: Scratch, target: int) -> int:
    total = 0
    for robot in range(len(scratch.first_trip)):
        total += _late(yard, scratch, robot, scratch.first_trip[robot], target)
    return total


@njit(cache=True)
def _exchange(state: State, scratch: Scratch, a: int, b: int) -> None:
    """Two robots exchange all their trips. No tail changes."""
    for c in range(len(state.robot)):
        if state.robot[c] == a or state.robot[c] == b:
            state.robot[c] = a + b - state.robot[c]
    first = scratch.first_trip
    first[a], first[b] = first[b], first[a]


@njit(cache=True)
def _gain(yard: Yard, scratch: Scratch, a: int, b: int, target: int) -> int:
    mine, theirs = scratch.first_trip[a], scratch.first_trip[b]
    now = _late(yard, scratch, a, mine, target) + _late(yard, scratch, b, theirs, target)
    return now - _late(yard, scratch, a, theirs, target) - _late(yard, scratch, b, mine, target)


@njit(cache=True)
def _reassign(yard: Yard, state: State, scratch: Scratch, target: int) -> None:
    """Give a few late trips the robot that helps most."""
    robots, tries = len(scratch.first_trip), 4
    offset = np.random.randint(robots)
    for k in range(robots):
        a = (k + offset) % robots
        if tries and _late(yard, scratch, a, scratch.first_trip[a], target):
            tries -= 1
            best, partner = 0, -1
            for b in range(robots):
                gain = _gain(yard, scratch, a, b, target)
                if gain > best:
                    best, partner = gain, b
            if partner >= 0:
                _exchange(state, scratch, a, partner)


@njit(cache=True)
def _reinsert(yard: Yard, state: State, scratch: Scratch, c: int) -> None:
    """Take a trip out of the order, and put it back at a random place where it keeps apart."""
    order, rest, places = state.order, scratch.rest, scratch.places
    length = blocking = 0
    places[0], count = 0, 1
    for event in order:
        other = event >> 1
        if other == c:
            continue
        rest[length] = event
        length += 1
        near, same = abs(yard.lane[other] - yard.lane[c]) <= 1, state.robot[other] == state.robot[c]
        if same or (near and yard.duration[other] < yard.duration[c]):
            blocking += -1 if event & 1 else 1
        if (near or same) and not blocking:
            places[count] = length
            count += 1
    choice = np.random.randint(count)
    enter = places[choice]
    # Anywhere up to the next event that matters is the same for this trip, but not for later moves.
    span = 0
    while enter + span < length and not _matters(yard, state, c, rest[enter + span] >> 1):
        span += 1
    enter += np.random.randint(span + 1)

    count = inside = 0
    for position in range(enter, length + 1):
        if not inside:
            places[count] = position
            count += 1
        if position == length:
            break
        event = rest[position]
        other = event >> 1
        if _matters(yard, state, c, other):
            inside += -1 if event & 1 else 1
            deeper = yard.duration[other] > yard.duration[c]
            if inside < 0 or deeper or state.robot[other] == state.robot[c]:
                break
    leave = places[count - 1 if np.random.random() < 0.3 else np.random.randint(count)]
    for position in range(length):
        order[position + (position >= enter) + (position >= leave)] = rest[position]
    order[enter], order[leave + 1] = 2 * c, 2 * c + 1


@njit(cache=True)
def _matters(yard: Yard, state: State, c: int, other: int) -> bool:
    return abs(yard.lane[other] - yard.lane[c]) <= 1 or state.robot[other] == state.robot[c]


@njit(cache=True)
def _swap_later_trips(state: State, robots: int) -> None:
    """Two robots exchange the trips that they begin after some point in the order."""
    a, b = np.random.randint(robots), np.random.randint(robots)
    for position in range(np.random.randint(len(state.order)), len(state.order)):
        c = state.order[position] >> 1
        if not state.order[position] & 1 and (state.robot[c] == a or state.robot[c] == b):
            state.robot[c] = a + b - state.robot[c]


@njit(cache=True)
def _late_lane(yard: Yard, scratch: Scratch, target: int) -> int:
    """The lane of a random late trip."""
    robots = len(scratch.first_trip)
    offset = np.random.randint(robots)
    for k in range(robots):
        c = scratch.first_trip[(k + offset) % robots]
        if _late(yard, scratch, (k + offset) % robots, c, target):
            return yard.lane[c]
    return 0


@njit(cache=True)
def _near(yard: Yard, lane: int, reach: int) -> int:
    """A random container, most likely within so many lanes of this one."""
    for _ in range(50):
        c = np.random.randint(len(yard.lane))
        if abs(yard.lane[c] - lane) <= reach:
            break
    return c


@njit(cache=True)
def _copy(source: State, target: State) -> None:
    for k in range(len(source.order)):
        target.order[k] = source.order[k]
    for k in range(len(source.robot)):
        target.robot[k] = source.robot[k]


@njit(cache=True)
def anneal(
    yard: Yard,
    state: State,
    trial: State,
    scratch: Scratch,
    target: int,
    heat: float,
    steps: int,
    seed: int,
) -> bool:
    """Move `state` until its last exit is at `target` or earlier; say whether that happened."""
    np.random.seed(seed)
    robots = len(scratch.first_trip)
    tails(yard, state, scratch)
    lateness = _lateness(yard, scratch, target)
    focus = _late_lane(yard, scratch, target)
    for _ in range(steps):
        if not lateness:
            break
        _copy(state, trial)
        c = _near(yard, focus, 1000 if yard.repeats else 1 << np.random.randint(4))
        if yard.repeats and np.random.random() < 0.15:
            _swap_later_trips(trial, robots)
        else:
            other = _near(yard, yard.lane[c], 1000 if yard.repeats else 1)
            twice = np.random.random() < 0.3
            if yard.repeats and np.random.random() < 0.6:
                trial.robot[c] = state.robot[other] if twice else np.random.randint(robots)
                trial.robot[other] = state.robot[c] if twice else trial.robot[other]
            _reinsert(yard, trial, scratch, c)
            if twice:
                _reinsert(yard, trial, scratch, other)
        if not tails(yard, trial, scratch):
            continue
        allowed = lateness - heat * np.log(1.0 - np.random.random())
        # Exchanges that cost nothing free the near robots for those who need them.
        for _ in range(3):
            a, b = np.random.randint(robots), np.random.randint(robots)
            if _gain(yard, scratch, a, b, target) >= 0:
                _exchange(trial, scratch, a, b)
        _reassign(yard, trial, scratch, target)
        changed = _lateness(yard, scratch, target)
        if changed <= allowed:
            lateness, focus = changed, _late_lane(yard, scratch, target)
            _copy(trial, state)
    return lateness == 0
