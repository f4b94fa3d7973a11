"""Dispatching rules that complete a job sequence: which column to dig, and where a bin goes."""

from restow.solvers.cube.heuristics.state import Decoder, manhattan
from restow.solvers.kernels.jit import kernel
from restow.solvers.kernels.rng import randrange
from restow.solvers.pathfinding import NONE

SHARING_PENALTY = 30  # robots that dig one column together wait for each other
LAST_RESORT = 10**6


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
            distance = manhattan(columns, me.at, c)
            score = max(distance, column.dug_until - me.clock) + randrange(decoder.sipp.rng, 2)
            score -= column.deliveries  # a dig at a workstation is best done before the rush
            score += SHARING_PENALTY * shared
            if column.digger == robot:
                score -= SHARING_PENALTY
            elif decoder.by_makespan:
                score -= 2 * (column.required - column.planned)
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
            score += 2 * max(column.room - column.incoming, 1) + column.deliveries // 2
            if onward != NONE:
                score += manhattan(columns, c, onward)
            score += LAST_RESORT * ((column.room <= column.incoming) + 2 * (column.required > 0))
            if best == NONE or score < least:
                best, least = c, score
    return best
