"""Prioritised planning of the robots' trips: SIPP fits each between the earlier reservations."""

from restow.solvers.cube.heuristics.state import PARKED, Decoder, manhattan
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.reservations import cancel_last, reserve
from restow.solvers.pathfinding.sipp import Leg, find_leg, reserve_leg, stay_from
from restow.solvers.pathfinding.spans import first_free, has_spans

EXIT_TRIES = 8
SOON = 12  # steps, within which an outage makes a robot look for a place to stand


@kernel
def drive(decoder: Decoder, robot: int, column: int, release: int, duration: int, hold: int) -> int:
    """Reserve a path to the column and `duration` steps there. Returns when they begin, or NONE.

    The robot also reserves an exit path until its next trip is known. Otherwise the robots that
    queue for the column would box it in.
    """
    me, columns, woken = decoder.robots[robot], decoder.columns, False
    origin, clock, soonest = me.at, me.clock, release
    reach = 1 + min(columns[column].visits // 8, 4)
    for attempt in range(EXIT_TRIES + 1):
        me.at, me.clock = origin, clock
        for c in range(len(columns)):
            decoder.distance[c] = manhattan(columns, c, column)
        begin = _route_leg(decoder, robot, release, duration + hold)
        if begin == NONE and not woken:
            _wake_parked(decoder)
            begin, woken = _route_leg(decoder, robot, release, duration + hold), True
        if begin == NONE:
            return NONE
        me.at, me.clock = column, begin + duration
        for c in range(len(columns)):
            decoder.distance[c] = max(0, reach - decoder.distance[c])
        until = me.clock + hold
        if has_spans(decoder.sipp.outages, robot):
            until = _through_outage(decoder, robot, until)
        if _route_leg(decoder, robot, until, 1) != NONE:
            break
        release = begin + 1 + attempt if attempt < EXIT_TRIES - 1 else soonest
    return NONE if woken and not _park_again(decoder) else begin


@kernel
def park(decoder: Decoder, robot: int) -> bool:
    """Leave the robot for good where no job needs to be, or failing that anywhere."""
    for selective in (1, 0):
        for c in range(len(decoder.columns)):
            decoder.distance[c] = selective * (decoder.columns[c].visits > 0)
        arrival = _route_leg(decoder, robot, 0, FOREVER)
        if arrival != NONE:
            table, me = decoder.sipp.table, decoder.robots[robot]
            me.parked = arrival if arrival > me.clock else me.parked
            me.at, me.clock = table.reserved[table.last[robot]].vertex, arrival
            return True
    return False


@inline
def _through_outage(decoder: Decoder, robot: int, time: int) -> int:
    """The end of an outage that begins soon, or else `time`. It is spent off the workstations."""
    until = first_free(decoder.sipp.outages, robot, time, SOON)
    if until > time and first_free(decoder.sipp.outages, robot, time, 2) == time:
        for c in range(len(decoder.columns)):
            decoder.distance[c] = max(decoder.distance[c], decoder.columns[c].deliveries > 0)
    return until


@kernel
def _route_leg(decoder: Decoder, robot: int, release: int, dwell: int) -> int:
    sipp, table, me = decoder.sipp, decoder.sipp.table, decoder.robots[robot]
    while table.reserved[table.last[robot]].start > me.clock:
        cancel_last(table, robot)
    since, until = table.reserved[table.last[robot]].start, table.reserved[table.last[robot]].end
    cancel_last(table, robot)
    leg = Leg(robot, me.at, me.clock, release, dwell, FOREVER - 1)
    interval = find_leg(sipp, leg, decoder.distance)
    if interval != NONE:
        begin = stay_from(sipp, leg, sipp.reached[interval].arrival)
        if reserve_leg(sipp, robot, interval, since, min(begin + dwell, FOREVER)):
            return begin
    reserve(table, robot, me.at, since, until)
    return NONE


@kernel
def _wake_parked(decoder: Decoder) -> None:
    table = decoder.sipp.table
    for robot in range(len(decoder.robots)):
        if decoder.robots[robot].stage == PARKED:
            free = first_free(decoder.sipp.outages, robot, decoder.robots[robot].clock, 0)
            table.reserved[table.last[robot]].end = free


@kernel
def _park_again(decoder: Decoder) -> bool:
    """Move the parked robots that are now in a path, which may displace others in turn."""
    table, moved = decoder.sipp.table, True
    while moved:
        moved = False
        for robot in range(len(decoder.robots)):
            me, row = decoder.robots[robot], table.last[robot]
            woken = me.stage == PARKED and table.reserved[row].end != FOREVER
            if woken and table.reserved[me.at].earlier != row:
                if not park(decoder, robot):
                    return False
                moved = True
    for robot in range(len(decoder.robots)):
        if decoder.robots[robot].stage == PARKED:
            table.reserved[table.last[robot]].end = FOREVER
    return True
