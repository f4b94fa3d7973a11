"""Simulated annealing on the order of entries and exits, in compiled code.

Event 2c is container c's entry and 2c + 1 its exit. In an order, trips in neighbouring lanes are
nested or apart like brackets, and every plan has such an order. As in job-shop scheduling, an
event's tail is the longest path from it to the last exit. A trip is tardy if its robot's drive plus
its tail exceeds the target, and the search minimises the total tardiness until there is none.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange, uniform

NONE = -1
ANY_LANE = 1_000_000
LATE_TRIPS_HELPED, FREE_EXCHANGES = 4, 3  # in each step
# The chances that a step moves two trips, and that a trip holds all that it can.
TWO_TRIPS, HOLD_ALL = 0.3, 0.3
# Where robots make several trips: the chances of swapping later trips, and of changing a robot.
SWAP_LATER, OTHER_ROBOT = 0.15, 0.6


class YardArrays(NamedTuple):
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
    first_trip: np.ndarray  # of each robot, or NONE
    busy: np.ndarray  # by robot
    rest: np.ndarray  # the order without the trip that is being moved
    entry: np.ndarray  # by container: where in `rest` it enters
    places: np.ndarray  # in `rest`, to choose from


@entry_point
def tails(yard: YardArrays, state: State, scratch: Scratch) -> bool:
    """Fill in the tails and first trips. False if a robot would make two trips at once."""
    tail, following = scratch.tail, scratch.next_in_lane
    first, busy = scratch.first_trip, scratch.busy
    for lane in range(len(following)):
        following[lane] = NONE
    for robot in range(len(first)):
        first[robot], busy[robot] = NONE, False
    for position in range(len(state.order) - 1, -1, -1):
        event = state.order[position]
        c = event >> 1
        robot, longest = state.robot[c], 0
        for lane in range(yard.lane[c] - 1, yard.lane[c] + 2):
            later = following[lane]
            if later != NONE and later >> 1 != c:
                longest = max(longest, tail[later] + yard.guard)
        if event & 1:
            if busy[robot]:
                return False
            busy[robot] = True
            if first[robot] != NONE:
                longest = max(longest, yard.back[first[robot]] + tail[2 * first[robot]])
        else:
            longest = max(longest, tail[event + 1] + yard.duration[c])
            first[robot], busy[robot] = c, False
        tail[event] = longest
        following[yard.lane[c]] = event
    return True


@inline
def _tardiness(yard: YardArrays, scratch: Scratch, robot: int, c: int, target: int) -> int:
    return 0 if c == NONE else max(0, yard.reach[robot, c] + scratch.tail[2 * c] - target)


@inline
def _total_tardiness(yard: YardArrays, scratch: Scratch, target: int) -> int:
    total = 0
    for robot in range(len(scratch.first_trip)):
        total += _tardiness(yard, scratch, robot, scratch.first_trip[robot], target)
    return total


@inline
def _exchange(state: State, scratch: Scratch, a: int, b: int) -> None:
    """Two robots exchange all their trips. No tail changes."""
    for c in range(len(state.robot)):
        if state.robot[c] == a or state.robot[c] == b:
            state.robot[c] = a + b - state.robot[c]
    first = scratch.first_trip
    first[a], first[b] = first[b], first[a]


@inline
def _gain(yard: YardArrays, scratch: Scratch, a: int, b: int, target: int) -> int:
    mine, theirs = scratch.first_trip[a], scratch.first_trip[b]
    now = _tardiness(yard, scratch, a, mine, target) + _tardiness(yard, scratch, b, theirs, target)
    then = _tardiness(yard, scratch, a, theirs, target) + _tardiness(yard, scratch, b, mine, target)
    return now - then


@kernel
def _reassign(
    yard: YardArrays, state: State, scratch: Scratch, target: int, rng: np.ndarray
) -> None:
    """Give a few late trips the robot that helps most."""
    robots, tries = len(scratch.first_trip), LATE_TRIPS_HELPED
    offset = randrange(rng, robots)
    for k in range(robots):
        a = (k + offset) % robots
        if tries and _tardiness(yard, scratch, a, scratch.first_trip[a], target):
            tries -= 1
            best, partner = 0, NONE
            for b in range(robots):
                gain = _gain(yard, scratch, a, b, target)
                if gain > best:
                    best, partner = gain, b
            if partner != NONE:
                _exchange(state, scratch, a, partner)


@inline
def _interacts(yard: YardArrays, state: State, c: int, other: int) -> bool:
    return abs(yard.lane[other] - yard.lane[c]) <= 1 or state.robot[other] == state.robot[c]


@kernel
def _random_entry(yard: YardArrays, state: State, scratch: Scratch, c: int, rng: np.ndarray) -> int:
    """A place at which the robot is free, and no shallower trip is in a lane nearby."""
    rest, places = scratch.rest, scratch.places
    places[0], count, blocking = 0, 1, 0
    for position in range(len(rest)):
        other = rest[position] >> 1
        if _interacts(yard, state, c, other):
            if state.robot[other] == state.robot[c] or yard.duration[other] < yard.duration[c]:
                blocking += -1 if rest[position] & 1 else 1
            if not blocking:
                places[count] = position + 1
                count += 1
    enter = places[randrange(rng, count)]
    # Anywhere up to the next event that matters is the same for this trip, but not for later moves.
    span = 0
    while enter + span < len(rest) and not _interacts(yard, state, c, rest[enter + span] >> 1):
        span += 1
    return enter + randrange(rng, span + 1)


@kernel
def _random_exit(
    yard: YardArrays, state: State, scratch: Scratch, c: int, enter: int, rng: np.ndarray
) -> int:
    """A place such that the trip holds only whole trips of other robots, and no deeper one."""
    rest, places = scratch.rest, scratch.places
    places[0], count, inside = enter, 1, 0
    for position in range(enter, len(rest)):
        other = rest[position] >> 1
        if _interacts(yard, state, c, other):
            outer = scratch.entry[other] < enter or yard.duration[other] > yard.duration[c]
            if outer or state.robot[other] == state.robot[c]:
                break
            inside += -1 if rest[position] & 1 else 1
        if not inside:
            places[count] = position + 1
            count += 1
    return places[count - 1 if uniform(rng) < HOLD_ALL else randrange(rng, count)]


@kernel
def _reinsert(yard: YardArrays, state: State, scratch: Scratch, c: int, rng: np.ndarray) -> None:
    """Take a trip out of the order, and put it back at a random place where it keeps apart."""
    order, rest, length = state.order, scratch.rest, 0
    for event in order:
        if event >> 1 != c:
            if not event & 1:
                scratch.entry[event >> 1] = length
            rest[length] = event
            length += 1
    enter = _random_entry(yard, state, scratch, c, rng)
    leave = _random_exit(yard, state, scratch, c, enter, rng)
    for position in range(length):
        order[position + (position >= enter) + (position >= leave)] = rest[position]
    order[enter], order[leave + 1] = 2 * c, 2 * c + 1


@kernel
def _swap_later_trips(state: State, robots: int, rng: np.ndarray) -> None:
    """Two robots exchange the trips that they begin after some point in the order."""
    a, b = randrange(rng, robots), randrange(rng, robots)
    for position in range(randrange(rng, len(state.order)), len(state.order)):
        c = state.order[position] >> 1
        if not state.order[position] & 1 and (state.robot[c] == a or state.robot[c] == b):
            state.robot[c] = a + b - state.robot[c]


@kernel
def _late_lane(yard: YardArrays, scratch: Scratch, target: int, rng: np.ndarray) -> int:
    """The lane of a random late trip."""
    robots = len(scratch.first_trip)
    offset = randrange(rng, robots)
    for k in range(robots):
        c = scratch.first_trip[(k + offset) % robots]
        if _tardiness(yard, scratch, (k + offset) % robots, c, target):
            return yard.lane[c]
    return 0


@kernel
def _near(yard: YardArrays, lane: int, reach: int, rng: np.ndarray) -> int:
    """A random container, most likely within so many lanes of this one."""
    for _ in range(50):
        c = randrange(rng, len(yard.lane))
        if abs(yard.lane[c] - lane) <= reach:
            break
    return c


@kernel
def _move(yard: YardArrays, trial: State, scratch: Scratch, focus: int, rng: np.ndarray) -> None:
    """One random change. With one trip a robot, it is made near the lane in focus."""
    robots = len(scratch.first_trip)
    c = _near(yard, focus, ANY_LANE if yard.repeats else 1 << randrange(rng, 4), rng)
    if yard.repeats and uniform(rng) < SWAP_LATER:
        _swap_later_trips(trial, robots, rng)
        return
    other = _near(yard, yard.lane[c], ANY_LANE if yard.repeats else 1, rng)
    both = uniform(rng) < TWO_TRIPS
    if yard.repeats and uniform(rng) < OTHER_ROBOT:
        if both:
            trial.robot[c], trial.robot[other] = trial.robot[other], trial.robot[c]
        else:
            trial.robot[c] = randrange(rng, robots)
    _reinsert(yard, trial, scratch, c, rng)
    if both:
        _reinsert(yard, trial, scratch, other, rng)


@inline
def _copy(source: State, target: State) -> None:
    for k in range(len(source.order)):
        target.order[k] = source.order[k]
    for k in range(len(source.robot)):
        target.robot[k] = source.robot[k]


@entry_point
def anneal(
    yard: YardArrays,
    state: State,
    trial: State,
    scratch: Scratch,
    target: int,
    temperature: float,
    steps: int,
    rng: np.ndarray,
) -> bool:
    """Move `state` until its last exit is at `target` or earlier; say whether that happened."""
    robots = len(scratch.first_trip)
    tails(yard, state, scratch)
    tardiness = _total_tardiness(yard, scratch, target)
    focus = _late_lane(yard, scratch, target, rng)
    for _ in range(steps):
        if not tardiness:
            break
        _copy(state, trial)
        _move(yard, trial, scratch, focus, rng)
        if not tails(yard, trial, scratch):
            continue
        allowed = tardiness + metropolis_threshold(rng, temperature)
        # Exchanges that cost nothing free the near robots for those who need them.
        for _ in range(FREE_EXCHANGES):
            a, b = randrange(rng, robots), randrange(rng, robots)
            if _gain(yard, scratch, a, b, target) >= 0:
                _exchange(trial, scratch, a, b)
        _reassign(yard, trial, scratch, target, rng)
        changed = _total_tardiness(yard, scratch, target)
        if changed <= allowed:
            tardiness, focus = changed, _late_lane(yard, scratch, target, rng)
            _copy(trial, state)
    return tardiness == 0
