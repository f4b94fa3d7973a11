"""Simulated annealing on the order of entries and exits, in compiled code.

As in job-shop scheduling, an event's tail is the longest path from it to the last exit. A trip is
tardy if its robot's drive plus its tail exceeds the target, and the search minimises the total
tardiness until there is none.
"""

import numpy as np

from restow.solvers.container.heuristics.orders import (
    FREE_EXCHANGES,
    LATE_TRIPS_HELPED,
    NONE,
    Scratch,
    State,
    YardArrays,
    around,
    copy_state,
    move,
)
from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange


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
        copy_state(state, trial)
        move(yard, trial, scratch, around(yard, focus, rng), rng)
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
            copy_state(trial, state)
    return tardiness == 0
