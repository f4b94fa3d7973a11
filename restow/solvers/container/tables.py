"""A yard's simple rules and costs as arrays. Times are in ticks, and speak of exits."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from restow.changes.simple import SimpleCost, SimpleRules
from restow.models.container.ticks import Ticks

FAR = 2**59  # stands for an infinite time; a few of them can be added up
MAKESPAN = SimpleCost({"makespan": 1})


class Rows(NamedTuple):
    """The rows of key k are `data[start[k] : start[k + 1]]`, in ascending order."""

    start: np.ndarray
    data: np.ndarray


class RuleArrays(NamedTuple):
    """Arrays are by container, unless they say otherwise."""

    release: np.ndarray
    deadline: np.ndarray
    precedences: np.ndarray  # rows of first, then and gap
    after: Rows  # the precedences by `then`: first, gap
    before: Rows  # and by `first`: then, gap
    spacings: Rows  # other, low, high: the exit less the other's is not strictly between these
    closures: Rows  # by lane: first, last. One that never ends is a deadline.
    outages: Rows  # by robot: first, last
    retires: np.ndarray  # by robot: when an outage begins that never ends
    arrival: np.ndarray  # by robot and container: the earliest entry on a first trip
    barred: np.ndarray  # by robot and container
    caps: Rows  # by robot: the number of a cap
    capped: np.ndarray  # by cap and container
    most: np.ndarray  # by cap


class CostArrays(NamedTuple):
    """The objectives, each scaled so that its mean slope is 1 for a tick."""

    makespan: np.ndarray  # by objective: the weight of the last exit
    hinges: Rows  # by objective: container, time
    slopes: np.ndarray  # of each of those: early, late
    wish: np.ndarray  # by container: the time before which an exit costs more, or -FAR


def _rows(keys: int, width: int, rows: Iterable[tuple[int, ...]]) -> Rows:
    """Each of the `rows` is its key, and then `width` numbers."""
    table = np.array(sorted(rows), np.int64).reshape(-1, 1 + width)
    return Rows(np.searchsorted(table[:, 0], np.arange(keys + 1)), table[:, 1:].copy())


def _tick(ticks: Ticks, time: float) -> int:
    return round(max(-FAR, min(FAR, time / float(ticks.step))))


def _exit(ticks: Ticks, done: float) -> int:
    return _tick(ticks, done - ticks.instance.delivery_time)


def _numbers(ticks: Ticks) -> dict[str, int]:
    return {container.id: c for c, container in enumerate(ticks.instance.containers)}


def on_the_step(ticks: Ticks, rules: SimpleRules) -> bool:
    """Whether no time was rounded, either of the yard or of its rules."""
    return ticks.exact and all(
        math.isclose(ticks.time(_tick(ticks, time)), time, rel_tol=1e-15, abs_tol=1e-9)
        for time in set(rules.times())
    )


def rule_arrays(ticks: Ticks, rules: SimpleRules) -> RuleArrays:
    """The step of `ticks` must divide `rules.times()`."""
    number, (robots, count) = _numbers(ticks), ticks.reach.shape
    robot_number = {robot.id: k for k, robot in enumerate(ticks.instance.robots)}
    release, deadline = np.zeros(count, np.int64), np.full(count, FAR)
    for _, item, earliest, latest in rules.windows:
        c = number[item]
        release[c] = max(release[c], _exit(ticks, earliest))
        deadline[c] = min(deadline[c], _exit(ticks, latest))

    closures, lanes = [], int(ticks.lane.max()) + 1
    for lane, first, last in rules.closures:
        assert isinstance(lane, int)
        if _tick(ticks, last) == FAR:
            np.minimum(deadline, _tick(ticks, first), out=deadline, where=ticks.lane == lane)
        elif lane < lanes:
            closures.append((lane, _tick(ticks, first), _tick(ticks, last)))

    outages, retires = [], np.full(robots, FAR)
    for robot, first, last in rules.outages:
        # The check allows only half a tick of the finest step here, so this is not to the nearest.
        k, since = robot_number[robot], _tick(ticks, first - 4e-7)
        if _tick(ticks, last) == FAR:
            retires[k] = min(retires[k], since)
        else:
            outages.append((k, since, _tick(ticks, last)))

    barred = np.zeros((robots, count), bool)
    for robot, item in rules.no_carrying:
        barred[robot_number[robot], number[item]] = True
    caps = [cap for cap in rules.caps if cap.most < (count if ticks.instance.repeats else 1)]
    capped = np.zeros((len(caps), count), bool)
    for row, cap in zip(capped, caps, strict=True):
        row[[number[item] for item in cap.items]] = True
        barred[robot_number[cap.robot]] |= row & (cap.most < 1)

    arrival = _arrivals(ticks, closures, outages)
    if not ticks.instance.repeats:
        barred |= arrival >= retires[:, None]
    barred[retires <= 0] = True
    arcs = [(number[a], number[b], _tick(ticks, gap)) for a, b, gap in rules.precedences]
    spaced = [
        (number[b], number[a], -_tick(ticks, b_first), _tick(ticks, a_first))
        for a, b, a_first, b_first in rules.spacings
    ]
    return RuleArrays(
        release=release,
        deadline=deadline,
        precedences=np.array(arcs, np.int64).reshape(-1, 3),
        after=_rows(count, 2, ((b, a, gap) for a, b, gap in arcs)),
        before=_rows(count, 2, arcs),
        spacings=_rows(count, 3, [*spaced, *((a, b, -high, -low) for b, a, low, high in spaced)]),
        closures=_rows(lanes, 2, closures),
        outages=_rows(robots, 2, outages),
        retires=retires,
        arrival=arrival,
        barred=barred,
        caps=_rows(robots, 1, ((robot_number[cap.robot], k) for k, cap in enumerate(caps))),
        capped=capped,
        most=np.array([cap.most for cap in caps], np.int64),
    )


def _arrivals(
    ticks: Ticks, closures: list[tuple[int, int, int]], outages: list[tuple[int, int, int]]
) -> np.ndarray:
    """Each robot's earliest entry for each container, if it were alone in the yard."""
    arrival, settled = ticks.reach.copy(), False
    while not settled:
        before = arrival.copy()
        for lane, first, last in sorted(closures):
            there = np.flatnonzero(ticks.lane == lane)
            enter = arrival[:, there]
            meets = (enter < last) & (enter + ticks.duration[there] > first)
            arrival[:, there] = np.where(meets, last, enter)
        for robot, first, last in sorted(outages):
            arrival[robot, (first <= arrival[robot]) & (arrival[robot] < last)] = last
        settled = np.array_equal(before, arrival)
    return arrival


