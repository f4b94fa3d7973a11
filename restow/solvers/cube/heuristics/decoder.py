"""The schedule decoder: a discrete-event simulation that turns a job sequence into a schedule.

A relaxed decoding ignores collisions, so that robots compete only for columns. A routed decoding
reserves a path for every trip, and so gives a valid plan. Both repair the sequence as they go: they
skip a job that is not needed, find another column for a bin, and assign missing lifts.
"""

import numpy as np

from restow.solvers.cube.heuristics.dispatch import column_to_dig, column_to_fill
from restow.solvers.cube.heuristics.routing import drive, park
from restow.solvers.cube.heuristics.state import (
    IDLE,
    PARKED,
    TO_LIFT,
    TO_LOWER,
    TO_PICK,
    Decoder,
    manhattan,
)
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.reservations import cancel, reserve

# The outcomes of a robot's event.
ACTED, WAITS, STUCK = range(3)


@kernel
def decode(decoder: Decoder, sequence: np.ndarray, seed: int, routed: bool) -> bool:
    """Returns whether every bin gets delivered. If not, the counters may name a stuck robot."""
    _begin(decoder, sequence, routed)
    counters, events = decoder.counters[0], decoder.events
    counters.seed = decoder.sipp.rng[0] = seed
    while heap.size(events):
        now, robot = heap.min_key(events), heap.pop(events)
        me = decoder.robots[robot]
        outcome = ACTED
        if me.stage == TO_LIFT:
            outcome = _lift(decoder, robot, routed)
        elif me.stage == TO_PICK:
            outcome = _pick(decoder, robot, routed)
        elif me.stage == TO_LOWER:
            outcome = _lower(decoder, sequence, robot, routed)
        if outcome == ACTED and me.stage == IDLE:
            outcome = _take_job(decoder, sequence, robot, routed)
        if outcome == STUCK:
            counters.stuck = robot
            return False
        if outcome == WAITS:
            if now > counters.latest + 1:  # everyone is waiting
                return False
            heap.push(events, now + 1, robot)
        elif me.stage != PARKED:
            distance = manhattan(decoder.columns, me.at, _next_column(decoder, robot))
            due = max(now, me.clock + distance)
            counters.latest = max(counters.latest, due)
            heap.push(events, due, robot)
    return counters.required == 0


@kernel
def _begin(decoder: Decoder, sequence: np.ndarray, routed: bool) -> None:
    columns, counters, table = decoder.columns, decoder.counters[0], decoder.sipp.table
    counters.jobs = counters.required = counters.opened = counters.latest = 0
    heap.clear(decoder.events)
    for c in range(len(columns)):
        columns[c] = decoder.initial[c]
        counters.required += columns[c].required
    counters.unplanned, counters.stuck, row = counters.required, NONE, 0
    for robot in range(len(decoder.robots)):
        me = decoder.robots[robot]
        me.at, me.clock, me.row, me.stage, me.lifts = sequence[row].target, 0, row, IDLE, 0
        if routed:
            cancel(table, robot)
            reserve(table, robot, me.at, 0, sequence[row].hold)
        row += 1
        while sequence[row].source != NONE:
            _count_visits(decoder, sequence[row].source, sequence[row].via, sequence[row].target, 1)
            row += 1
    for robot in range(len(decoder.robots)):
        # A robot with nothing to do, and in nobody's way, parks before any other moves.
        me = decoder.robots[robot]
        spare = sequence[me.row + 1].source == NONE and not columns[me.at].visits
        heap.push(decoder.events, -1 if spare else 0, robot)


@inline
def _count_visits(decoder: Decoder, source: int, via: int, target: int, change: int) -> None:
    """Count a job's visits in or out. Any of the three columns may be NONE."""
    if source != NONE:
        column = decoder.columns[source]
        decoder.counters[0].unplanned -= max(0, column.required - column.planned)
        column.planned += change
        column.visits += change
        decoder.counters[0].unplanned += max(0, column.required - column.planned)
    if via != NONE:
        decoder.columns[via].visits += change
    if target != NONE:
        decoder.columns[target].incoming += change
        decoder.columns[target].visits += change


@inline
def _require(decoder: Decoder, c: int, change: int) -> None:
    column, counters = decoder.columns[c], decoder.counters[0]
    counters.unplanned -= max(0, column.required - column.planned)
    column.required += change
    counters.required += change
    counters.unplanned += max(0, column.required - column.planned)
    counters.opened -= column.required == 0


@inline
def _next_column(decoder: Decoder, robot: int) -> int:
    me = decoder.robots[robot]
    job = decoder.schedule[me.job]
    column = job.source if me.stage == TO_LIFT else job.via if me.stage == TO_PICK else job.target
    return me.at if column == NONE else column


