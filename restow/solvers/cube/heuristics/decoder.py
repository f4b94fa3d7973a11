"""The schedule decoder: a discrete-event simulation that turns a job sequence into a schedule.

A relaxed decoding ignores collisions, so that robots compete only for columns. A routed decoding
reserves a path for every trip, and so gives a valid plan. Both repair the sequence as they go: they
skip a job that is not needed, find another column for a bin, and assign missing lifts.
"""

import numpy as np

from restow.solvers.cube.heuristics.dispatch import column_to_dig, column_to_fill
from restow.solvers.cube.heuristics.heeding import (
    arrival_at,
    opening,
    pick_release,
    relaxed_begin,
    settle,
)
from restow.solvers.cube.heuristics.limits import forget, overload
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
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.reservations import cancel, reserve
from restow.solvers.pathfinding.spans import first_free
from restow.solvers.pathfinding.timing import first_allowed

# The outcomes of a robot's event.
ACTED, WAITS, STUCK = range(3)
RELEASES = 4  # that are tried for a pick, if traffic brings it too close to another


@kernel
def decode(decoder: Decoder, sequence: np.ndarray, seed: int, routed: bool) -> bool:
    """Returns whether every bin gets delivered. If not, the counters may name a stuck robot."""
    _begin(decoder, sequence, routed)
    counters, events = decoder.counters[0], decoder.events
    counters.seed = decoder.sipp.rng[0] = seed
    while heap.size(events):
        now, robot = int(heap.min_key(events)), heap.pop(events)
        me = decoder.robots[robot]
        outcome = ACTED
        if me.stage == TO_LIFT:
            outcome = _lift(decoder, robot, routed)
        elif me.stage == TO_PICK:
            outcome = _pick(decoder, robot, now, routed)
        elif me.stage == TO_LOWER:
            outcome = _lower(decoder, sequence, robot, routed)
        if outcome == ACTED and me.stage == IDLE:
            outcome = _take_job(decoder, sequence, robot, now, routed)
        if outcome == STUCK:
            counters.stuck = robot
            return False
        if outcome == WAITS and me.wakes > now:
            counters.latest = max(counters.latest, me.wakes)
            heap.push(events, me.wakes, robot)
        elif outcome == WAITS:
            if now > counters.latest + 1:  # everyone is waiting
                return False
            heap.push(events, now + 1, robot)
        elif me.stage != PARKED:
            due = max(now, arrival_at(decoder, robot, _next_column(decoder, robot)))
            counters.latest = max(counters.latest, due)
            heap.push(events, due, robot)
    return counters.required == 0 and (not decoder.ruled or settle(decoder, routed))


