"""Spans of time that a user's rules bar: the closures of vertices, and the outages of agents.

Row i of an array of spans is the first span of vertex or agent i, and `later` is the row of its
next. Each list ends with a span that lies after all time. Spans of one list do not touch.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from restow.changes.simple import Closure, Outage
from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.records import record
from restow.solvers.pathfinding import FOREVER, LONGEST, NONE
from restow.solvers.pathfinding.reservations import ReservationTable, cancel, reserve

SPAN = record("owner first last later")
NEVER = 100 * FOREVER


def whole_time(time: float) -> int:
    """A time or gap as compiled code takes it. Those that no plan reaches are all alike."""
    if math.isinf(time):
        return FOREVER if time > 0 else -FOREVER
    return int(max(-2 * LONGEST, min(time, 2 * LONGEST)))


def new_spans(number: Mapping[Any, int], given: Iterable[Closure | Outage] = ()) -> np.ndarray:
    """`number` has the row of each place, or of each agent."""
    merged: list[list[int]] = []
    for owner, since, to in sorted((number[name], since, to) for name, since, to in given):
        if since > to or since == math.inf:
            continue
        # Remote spans leave time before them, so that none is taken for a closure without an end.
        remote = LONGEST * 2 * (since > 2 * LONGEST)
        first, last = whole_time(since) + remote, min(whole_time(to) + remote, FOREVER)
        if merged and merged[-1][0] == owner and first <= merged[-1][2] + 1:
            merged[-1][2] = max(merged[-1][2], last)
        else:
            merged.append([owner, first, last])
    spans = np.zeros(len(number) + len(merged), SPAN)
    spans["first"] = spans["last"] = NEVER
    for row, (owner, first, last) in enumerate(reversed(merged), len(number)):
        spans[row] = spans[owner]
        spans[owner] = owner, first, last, row
    return spans


def listed(spans: np.ndarray) -> np.ndarray:
    """Just the rows that are spans, in no order."""
    return spans[spans["first"] < NEVER]


def final_from(spans: np.ndarray, owners: int) -> np.ndarray:
    """For each vertex or agent, when its span without an end begins, or FOREVER."""
    times, endless = np.full(owners, FOREVER), spans[spans["last"] == FOREVER]
    times[endless["owner"]] = endless["first"]
    return times


@inline
def has_spans(spans: np.ndarray, owner: int) -> bool:
    return spans[owner].first < NEVER


@kernel
def first_free(spans: np.ndarray, owner: int, time: int, duration: int) -> int:
    """The first time, from `time` on, that has no span up to `duration` steps after it."""
    row = owner
    while spans[row].first <= min(time + duration, FOREVER):
        time, row = max(time, spans[row].last + 1), spans[row].later
    return time


@kernel
def after_moves(outages: np.ndarray, agent: int, time: int, moves: int) -> int:
    """When an agent that sets off at `time` has made so many moves."""
    row = agent
    while moves and outages[row].first < time + moves:
        moves -= max(0, outages[row].first - time)
        time, row = max(time, outages[row].last + 1), outages[row].later
    return time + moves


@entry_point
def reserve_closures(table: ReservationTable, closures: np.ndarray) -> None:
    """Reserve the `listed` closures anew, around any agents that are there in spite of them.

    They belong to the table's last agent, who stands for nobody.
    """
    reserved, nobody = table.reserved, len(table.last) - 1
    cancel(table, nobody)
    for i in range(len(closures)):
        closure = closures[i]
        later = closure.owner
        while reserved[later].start > closure.first:
            earlier = reserved[later].earlier
            start = max(closure.first, reserved[earlier].end + 1)
            end = min(closure.last, reserved[later].start - 1)
            if start <= end:
                block(table, closure.owner, start, end)
            later = earlier


@kernel
def block(table: ReservationTable, vertex: int, start: int, end: int) -> None:
    """Reserve a vertex for nobody, who does not move and so is in no swap conflict."""
    nobody = len(table.last) - 1
    previous = table.last[nobody]
    reserve(table, nobody, vertex, start, end)
    if previous != NONE:
        table.reserved[previous].next_vertex = NONE
