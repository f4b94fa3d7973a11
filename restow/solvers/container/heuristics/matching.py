"""Under rules, with one trip a robot: exchanging robots to suit an order, in compiled code.

Latest times show which trips need a near robot. They leave some rules out, so they only guide.
"""

import numpy as np

from restow.solvers.container.heuristics.orders import (
    FREE_EXCHANGES,
    LATE_TRIPS_HELPED,
    NONE,
    YardArrays,
)
from restow.solvers.container.heuristics.timing import Schedule, Work
from restow.solvers.container.tables import FAR, RuleArrays
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange


@kernel
def set_latest(
    yard: YardArrays, rules: RuleArrays, order: np.ndarray, due: np.ndarray, work: Work
) -> None:
    """Fill in the latest time of each event at which every exit is by its time in `due`."""
    latest, before = work.latest, rules.before
    for lane in range(len(work.in_lane)):
        work.in_lane[lane] = NONE
    for c in range(len(due)):
        latest[2 * c + 1] = due[c]
    for position in range(len(order) - 1, -1, -1):
        event = order[position]
        c = event >> 1
        if event & 1:
            time = latest[event]
            for row in range(before.start[c], before.start[c + 1]):
                time = min(time, latest[2 * before.data[row, 0] + 1] - before.data[row, 1])
        else:
            time = latest[event + 1] - yard.duration[c]
        for lane in range(yard.lane[c] - 1, yard.lane[c] + 2):
            later = work.in_lane[lane]
            if later != NONE and later >> 1 != c:
                time = min(time, latest[later] - yard.guard)
        latest[event], work.in_lane[yard.lane[c]] = max(time, -FAR), event


@inline
def _lateness(
    yard: YardArrays, rules: RuleArrays, work: Work, times: np.ndarray, robot: int, c: int
) -> int:
    """Of this robot for this trip, if the trip is otherwise ready to enter when it does now."""
    if c == NONE:
        return 0
    enter, outages = rules.arrival[robot, c], rules.outages
    for row in range(outages.start[robot], outages.start[robot + 1]):
        if outages.data[row, 0] <= max(enter, times[2 * c]) < outages.data[row, 1]:
            enter = outages.data[row, 1]
    late = max(0, enter - work.latest[2 * c])
    if rules.barred[robot, c] or times[2 * c] >= rules.retires[robot]:
        return late + yard.duration[c] + 4 * yard.guard + 1
    return late


@inline
def _gain(
    yard: YardArrays, rules: RuleArrays, work: Work, times: np.ndarray, a: int, b: int
) -> int:
    mine, theirs = work.of_robot[a], work.of_robot[b]
    now = _lateness(yard, rules, work, times, a, mine)
    now += _lateness(yard, rules, work, times, b, theirs)
    then = _lateness(yard, rules, work, times, a, theirs)
    return now - then - _lateness(yard, rules, work, times, b, mine)


@kernel
def rematch(
    yard: YardArrays, rules: RuleArrays, schedule: Schedule, work: Work, rng: np.ndarray
) -> None:
    """Exchange a few robots by the latest times."""
    trip, times, robots = work.of_robot, schedule.time, len(work.of_robot)
    for robot in range(robots):
        trip[robot] = NONE
    for c in range(len(yard.lane)):
        trip[schedule.state.robot[c]] = c
    # Exchanges that cost nothing free the near robots for those who need them.
    for _ in range(FREE_EXCHANGES):
        a, b = randrange(rng, robots), randrange(rng, robots)
        if _gain(yard, rules, work, times, a, b) >= 0:
            trip[a], trip[b] = trip[b], trip[a]
    offset, tries = randrange(rng, robots), LATE_TRIPS_HELPED
    for k in range(robots):
        a = (k + offset) % robots
        late = _lateness(yard, rules, work, times, a, trip[a]) if tries else 0
        if late:
            tries -= 1
            best, partner = 0, a
            for b in range(robots):
                if rules.arrival[b, trip[a]] - work.latest[2 * trip[a]] < late:
                    gain = _gain(yard, rules, work, times, a, b)
                    if gain > best:
                        best, partner = gain, b
            trip[a], trip[partner] = trip[partner], trip[a]
    for robot in range(robots):
        if trip[robot] != NONE:
            schedule.state.robot[trip[robot]] = robot


@inline
def late_arrivals(rules: RuleArrays, robots: np.ndarray, work: Work) -> float:
    """By how much the robots miss the latest times, in all."""
    total = 0.0
    for c in range(len(robots)):
        total += max(0, rules.arrival[robots[c], c] - work.latest[2 * c])
    return total
