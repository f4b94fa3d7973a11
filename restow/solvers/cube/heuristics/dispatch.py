"""Dispatching rules that complete a job sequence: which column to dig, and where a bin goes."""

from restow.solvers.cube.heuristics.heeding import opening
from restow.solvers.cube.heuristics.limits import overload
from restow.solvers.cube.heuristics.state import PARKED, Decoder, manhattan
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange
from restow.solvers.pathfinding import FOREVER, NONE

SHARING_PENALTY = 30  # robots that dig one column together wait for each other
LAST_RESORT = 10**6
FAR_OFF = 120  # steps to spare, beyond which a deadline does not make a dig more urgent
OUT_OF_TURN = 20  # the penalty for each rank in the order of the deliveries
TRIP = 12  # steps that a job is expected to take, besides its approach and its operations


@kernel
def column_to_dig(decoder: Decoder, robot: int) -> int:
    """The column where the robot can start soonest; for the makespan, deep digs come first."""
    columns, me = decoder.columns, decoder.robots[robot]
    may_open = decoder.counters[0].opened < decoder.max_open
    best, least = NONE, 0
    for c in range(len(columns)):
        column = columns[c]
        shared = column.digger != NONE and column.digger != robot
        allowed = (column.opened or may_open) and (decoder.sharing or not shared)
        if column.required > column.planned and allowed:
            if decoder.ruled and _is_for_another(decoder, robot, c):
                column.digger = NONE if column.digger == robot else column.digger
                continue
            distance = manhattan(columns, me.at, c)
            score = max(distance, column.dug_until - me.clock) + randrange(decoder.sipp.rng, 2)
            score -= column.deliveries  # a dig at a workstation is best done before the rush
            score += SHARING_PENALTY * shared
            if column.digger == robot:
                score -= SHARING_PENALTY
            elif decoder.by_makespan:
                score -= 2 * (column.required - column.planned)
            if decoder.ruled:
                score += _reluctance(decoder, c, me.clock + distance)
            if best == NONE or score < least:
                best, least = c, score
    if best != NONE:
        column = columns[best]
        begin = max(column.dug_until, me.clock + manhattan(columns, me.at, best))
        column.dug_until, column.digger = begin + 2 * (column.room + column.planned) + 3, robot
    return best


@kernel
def column_to_fill(decoder: Decoder, robot: int, onward: int) -> int:
    """Where the robot's bin costs least on its way to `onward`: a fuller column is a shorter lift.

    It takes a slot that another job counts on, or buries a bin that is wanted, as a last resort.
    """
    columns, me = decoder.columns, decoder.robots[robot]
    best, least = NONE, 0
    for c in range(len(columns)):
        column = columns[c]
        if column.room and not (column.required and column.opened):
            score = max(manhattan(columns, me.at, c), column.free_at - me.clock)
            if decoder.ruled:
                score = opening(decoder, robot, c, me.clock + score) - me.clock
                if me.clock + score > FOREVER:
                    continue
            score += 2 * max(column.room - column.incoming, 1) + column.deliveries // 2
            if onward != NONE:
                score += manhattan(columns, c, onward)
            score += LAST_RESORT * ((column.room <= column.incoming) + 2 * (column.required > 0))
            if best == NONE or score < least:
                best, least = c, score
    return best


@inline
def _next_wanted(decoder: Decoder, c: int) -> int:
    """The slot of the column's highest wanted bin that no job is planned for."""
    column = decoder.columns[c]
    slot = column.bottom - column.room - column.planned
    while decoder.stations[slot] == NONE:
        slot -= 1
    return slot


@kernel
def _is_for_another(decoder: Decoder, robot: int, c: int) -> bool:
    """Whether the robot would break a rule by digging here, and one that would not is at work."""
    sites = decoder.limits.sites
    if sites[c].zone != sites[decoder.robots[robot].at].zone:
        return True
    item = decoder.limits.items[_next_wanted(decoder, c)]
    if _may_dig(decoder, robot, c, item):
        return False
    for other in range(decoder.max_robots):
        it = decoder.robots[other]
        near = it.stage != PARKED and sites[c].zone == sites[it.at].zone
        if near and _may_dig(decoder, other, c, item):
            return True
    return False


@inline
def _may_dig(decoder: Decoder, robot: int, c: int, item: int) -> bool:
    me, limits = decoder.robots[robot], decoder.limits
    steps = manhattan(decoder.columns, me.at, c) + 2 * decoder.columns[c].room + TRIP
    return me.clock + steps < limits.duties[robot].retires and not overload(limits, robot, item, 0)


@kernel
def _reluctance(decoder: Decoder, c: int, time: int) -> int:
    """What the rules add to the score of a dig that would begin then: less, the more urgent."""
    limits, column, slot = decoder.limits, decoder.columns[c], _next_wanted(decoder, c)
    items, top, begun = limits.timing.items, limits.items[slot], 0 if column.opened else time
    spare, rank = FAR_OFF, limits.bins[top].rank
    for lower in range(column.bottom - column.room - column.required + 1, slot + 1):
        if decoder.stations[lower] != NONE:
            item = limits.items[lower]
            closes = min(limits.sites[c].closes, limits.sites[decoder.stations[lower]].closes)
            spare = min(spare, min(items[item].due, closes) - limits.bins[item].lead - begun)
            rank = min(rank, limits.bins[item].rank)
    too_soon = max(0, items[top].wish - limits.bins[top].lead - time)
    return too_soon + OUT_OF_TURN * rank + max(spare, 0) // 3
