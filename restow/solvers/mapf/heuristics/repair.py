"""Large-neighbourhood repair: take a few agents out of the timetable, and route them anew."""

from typing import NamedTuple

import numpy as np

from restow.solvers.mapf.trips import Trips
from restow.solvers.pathfinding.intervals import Leg, Router, book_leg, find_leg
from restow.solvers.pathfinding.kernels import FOREVER, NONE, below, entry, inner, tolerance
from restow.solvers.pathfinding.timetable import book, cancel, cancel_latest, following

LARGEST_GROUP = 12
OVERRUN_PRICE = 8  # of a step past the makespan aimed at, in steps of the sum of costs


class Repair(NamedTuple):
    """`group` holds the agents taken out, and `saved` their old stays."""

    trips: Trips
    router: Router
    costs: np.ndarray
    group: np.ndarray
    saved: np.ndarray


@entry
def repair(work: Repair, rounds: int, temperature: float, aim: int) -> None:
    """Lower the sum of costs, in which every step after the time `aim` counts extra."""
    dice = work.router.dice
    for _ in range(rounds):
        # Small groups succeed more often in a crowd, and large ones get out of local optima.
        wanted = 2 + below(dice, 1 + below(dice, LARGEST_GROUP - 1))
        size = _gather(work, _delayed_agent(work, aim), wanted)
        # Half of the time the delayed agent goes first.
        fixed = below(dice, 2)
        for i in range(fixed, size):
            j = i + below(dice, size - i)
            work.group[i], work.group[j] = work.group[j], work.group[i]
        _reroute(work, size, int(tolerance(dice, temperature)), aim)


@inner
def _price(cost: int, aim: int) -> int:
    return cost + OVERRUN_PRICE * max(0, cost - aim)


@inner
def _delayed_agent(work: Repair, aim: int) -> int:
    """A random agent, the likelier the more it is delayed."""
    costs, shortest = work.costs, work.trips.shortest
    total = 0
    for agent in range(len(costs)):
        total += _price(costs[agent], aim) - shortest[agent]
    ticket = below(work.router.dice, min(total, 2**30))
    for agent in range(len(costs)):
        ticket -= _price(costs[agent], aim) - shortest[agent]
        if ticket < 0:
            return agent
    return 0


@inner
def _gather(work: Repair, agent: int, wanted: int) -> int:
    """Fill the group with the agent and those in its way, then with those in theirs."""
    work.group[0], size = agent, 1
    for _ in range(wanted):
        size = _walk(work, agent, size, wanted)
        if size == wanted:
            break
        agent = work.group[below(work.router.dice, size)]
    return size


@inner
def _walk(work: Repair, agent: int, size: int, wanted: int) -> int:
    """Leave the agent's path somewhere for a random quicker one, and enlist whoever it meets."""
    table, dice, distance = work.router.table, work.router.dice, work.trips.distance[agent]
    stays, (first, heads) = table.stays, work.router.roads
    time = below(dice, work.costs[agent] + 1) * below(dice, 2)
    row = table.latest[agent]
    while stays[row].start > time:
        row = stays[row].before
    here, arrival = stays[row].vertex, work.costs[agent] + below(dice, 2)
    # Whoever crosses its goal last keeps it from settling sooner.
    crossing = stays[stays[table.latest[agent]].earlier]
    if crossing.end >= work.trips.shortest[agent] and below(dice, 2):
        size = _enlist(work, crossing.agent, size)
    while size < wanted:
        time += 1
        chosen, options = NONE, 0
        for arc in range(first[here], first[here + 1]):
            left = distance[heads[arc]]
            if time + left < arrival and (left <= distance[here] or below(dice, 4) == 0):
                options += 1
                if below(dice, options) == 0:
                    chosen = heads[arc]
        if chosen == NONE:
            break
        met = stays[stays[following(table, chosen, time)].earlier]
        if met.end >= time or (met.end == time - 1 and met.onward == here):
            size = _enlist(work, met.agent, size)
        here = chosen
    return size


@inner
def _enlist(work: Repair, agent: int, size: int) -> int:
    for i in range(size):
        if work.group[i] == agent:
            return size
    work.group[size] = agent
    return size + 1


@inner
def _reroute(work: Repair, size: int, budget: int, aim: int) -> None:
    """Route the group one by one. Undo it all if that costs over `budget` more than before."""
    table, trips, group, saved = work.router.table, work.trips, work.group, work.saved
    stays, kept = table.stays, 0
    for i in range(size):
        budget += _price(work.costs[group[i]], aim) - trips.shortest[group[i]]
        while table.latest[group[i]] != NONE:
            saved[kept], kept = stays[table.latest[group[i]]], kept + 1
            cancel_latest(table, group[i])
    for i in range(size):
        agent = group[i]
        latest = min(trips.shortest[agent] + budget, FOREVER - 1)
        latest = min(latest, aim + (latest - aim) // (1 + OVERRUN_PRICE))
        clear = stays[stays[trips.goals[agent]].earlier].end + 1
        leg, gap = Leg(trips.starts[agent], 0, clear, FOREVER, latest), NONE
        if clear <= latest:
            gap = find_leg(work.router, leg, trips.distance[agent])
        if gap == NONE or not book_leg(work.router, agent, gap, 0, FOREVER):
            for j in range(i):
                cancel(table, group[j])
            for j in range(kept - 1, -1, -1):
                book(table, saved[j].agent, saved[j].vertex, saved[j].start, saved[j].end)
            return
        budget -= _price(stays[table.latest[agent]].start, aim) - trips.shortest[agent]
    for i in range(size):
        work.costs[group[i]] = stays[table.latest[group[i]]].start
