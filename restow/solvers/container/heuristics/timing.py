"""The times that an order gives under rules, and by how much they break them, in compiled code.

A rule that waiting can satisfy makes a trip wait. The others are measured as a violation. So is
running narrowly into a closure, unless the trip is patient: a long wait for a near miss would hide
from the search how near it is.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.container.heuristics.orders import NONE, State, YardArrays
from restow.solvers.container.tables import FAR, RuleArrays
from restow.solvers.kernels.jit import inline, kernel

MOST_SWEEPS = 4  # rules that are not settled by then most likely form a cycle
COSTLY, BREAKS = 1, 2  # a trip adds to the cost, or has a part in a violation
WAITED = 2  # marks, while times are set, that a trip has made use of its patience
OVERLAP = -1.0  # in place of a violation: a robot would make two trips at once


class Schedule(NamedTuple):
    """A state, and its times."""

    state: State
    hold: np.ndarray  # by container: it waits in its lane until then, by choice
    patient: np.ndarray  # by container: 1 if it waits out any closure that it would meet
    time: np.ndarray  # of each event
    blame: np.ndarray  # by container: 0, COSTLY or BREAKS


class Work(NamedTuple):
    weight: np.ndarray  # by container: of its violations
    floor: np.ndarray  # of each event: what earlier sweeps found that it must wait for
    unsettled: np.ndarray  # of each event: its time in the first sweep
    in_lane: np.ndarray  # by lane: the event that was timed last
    of_robot: np.ndarray  # and by robot
    load: np.ndarray  # by cap
    latest: np.ndarray  # of each event


@inline
def _waits(patient: np.ndarray, c: int, wait: int, overrun: int) -> bool:
    """Whether a trip waits for the end of a closure, into which it would run by `overrun`."""
    if wait <= 0 or overrun <= 0:
        return False
    if wait > overrun and patient[c]:
        patient[c] = WAITED
        return True
    return wait <= overrun


@inline
def _admitted(yard: YardArrays, rules: RuleArrays, schedule: Schedule, c: int, time: int) -> int:
    """The first entry from this time on, after waiting for the robot and for the lane."""
    closures, outages = rules.closures, rules.outages
    robot, lane = schedule.state.robot[c], yard.lane[c]
    while True:
        for row in range(closures.start[lane], closures.start[lane + 1]):
            first, last = closures.data[row, 0], closures.data[row, 1]
            if _waits(schedule.patient, c, last - time, time + yard.duration[c] - first):
                time = last
        opened = time
        for row in range(outages.start[robot], outages.start[robot + 1]):
            if outages.data[row, 0] <= time < outages.data[row, 1]:
                time = outages.data[row, 1]
        if time == opened:
            return time


@inline
def _spaced(rules: RuleArrays, times: np.ndarray, c: int, time: int) -> int:
    """The first exit from this time on that keeps its distance from those timed so far."""
    rows, settled = rules.spacings, False
    while not settled:
        settled = True
        for row in range(rows.start[c], rows.start[c + 1]):
            other = times[2 * rows.data[row, 0] + 1]
            if (rows.data[row, 1] < time - other) & (time - other < rows.data[row, 2]):
                time, settled = other + rows.data[row, 2], False
    return time


@inline
def _sweep(yard: YardArrays, rules: RuleArrays, schedule: Schedule, work: Work) -> bool:
    """Time each event as early as those before it allow. False if a robot's trips overlap."""
    times, after = schedule.time, rules.after
    for lane in range(len(work.in_lane)):
        work.in_lane[lane] = NONE
    for robot in range(len(work.of_robot)):
        work.of_robot[robot] = NONE
    for event in range(len(times)):
        times[event] = -3 * FAR  # so that no rule waits for it yet
    for event in schedule.state.order:
        c = event >> 1
        robot, time = schedule.state.robot[c], work.floor[event]
        for lane in range(yard.lane[c] - 1, yard.lane[c] + 2):
            earlier = work.in_lane[lane]
            if earlier != NONE and earlier >> 1 != c:
                time = max(time, times[earlier] + yard.guard)
        if event & 1:
            time = max(time, times[event - 1] + yard.duration[c])
            for row in range(after.start[c], after.start[c + 1]):
                time = max(time, times[2 * after.data[row, 0] + 1] + after.data[row, 1])
            time = _spaced(rules, times, c, time)
        else:
            last = work.of_robot[robot]
            if not last & 1:
                return False
            ready = yard.reach[robot, c] if last == NONE else times[last] + yard.back[c]
            time = _admitted(yard, rules, schedule, c, max(time, ready))
        times[event] = min(time, FAR + 1)  # which is past every deadline
        work.in_lane[yard.lane[c]] = work.of_robot[robot] = event
    return True


