"""Work through a rota, operation by operation, in the order in which the robots get to them.

A rough shift lets robots drive through each other and only takes turns at columns. An exact one
books every way in the timetable, and so is a valid plan. Either mends the rota as it goes: it skips
a job that is not needed, finds another column for a bin, and hands out the lifts that are missing.
"""

from typing import Any

from restow.solvers.cube.heuristics.dispatch import column_to_dig, column_to_fill
from restow.solvers.cube.heuristics.driving import drive, park
from restow.solvers.cube.heuristics.rota import (
    IDLE,
    PARKED,
    TO_LIFT,
    TO_LOWER,
    TO_PICK,
    Shift,
    apart,
)
from restow.solvers.pathfinding.kernels import NONE, inline, inner, pop, push
from restow.solvers.pathfinding.timetable import book, cancel

# What became of a robot's turn.
ACTED, WAITS, BOXED_IN = range(3)


@inner
def work(shift: Shift, rota: Any, seed: int, exact: bool) -> bool:
    """Whether the shift ends with every bin delivered. The tally names a robot that got stuck."""
    _begin(shift, rota, exact)
    tally, events = shift.tally[0], shift.events
    tally.seed = shift.router.dice[0] = seed
    while events[0].item:
        now, robot = events[1].key, pop(events)
        me = shift.robots[robot]
        outcome = ACTED
        if me.stage == TO_LIFT:
            outcome = _lift(shift, robot, exact)
        elif me.stage == TO_PICK:
            outcome = _pick(shift, robot, exact)
        elif me.stage == TO_LOWER:
            outcome = _lower(shift, rota, robot, exact)
        if outcome == ACTED and me.stage == IDLE:
            outcome = _take_job(shift, rota, robot, exact)
        if outcome == BOXED_IN:
            tally.stuck = robot
            return False
        if outcome == WAITS:
            if now > tally.latest + 1:  # everyone is waiting
                return False
            push(events, now + 1, robot)
        elif me.stage != PARKED:
            due = max(now, me.clock + apart(shift.columns, me.at, _heading(shift, robot)))
            tally.latest = max(tally.latest, due)
            push(events, due, robot)
    return tally.owed == 0


@inner
def _begin(shift: Shift, rota: Any, exact: bool) -> None:
    columns, tally, table = shift.columns, shift.tally[0], shift.router.table
    tally.jobs = tally.owed = tally.opened = tally.latest = shift.events[0].item = 0
    for c in range(len(columns)):
        columns[c] = shift.initial[c]
        tally.owed += columns[c].owed
    tally.unplanned, tally.stuck, row = tally.owed, NONE, 0
    for robot in range(len(shift.robots)):
        me = shift.robots[robot]
        me.at, me.clock, me.row, me.stage, me.lifts = rota[row].target, 0, row, IDLE, 0
        if exact:
            cancel(table, robot)
            book(table, robot, me.at, 0, rota[row].linger)
        row += 1
        while rota[row].source != NONE:
            _announce(shift, rota[row].source, rota[row].via, rota[row].target, 1)
            row += 1
    for robot in range(len(shift.robots)):
        # A robot with nothing to do, and in nobody's way, parks before any other moves.
        me = shift.robots[robot]
        spare = rota[me.row + 1].source == NONE and not columns[me.at].visits
        push(shift.events, -1 if spare else 0, robot)


@inline
def _announce(shift: Shift, source: int, via: int, target: int, change: int) -> None:
    """Count a job's visits in or out. Any of the three columns may be NONE."""
    if source != NONE:
        column = shift.columns[source]
        shift.tally[0].unplanned -= max(0, column.owed - column.planned)
        column.planned += change
        column.visits += change
        shift.tally[0].unplanned += max(0, column.owed - column.planned)
    if via != NONE:
        shift.columns[via].visits += change
    if target != NONE:
        shift.columns[target].promised += change
        shift.columns[target].visits += change


@inline
def _owe(shift: Shift, c: int, change: int) -> None:
    column, tally = shift.columns[c], shift.tally[0]
    tally.unplanned -= max(0, column.owed - column.planned)
    column.owed += change
    tally.owed += change
    tally.unplanned += max(0, column.owed - column.planned)
    tally.opened -= column.owed == 0


@inline
def _heading(shift: Shift, robot: int) -> int:
    me = shift.robots[robot]
    job = shift.done[me.job]
    column = job.source if me.stage == TO_LIFT else job.via if me.stage == TO_PICK else job.target
    return me.at if column == NONE else column


