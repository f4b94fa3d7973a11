"""Robots' ways across the top, each fitted between the ways already booked."""

from restow.solvers.cube.heuristics.rota import PARKED, Shift, apart
from restow.solvers.pathfinding.intervals import Leg, book_leg, find_leg
from restow.solvers.pathfinding.kernels import FOREVER, NONE, inner
from restow.solvers.pathfinding.timetable import book, cancel_latest

EXIT_TRIES = 8


@inner
def drive(shift: Shift, robot: int, column: int, release: int, duration: int, linger: int) -> int:
    """Book a way to the column and `duration` steps there. Returns when they begin, or NONE.

    Until its next way is known the robot also holds a way out, or those who queue would box it in.
    """
    me, columns, woken = shift.robots[robot], shift.columns, False
    origin, clock, soonest = me.at, me.clock, release
    reach = 1 + min(columns[column].visits // 8, 4)
    for attempt in range(EXIT_TRIES + 1):
        me.at, me.clock = origin, clock
        for c in range(len(columns)):
            shift.distance[c] = apart(columns, c, column)
        begin = _go(shift, robot, release, duration + linger)
        if begin == NONE and not woken:
            _wake_parked(shift)
            begin, woken = _go(shift, robot, release, duration + linger), True
        if begin == NONE:
            return NONE
        me.at, me.clock = column, begin + duration
        for c in range(len(columns)):
            shift.distance[c] = max(0, reach - shift.distance[c])
        if _go(shift, robot, me.clock + linger, 1) != NONE:
            break
        release = begin + 1 + attempt if attempt < EXIT_TRIES - 1 else soonest
    return NONE if woken and not _park_again(shift) else begin


@inner
def park(shift: Shift, robot: int) -> bool:
    """Leave the robot for good where no job needs to be, or failing that anywhere."""
    for choosy in (1, 0):
        for c in range(len(shift.columns)):
            shift.distance[c] = choosy * (shift.columns[c].visits > 0)
        arrival = _go(shift, robot, 0, FOREVER)
        if arrival != NONE:
            table, me = shift.router.table, shift.robots[robot]
            me.at, me.clock = table.stays[table.latest[robot]].vertex, arrival
            return True
    return False


@inner
def _go(shift: Shift, robot: int, release: int, dwell: int) -> int:
    router, table, me = shift.router, shift.router.table, shift.robots[robot]
    while table.stays[table.latest[robot]].start > me.clock:
        cancel_latest(table, robot)
    since, until = table.stays[table.latest[robot]].start, table.stays[table.latest[robot]].end
    cancel_latest(table, robot)
    gap = find_leg(router, Leg(me.at, me.clock, release, dwell, FOREVER - 1), shift.distance)
    if gap != NONE:
        begin = max(router.reached[gap].arrival, release)
        if book_leg(router, robot, gap, since, min(begin + dwell, FOREVER)):
            return begin
    book(table, robot, me.at, since, until)
    return NONE


@inner
def _wake_parked(shift: Shift) -> None:
    table = shift.router.table
    for robot in range(len(shift.robots)):
        if shift.robots[robot].stage == PARKED:
            table.stays[table.latest[robot]].end = shift.robots[robot].clock


@inner
def _park_again(shift: Shift) -> bool:
    """Those who have been driven over make way, which may drive others out. The rest stay."""
    table, moved = shift.router.table, True
    while moved:
        moved = False
        for robot in range(len(shift.robots)):
            me, row = shift.robots[robot], table.latest[robot]
            woken = me.stage == PARKED and table.stays[row].end != FOREVER
            if woken and table.stays[me.at].earlier != row:
                if not park(shift, robot):
                    return False
                moved = True
    for robot in range(len(shift.robots)):
        if shift.robots[robot].stage == PARKED:
            table.stays[table.latest[robot]].end = FOREVER
    return True
