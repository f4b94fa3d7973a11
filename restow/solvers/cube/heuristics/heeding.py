"""What a robot does about a user's rules in a decoding: it waits, or counts what it breaks."""

from restow.solvers.cube.heuristics.limits import lateness
from restow.solvers.cube.heuristics.state import Decoder, manhattan
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.pathfinding import FOREVER, LONGEST, NONE
from restow.solvers.pathfinding.spans import after_moves, first_free
from restow.solvers.pathfinding.timing import awaits_another, first_allowed, violation_at

TRAFFIC = 3  # steps that a robot allows for, to be gone from a cell that closes


@inline
def arrival_at(decoder: Decoder, robot: int, c: int) -> int:
    """When the robot gets to the column, if nothing is in its way."""
    me = decoder.robots[robot]
    moves = manhattan(decoder.columns, me.at, c)
    if decoder.ruled:
        return after_moves(decoder.sipp.outages, robot, me.clock, moves)
    return me.clock + moves


@kernel
def pick_release(decoder: Decoder, robot: int, now: int) -> int:
    """The time from which the robot may pick, or NONE if it is to wait away from the workstation.

    If all robots wait for each other, one goes ahead and breaks a precedence.
    """
    me, timing = decoder.robots[robot], decoder.limits.timing
    job = decoder.schedule[me.job]
    if now <= decoder.counters[0].latest and awaits_another(timing, job.wanted):
        return NONE
    soonest = arrival_at(decoder, robot, job.via) + 1
    wish = max(soonest, timing.items[job.wanted].wish)
    release = first_allowed(timing, job.wanted, max(soonest, wish + job.shift)) - 1
    if now + 1 < release <= LONGEST:
        me.wakes = release - 1
        return NONE
    job.waited += max(0, release + 1 - wish)
    return release


@kernel
def relaxed_begin(decoder: Decoder, robot: int, c: int, ready: int, duration: int) -> int:
    """When an operation can begin, without traffic, on a column that is `ready` then; or NONE."""
    me, limits = decoder.robots[robot], decoder.limits
    if limits.sites[c].zone != limits.sites[me.at].zone:
        return NONE
    job, begin = decoder.schedule[me.job], max(arrival_at(decoder, robot, c), ready)
    unhindered = max(me.clock + manhattan(decoder.columns, me.at, c), ready)
    while True:
        begin = first_free(decoder.sipp.outages, robot, begin, 0)
        opens = first_free(limits.closures, c, begin, duration)
        if opens == begin or opens > FOREVER:
            break
        begin = opens
    job.waited += begin - unhindered
    late = lateness(begin + duration, limits.sites[c].closes - 1, decoder.counters[0].margin)
    job.fault += max(late, opens > FOREVER)
    return begin


@inline
def opening(decoder: Decoder, robot: int, c: int, time: int) -> int:
    """When the robot could lower its bin into the column, from `time` on; or beyond FOREVER."""
    limits = decoder.limits
    if limits.sites[c].zone != limits.sites[decoder.robots[robot].at].zone:
        return FOREVER + 1
    return first_free(limits.closures, c, time, 2 * decoder.columns[c].room + TRAFFIC)


@kernel
def settle(decoder: Decoder, routed: bool) -> bool:
    """Give each job of a whole decoding its `fault`. Returns False if it takes too long."""
    limits, counters = decoder.limits, decoder.counters[0]
    margin = 0 if routed else counters.margin
    for i in range(counters.jobs):
        job = decoder.schedule[i]
        if job.robot == NONE:
            continue
        job.fault += lateness(job.lower, limits.duties[job.robot].retires - 1, margin)
        if job.via != NONE:
            done, latest = job.pick + 1, limits.timing.items[job.wanted].latest
            job.fault += violation_at(limits.timing, job.wanted, done)
            job.fault += lateness(done, latest, margin) - lateness(done, latest, 0)
            job.fault *= limits.bins[job.wanted].weight
        counters.violation += job.fault
    for robot in range(len(decoder.robots)):
        me = decoder.robots[robot]
        counters.violation += max(0, me.parked - limits.duties[robot].retires)
        if me.clock > LONGEST:
            return False
    return True