@inline
def _take_job(shift: Shift, rota: Any, robot: int, exact: bool) -> int:
    me, tally, columns = shift.robots[robot], shift.tally[0], shift.columns
    listed = rota[me.row + 1]
    source, via, target = listed.source, listed.via, listed.target
    if source != NONE:
        if columns[source].owed and not columns[source].opened and tally.opened == shift.focus:
            return WAITS
        me.row += 1
    elif tally.unplanned and robot < shift.crew:
        source, via, target = column_to_dig(shift, robot), NONE, NONE
        if source == NONE and shift.sharing:
            return WAITS
        _announce(shift, source, via, target, 1)
    if source == NONE:
        if not exact:
            me.clock += columns[me.at].visits > 0
        elif not park(shift, robot):
            return BOXED_IN
        me.stage = PARKED
        return ACTED
    if tally.jobs == len(shift.done):
        return BOXED_IN
    if columns[source].owed and not columns[source].opened:
        columns[source].opened = 1
        tally.opened += 1
    job = shift.done[tally.jobs]
    job.source, job.via, job.target = source, via, target
    job.linger, job.luck, job.patient = rota[me.row].linger, rota[me.row].luck, rota[me.row].patient
    job.robot, me.job, me.stage = robot, tally.jobs, TO_LIFT
    tally.jobs += 1
    return ACTED


@inline
def _lift(shift: Shift, robot: int, exact: bool) -> int:
    me = shift.robots[robot]
    job = shift.done[me.job]
    column = shift.columns[job.source]
    if not column.owed:  # others have done the digging
        _announce(shift, job.source, job.via, job.target, -1)
        job.robot, me.stage = NONE, IDLE
        return ACTED
    via = shift.stations[column.bottom - column.room]
    column.room += 1
    me.lifts += 1
    job.lift_depth = column.room
    job.lift = _visit(shift, robot, job.source, 2 * column.room, exact)
    _owe(shift, job.source, -1)
    _announce(shift, job.source, NONE, NONE, -1)
    if via != job.via:  # the rota expected another bin
        _announce(shift, NONE, job.via, job.target, -1)
        _announce(shift, NONE, via, NONE, 1)
        job.via, job.target = via, NONE
    if via != NONE:  # it is off to a workstation, so another robot may dig on
        column.digger = NONE
    me.stage = TO_LOWER if via == NONE else TO_PICK
    return BOXED_IN if job.lift == NONE else ACTED


@inline
def _pick(shift: Shift, robot: int, exact: bool) -> int:
    me = shift.robots[robot]
    job = shift.done[me.job]
    if job.patient and shift.columns[job.via].owed:
        return WAITS
    job.pick = _visit(shift, robot, job.via, 1, exact)
    _announce(shift, NONE, job.via, NONE, -1)
    me.stage = TO_LOWER
    return BOXED_IN if job.pick == NONE else ACTED


@inline
def _lower(shift: Shift, rota: Any, robot: int, exact: bool) -> int:
    me, columns = shift.robots[robot], shift.columns
    job = shift.done[me.job]
    _announce(shift, NONE, NONE, job.target, -1)
    if job.target == NONE or columns[job.target].owed or not columns[job.target].room:
        onward = rota[me.row + 1].source
        if onward == NONE and columns[job.source].owed > columns[job.source].planned:
            onward = job.source
        job.target = column_to_fill(shift, robot, onward)
        if job.target == NONE:
            return WAITS
    column = columns[job.target]
    job.lower_depth = column.room
    job.lower = _visit(shift, robot, job.target, 2 * column.room, exact)
    column.room -= 1
    if column.owed:
        _owe(shift, job.target, 1)
    me.stage = IDLE
    return BOXED_IN if job.lower == NONE else ACTED


@inline
def _visit(shift: Shift, robot: int, c: int, duration: int, exact: bool) -> int:
    """Go to a column, and work there when the last operation is over. Returns when, or NONE."""
    me, column = shift.robots[robot], shift.columns[c]
    if exact:
        release = 0 if me.stage == TO_PICK else column.free
        job = shift.done[me.job]
        # Each way has dice of its own, so that a change to one job leaves the other ways alone.
        way = (job.luck * len(shift.columns) + c) * len(shift.columns) + me.at
        shift.router.dice[0] = shift.tally[0].seed + way
        begin = drive(shift, robot, c, release, duration, job.linger)
    else:
        handover = column.user != robot and column.user != NONE
        begin = max(me.clock + apart(shift.columns, me.at, c), column.free + handover)
    me.at, me.clock = c, begin + duration
    column.free, column.user = max(column.free, me.clock), robot
    return begin