def objectives(rules: SimpleRules) -> list[SimpleCost]:
    """What a search minimises, in order. The makespan stands in for what no table holds."""
    costs = [cost for cost in rules.costs if cost.named or cost.hinges]
    whole = costs and all(cost.exact for cost in rules.costs)
    return costs if whole or any(not cost.hinges for cost in costs) else [*costs, MAKESPAN]


def cost_arrays(ticks: Ticks, rules: SimpleRules) -> CostArrays:
    number, costs = _numbers(ticks), objectives(rules)
    weights, hinges, wish = [], [], np.full(len(number), -FAR)
    for level, cost in enumerate(costs):
        weight = cost.named.get("makespan", 0)
        slopes = [
            slope for slope in (weight, *(max(h.early, h.late) for h in cost.hinges)) if slope
        ]
        mean = sum(slopes) / len(slopes) if slopes else 1
        weights.append(weight / mean)
        for _, item, at, early, late in cost.hinges:
            c, time = number[item], _exit(ticks, at)
            hinges.append((level, c, time, early / mean, late / mean))
            if early and time < FAR:
                wish[c] = max(wish[c], time)
    hinges.sort()
    return CostArrays(
        makespan=np.array(weights, float),
        hinges=_rows(len(costs), 2, (hinge[:3] for hinge in hinges)),
        slopes=np.array([hinge[3:] for hinge in hinges], float).reshape(-1, 2),
        wish=wish,
    )