@kernel
def _begin(decoder: Decoder, sequence: np.ndarray, routed: bool) -> None:
    columns, counters, table = decoder.columns, decoder.counters[0], decoder.sipp.table
    counters.jobs = counters.required = counters.opened = counters.latest = counters.violation = 0
    if decoder.ruled:
        forget(decoder.limits)
    heap.clear(decoder.events)
    for c in range(len(columns)):
        columns[c] = decoder.initial[c]
        counters.required += columns[c].required
    counters.unplanned, counters.stuck, row = counters.required, NONE, 0
    for robot in range(len(decoder.robots)):
        me = decoder.robots[robot]
        me.at, me.clock, me.row, me.stage, me.lifts = sequence[row].target, 0, row, IDLE, 0
        me.wakes = me.parked = 0
        if routed:
            cancel(table, robot)
            until = max(sequence[row].hold, first_free(decoder.sipp.outages, robot, 0, 0))
            reserve(table, robot, me.at, 0, min(until, decoder.limits.closures[me.at].first - 1))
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
def _take_job(decoder: Decoder, sequence: np.ndarray, robot: int, now: int, routed: bool) -> int:
    me, counters, columns = decoder.robots[robot], decoder.counters[0], decoder.columns
    listed = sequence[me.row + 1]
    source, via, target = listed.source, listed.via, listed.target
    if source != NONE:
        would_open = columns[source].required and not columns[source].opened
        if would_open and counters.opened == decoder.max_open:
            return WAITS
        me.row += 1
    elif counters.unplanned and robot < decoder.max_robots:
        if decoder.ruled and now >= 0:  # others may do the work while it is out of service
            me.wakes = first_free(decoder.sipp.outages, robot, max(now, me.clock), 0)
            if me.wakes > max(now, me.clock):
                return WAITS
        source, via, target = column_to_dig(decoder, robot), NONE, NONE
        if source == NONE and (decoder.sharing or len(decoder.limits.caps)):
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
    job.deferred, job.shift = sequence[me.row].deferred, sequence[me.row].shift
    job.waited = job.fault = 0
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
    if decoder.ruled:
        job.wanted = decoder.limits.items[column.bottom - column.room]
        if job.wanted != NONE:
            job.fault += overload(decoder.limits, robot, job.wanted, 1)
    column.room += 1
    me.lifts += 1
    job.lift_depth = column.room
    job.lift = _visit(decoder, robot, job.source, 0, 2 * column.room, routed)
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
def _pick(decoder: Decoder, robot: int, now: int, routed: bool) -> int:
    me = decoder.robots[robot]
    job = decoder.schedule[me.job]
    if job.deferred and decoder.columns[job.via].required:
        return WAITS
    release = pick_release(decoder, robot, now) if decoder.ruled else 0
    if release == NONE:
        return WAITS
    origin, clock, timing = me.at, me.clock, decoder.limits.timing
    for _ in range(RELEASES):
        me.at, me.clock = origin, clock
        job.pick = _visit(decoder, robot, job.via, release, 1, routed)
        if job.pick == NONE or not decoder.ruled:
            break
        timing.items[job.wanted].done = job.pick + 1
        release = first_allowed(timing, job.wanted, job.pick + 1) - 1
        if release == job.pick:
            break
    _count_visits(decoder, NONE, job.via, NONE, -1)
    me.stage = TO_LOWER
    return STUCK if job.pick == NONE else ACTED


@inline
def _lower(decoder: Decoder, sequence: np.ndarray, robot: int, routed: bool) -> int:
    me, columns = decoder.robots[robot], decoder.columns
    job = decoder.schedule[me.job]
    _count_visits(decoder, NONE, NONE, job.target, -1)
    unfit = job.target == NONE or columns[job.target].required or not columns[job.target].room
    if decoder.ruled and not unfit:
        arrival = max(arrival_at(decoder, robot, job.target), columns[job.target].free_at)
        unfit = opening(decoder, robot, job.target, arrival) > FOREVER
    if unfit:
        onward = sequence[me.row + 1].source
        if onward == NONE and columns[job.source].required > columns[job.source].planned:
            onward = job.source
        job.target = column_to_fill(decoder, robot, onward)
        if job.target == NONE:
            return WAITS
    column = columns[job.target]
    job.lower_depth = column.room
    job.lower = _visit(decoder, robot, job.target, 0, 2 * column.room, routed)
    column.room -= 1
    if column.required:
        _require(decoder, job.target, 1)
        if decoder.ruled:  # to lift it again is to carry it
            decoder.limits.items[column.bottom - column.room] = job.wanted
    me.stage = IDLE
    return STUCK if job.lower == NONE else ACTED


@inline
def _visit(decoder: Decoder, robot: int, c: int, release: int, duration: int, routed: bool) -> int:
    """Go to a column, and work there when the last operation is over. Returns when, or NONE."""
    me, column = decoder.robots[robot], decoder.columns[c]
    if routed:
        release = release if me.stage == TO_PICK else column.free_at
        job = decoder.schedule[me.job]
        # Each trip has its own seed, so that changing one job leaves the other routes alone.
        trip = (job.tie_seed * len(decoder.columns) + c) * len(decoder.columns) + me.at
        decoder.sipp.rng[0] = decoder.counters[0].seed + trip
        begin = drive(decoder, robot, c, release, duration, job.hold)
    else:
        handover = column.last_robot != robot and column.last_robot != NONE
        ready = max(release, column.free_at + handover)
        if decoder.ruled:
            begin = relaxed_begin(decoder, robot, c, ready, duration)
        else:
            begin = max(me.clock + manhattan(decoder.columns, me.at, c), ready)
    me.at, me.clock = c, begin + duration
    column.free_at, column.last_robot = max(column.free_at, me.clock), robot
    return begin
