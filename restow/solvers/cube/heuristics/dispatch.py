"""The greedy choices that fill the gaps of a rota: which column to dig, and where a bin goes."""

from restow.solvers.cube.heuristics.rota import Shift, apart
from restow.solvers.pathfinding.kernels import NONE, below, inner

SHARING_PRICE = 30  # robots that dig one column together wait for each other
LAST_RESORT = 10**6


@inner
def column_to_dig(shift: Shift, robot: int) -> int:
    """The column where the robot can start soonest; for the makespan, deep digs come first."""
    columns, me = shift.columns, shift.robots[robot]
    may_open = shift.tally[0].opened < shift.focus
    best, least = NONE, 0
    for c in range(len(columns)):
        column = columns[c]
        shared = column.digger != NONE and column.digger != robot
        allowed = (column.opened or may_open) and (shift.sharing or not shared)
        if column.owed > column.planned and allowed:
            way = apart(columns, me.at, c)
            price = max(way, column.booked - me.clock) + below(shift.router.dice, 2)
            price -= column.traffic  # a dig at a workstation is best done before the rush
            price += SHARING_PRICE * shared
            if column.digger == robot:
                price -= SHARING_PRICE
            elif shift.by_makespan:
                price -= 2 * (column.owed - column.planned)
            if best == NONE or price < least:
                best, least = c, price
    if best != NONE:
        column = columns[best]
        begin = max(column.booked, me.clock + apart(columns, me.at, best))
        column.booked, column.digger = begin + 2 * (column.room + column.planned) + 3, robot
    return best


@inner
def column_to_fill(shift: Shift, robot: int, onward: int) -> int:
    """Where the robot's bin costs least on its way to `onward`: a fuller column is a shorter lift.

    It takes a slot that is promised, or buries a bin that is wanted, only as a last resort.
    """
    columns, me = shift.columns, shift.robots[robot]
    best, least = NONE, 0
    for c in range(len(columns)):
        column = columns[c]
        if column.room and not (column.owed and column.opened):
            price = max(apart(columns, me.at, c), column.free - me.clock)
            price += 2 * max(column.room - column.promised, 1) + column.traffic // 2
            if onward != NONE:
                price += apart(columns, c, onward)
            price += LAST_RESORT * ((column.room <= column.promised) + 2 * (column.owed > 0))
            if best == NONE or price < least:
                best, least = c, price
    return best
