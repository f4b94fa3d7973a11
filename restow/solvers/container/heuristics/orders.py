"""An order of entries and exits, and random changes to it, in compiled code.

Event 2c is container c's entry and 2c + 1 its exit. In an order, trips in neighbouring lanes are
nested or apart like brackets, and every plan has such an order.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange, uniform

NONE = -1
ANY_LANE = 1_000_000
# The chances that a step moves two trips, and that a trip holds all that it can.
TWO_TRIPS, HOLD_ALL = 0.3, 0.3
# Where robots make several trips: the chances of swapping later trips, and of changing a robot.
SWAP_LATER, OTHER_ROBOT = 0.15, 0.6
LATE_TRIPS_HELPED, FREE_EXCHANGES = 4, 3  # by exchanging robots after each change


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
def near(yard: YardArrays, lane: int, reach: int, rng: np.ndarray) -> int:
    """A random container, most likely within so many lanes of this one."""
    for _ in range(50):
        c = randrange(rng, len(yard.lane))
        if abs(yard.lane[c] - lane) <= reach:
            break
    return c


@kernel
def around(yard: YardArrays, focus: int, rng: np.ndarray) -> int:
    """A container to move. With one trip a robot, it is near the lane in focus."""
    return near(yard, focus, ANY_LANE if yard.repeats else 1 << randrange(rng, 4), rng)


@kernel
def move(yard: YardArrays, trial: State, scratch: Scratch, c: int, rng: np.ndarray) -> None:
    """One random change, most likely to this container's trip."""
    robots = len(scratch.first_trip)
    if yard.repeats and uniform(rng) < SWAP_LATER:
        _swap_later_trips(trial, robots, rng)
        return
    other = near(yard, yard.lane[c], ANY_LANE if yard.repeats else 1, rng)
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
def copy_state(source: State, target: State) -> None:
    for k in range(len(source.order)):
        target.order[k] = source.order[k]
    for k in range(len(source.robot)):
        target.robot[k] = source.robot[k]