@inline
def _unsettled(
    yard: YardArrays, rules: RuleArrays, schedule: Schedule, work: Work, charge: float
) -> tuple[float, bool]:
    """The violation of rules that look ahead in the order, and whether a next sweep would wait."""
    times, closures, violation, again = schedule.time, rules.closures, 0.0, False
    for c in range(len(schedule.blame)):
        schedule.blame[c] = 0
    for row in range(len(rules.precedences)):
        first, then = rules.precedences[row, 0], rules.precedences[row, 1]
        needed = times[2 * first + 1] + rules.precedences[row, 2]
        if needed > times[2 * then + 1]:
            weight = (work.weight[first] + work.weight[then]) / 2
            violation += weight * (charge + needed - times[2 * then + 1])
            work.floor[2 * then + 1], again = max(work.floor[2 * then + 1], needed), True
            schedule.blame[first] = schedule.blame[then] = BREAKS
    for c in range(len(yard.lane) if len(closures.data) else 0):
        for row in range(closures.start[yard.lane[c]], closures.start[yard.lane[c] + 1]):
            last = closures.data[row, 1]
            wait, overrun = last - times[2 * c], times[2 * c + 1] - closures.data[row, 0]
            if wait > 0 and overrun > 0:
                violation += work.weight[c] * (charge + min(wait, overrun))
                schedule.blame[c] = BREAKS
                if _waits(schedule.patient, c, wait, overrun):
                    work.floor[2 * c], again = max(work.floor[2 * c], last), True
    return violation, again


@inline
def _broken(
    yard: YardArrays, rules: RuleArrays, schedule: Schedule, work: Work, charge: float
) -> float:
    """The violation of rules that no waiting can mend."""
    times, robots, caps, violation = schedule.time, schedule.state.robot, rules.caps, 0.0
    for cap in range(len(work.load)):
        work.load[cap] = 0
    for c in range(len(robots)):
        robot, own = robots[c], 0.0
        if times[2 * c + 1] > rules.deadline[c]:
            own += charge + (times[2 * c + 1] - rules.deadline[c])
        if rules.barred[robot, c]:
            own += 4 * charge + yard.duration[c]
        elif times[2 * c] >= rules.retires[robot]:
            own += charge + times[2 * c] - rules.retires[robot]
        for row in range(caps.start[robot], caps.start[robot + 1]):
            cap = caps.data[row, 0]
            work.load[cap] += rules.capped[cap, c]
            if rules.capped[cap, c] and work.load[cap] > rules.most[cap]:
                own += 4 * charge + yard.duration[c]
        if own:
            violation += work.weight[c] * own
            schedule.blame[c] = BREAKS
    return violation


@kernel
def set_times(
    yard: YardArrays, rules: RuleArrays, schedule: Schedule, work: Work, charge: float
) -> float:
    """Fill in the times and the blame, and return the violation, or OVERLAP.

    Each broken rule counts for a `charge`, and for the ticks by which it is missed.
    """
    for c in range(len(schedule.hold)):
        work.floor[2 * c], work.floor[2 * c + 1] = 0, max(rules.release[c], schedule.hold[c])
    violation = 0.0
    for sweep in range(MOST_SWEEPS + 1):
        if sweep == MOST_SWEEPS:  # a cycle only inflates the times, so the first are measured
            for event in range(len(schedule.time)):
                schedule.time[event] = work.unsettled[event]
        elif not _sweep(yard, rules, schedule, work):
            return OVERLAP
        violation, again = _unsettled(yard, rules, schedule, work, charge)
        if not again:
            break
        for event in range(0 if sweep else len(schedule.time)):
            work.unsettled[event] = schedule.time[event]
    for c in range(len(schedule.patient)):
        schedule.patient[c] = schedule.patient[c] == WAITED
    return violation + _broken(yard, rules, schedule, work, charge)


@kernel
def sort_by_time(schedule: Schedule) -> None:
    """Trips that meet keep their order. Most precedences then point forwards: one sweep does."""
    order, times = schedule.state.order, schedule.time
    for position in range(1, len(order)):
        event = order[position]
        while position and times[order[position - 1]] > times[event]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = event