@inline
def _take_job(decoder: Decoder, sequence: np.ndarray, robot: int, routed: bool) -> int:
    me, counters, columns = decoder.robots[robot], decoder.counters[0], decoder.columns
    listed = sequence[me.row + 1]
    source, via, target = listed.source, listed.via, listed.target
    if source != NONE:
        would_open = columns[source].required and not columns[source].opened
        if would_open and counters.opened == decoder.max_open:
            return WAITS
        me.row += 1
    elif counters.unplanned and robot < decoder.max_robots:
        source, via, target = column_to_dig(decoder, robot), NONE, NONE
        if source == NONE and decoder.sharing:
            return WAITS
        _count_visits(decoder, source, via, target, 1)
    if source == NONE:
        if not routed:
            me.clock += columns[me.at].visits > 0
        elif not park(decoder, robot):
            return STUCK
        me.stage = PARKED
        return ACTED
    if counters.jobs == len(decoder.schedule):
        return STUCK
    if columns[source].required and not columns[source].opened:
        columns[source].opened = 1
        counters.opened += 1
    job = decoder.schedule[counters.jobs]
    job.source, job.via, job.target = source, via, target
    job.hold, job.tie_seed = sequence[me.row].hold, sequence[me.row].tie_seed
    job.deferred = sequence[me.row].deferred
    job.robot, me.job, me.stage = robot, counters.jobs, TO_LIFT
    counters.jobs += 1
    return ACTED


@inline
def _lift(decoder: Decoder, robot: int, routed: bool) -> int:
    me = decoder.robots[robot]
    job = decoder.schedule[me.job]
    column = decoder.columns[job.source]
    if not column.required:  # others have done the digging
        _count_visits(decoder, job.source, job.via, job.target, -1)
        job.robot, me.stage = NONE, IDLE
        return ACTED
    via = decoder.stations[column.bottom - column.room]
    column.room += 1
    me.lifts += 1
    job.lift_depth = column.room
    job.lift = _visit(decoder, robot, job.source, 2 * column.room, routed)
    _require(decoder, job.source, -1)
    _count_visits(decoder, job.source, NONE, NONE, -1)
    if via != job.via:  # the sequence expected another bin
        _count_visits(decoder, NONE, job.via, job.target, -1)
        _count_visits(decoder, NONE, via, NONE, 1)
        job.via, job.target = via, NONE
    if via != NONE:  # it is off to a workstation, so another robot may dig on
        column.digger = NONE
    me.stage = TO_LOWER if via == NONE else TO_PICK
    return STUCK if job.lift == NONE else ACTED


@inline
def _pick(decoder: Decoder, robot: int, routed: bool) -> int:
    me = decoder.robots[robot]
    job = decoder.schedule[me.job]
    if job.deferred and decoder.columns[job.via].required:
        return WAITS
    job.pick = _visit(decoder, robot, job.via, 1, routed)
    _count_visits(decoder, NONE, job.via, NONE, -1)
    me.stage = TO_LOWER
    return STUCK if job.pick == NONE else ACTED


@inline
def _lower(decoder: Decoder, sequence: np.ndarray, robot: int, routed: bool) -> int:
    me, columns = decoder.robots[robot], decoder.columns
    job = decoder.schedule[me.job]
    _count_visits(decoder, NONE, NONE, job.target, -1)
    if job.target == NONE or columns[job.target].required or not columns[job.target].room:
        onward = sequence[me.row + 1].source
        if onward == NONE and columns[job.source].required > columns[job.source].planned:
            onward = job.source
        job.target = column_to_fill(decoder, robot, onward)
        if job.target == NONE:
            return WAITS
    column = columns[job.target]
    job.lower_depth = column.room
    job.lower = _visit(decoder, robot, job.target, 2 * column.room, routed)
    column.room -= 1
    if column.required:
        _require(decoder, job.target, 1)
    me.stage = IDLE
    return STUCK if job.lower == NONE else ACTED


@inline
def _visit(decoder: Decoder, robot: int, c: int, duration: int, routed: bool) -> int:
    """Go to a column, and work there when the last operation is over. Returns when, or NONE."""
    me, column = decoder.robots[robot], decoder.columns[c]
    if routed:
        release = 0 if me.stage == TO_PICK else column.free_at
        job = decoder.schedule[me.job]
        # Each trip has its own seed, so that changing one job leaves the other routes alone.
        trip = (job.tie_seed * len(decoder.columns) + c) * len(decoder.columns) + me.at
        decoder.sipp.rng[0] = decoder.counters[0].seed + trip
        begin = drive(decoder, robot, c, release, duration, job.hold)
    else:
        handover = column.last_robot != robot and column.last_robot != NONE
        begin = max(me.clock + manhattan(decoder.columns, me.at, c), column.free_at + handover)
    me.at, me.clock = c, begin + duration
    column.free_at, column.last_robot = max(column.free_at, me.clock), robot
    return begin
