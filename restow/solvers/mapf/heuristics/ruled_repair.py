"""The destroy and repair step of large neighbourhood search, under a user's rules.

A new path always keeps the closures and outages, and waits for the rules on arrivals that waiting
can keep. Whatever is still broken has a price in the energy, so any valid plan will do as a start.
"""

import math
from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange, uniform
from restow.solvers.mapf.heuristics.repair import (
    LnsState,
    include,
    neighbourhood_size,
    random_walk,
    restore,
    shuffle,
    withdraw,
)
from restow.solvers.pathfinding import FOREVER, LONGEST, NONE
from restow.solvers.pathfinding.reservations import cancel_last, next_reservation
from restow.solvers.pathfinding.sipp import Leg, find_leg, reserve_leg
from restow.solvers.pathfinding.spans import block, reserve_closures
from restow.solvers.pathfinding.timing import (
    Timing,
    first_allowed,
    hinges_at,
    link_slack,
    link_violation,
    violation_at,
    violation_of,
)

OFFENCE = 20  # the violation of a path that breaks a closure or an outage
RELEASES = 4  # that are tried for a path, if it arrives too close to another agent
NEAR = 4  # steps along a path


class Energy(NamedTuple):
    """The weights of a step in the sum of costs, past the `target` makespan, and of violation.

    `pressure` has the last for each agent. `offences` has the time at which an agent's path breaks
    one of the `closures` or an outage, or NONE. `excess` is room for each agent's avoidable energy.
    """

    timing: Timing
    closures: np.ndarray
    offences: np.ndarray
    pressure: np.ndarray
    excess: np.ndarray
    total: float
    overrun: float
    target: int


@entry_point
def repair_under_rules(state: LnsState, energy: Energy, rounds: int, temperature: float) -> None:
    rng = state.sipp.rng
    for _ in range(rounds):
        wanted = neighbourhood_size(rng)
        size = _select_neighbourhood(state, energy, _costly_agent(state, energy), wanted)
        shuffle(state, size)
        _replan(state, energy, size, metropolis_threshold(rng, temperature))


@entry_point
def violation(energy: Energy) -> int:
    steps = violation_of(energy.timing)
    for agent in range(len(energy.offences)):
        steps += OFFENCE * (energy.offences[agent] != NONE)
    return steps


@entry_point
def press(energy: Energy, rise: float) -> None:
    """Make the violations that persist dearer, so that they are passed on to other agents."""
    for agent in range(len(energy.pressure)):
        if _violation(energy, agent):
            energy.pressure[agent] += rise


@inline
def _violation(energy: Energy, agent: int) -> int:
    steps = violation_at(energy.timing, agent, energy.timing.items[agent].done)
    return steps + OFFENCE * (energy.offences[agent] != NONE)


@inline
def _cost(energy: Energy, agent: int, time: int) -> float:
    """The energy that depends on this agent's arrival alone. It is convex."""
    own = energy.timing.items[agent]
    cost = energy.total * time + energy.overrun * max(0, time - energy.target)
    cost += energy.pressure[agent] * (max(0, own.earliest - time) + max(0, time - own.latest))
    return cost + hinges_at(energy.timing, agent, time) if own.hinges < own.hinges_end else cost


@inline
def _least(energy: Energy, agent: int) -> float:
    own = energy.timing.items[agent]
    return min(_cost(energy, agent, own.wish), _cost(energy, agent, own.earliest))


@kernel
def _excess(energy: Energy, agent: int) -> float:
    """What the agent adds to the energy of the others that have a path, beyond its least."""
    timing, own = energy.timing, energy.timing.items[agent]
    excess = _cost(energy, agent, own.done) - _least(energy, agent)
    for row in range(own.links, own.links_end):
        pressure = energy.pressure[agent] + energy.pressure[timing.links[row].other]
        excess += pressure * link_violation(timing, timing.links[row], own.done)
    return excess


@kernel
def _costly_agent(state: LnsState, energy: Energy) -> int:
    """A random agent, the likelier the more it costs; or else, the more it is delayed."""
    total, by_delay = 0.0, randrange(state.sipp.rng, 4) == 0
    for agent in range(len(state.costs)):
        if by_delay:
            total += max(0, state.costs[agent] - state.arrays.shortest[agent])
        else:
            total += max(0.0, _excess(energy, agent))
            total += energy.pressure[agent] * OFFENCE * (energy.offences[agent] != NONE)
        energy.excess[agent] = total
    draw = total * uniform(state.sipp.rng)
    for agent in range(len(state.costs)):
        if draw <= energy.excess[agent]:
            return agent
    return 0


@kernel
def _select_neighbourhood(state: LnsState, energy: Energy, agent: int, wanted: int) -> int:
    """The agent, with some that are in its way and some whose arrivals are tied to its own."""
    rng, timing = state.sipp.rng, energy.timing
    state.neighbourhood[0], size = agent, 1
    for _ in range(wanted):
        own = timing.items[agent]
        if own.links < own.links_end and randrange(rng, 2):
            size = include(state, _tied_agent(state, timing, agent), size)
        elif energy.offences[agent] != NONE:
            size = _include_nearby(state, agent, energy.offences[agent], size, wanted)
        elif own.done < own.wish or randrange(rng, 8) == 0:
            size = _include_nearby(state, agent, randrange(rng, own.done + NEAR), size, wanted)
        else:
            size = random_walk(state, agent, size, wanted)
        if size == wanted:
            break
        agent = state.neighbourhood[randrange(rng, size)]
    return size


@kernel
def _tied_agent(state: LnsState, timing: Timing, agent: int) -> int:
    """The other end of one of its links, and most likely of one with little slack."""
    own, chosen, least = timing.items[agent], agent, math.inf
    for row in range(own.links, own.links_end):
        link = timing.links[row]
        slack = (1 + max(0, link_slack(timing, link, own.done))) * uniform(state.sipp.rng)
        if slack < least:
            chosen, least = link.other, slack
    return chosen


@kernel
def _include_nearby(state: LnsState, agent: int, time: int, size: int, wanted: int) -> int:
    """Include the agents that come after this one to a vertex near its place at that time."""
    table, rng, (first, heads) = state.sipp.table, state.sipp.rng, state.sipp.arcs
    reserved, row = table.reserved, table.last[agent]
    time = max(0, time - randrange(rng, NEAR))
    while reserved[row].start > time:
        row = reserved[row].previous
    vertex = reserved[row].vertex
    for _ in range(randrange(rng, NEAR)):
        vertex = heads[first[vertex] + randrange(rng, first[vertex + 1] - first[vertex])]
    row = next_reservation(table, vertex, time)
    size = include(state, reserved[reserved[row].earlier].agent, size)
    while size < wanted and row != vertex and randrange(rng, 4):
        size = include(state, reserved[row].agent, size)
        row = next_reservation(table, vertex, reserved[row].start)
    return size


@kernel
def _replan(state: LnsState, energy: Energy, size: int, budget: float) -> None:
    """Replan the agents one by one, and undo it if the energy rises by more than `budget`."""
    table, items, agents = state.sipp.table, energy.timing.items, state.neighbourhood
    offended = False
    for i in range(size):
        offends = energy.offences[agents[i]] != NONE
        budget += _excess(energy, agents[i]) + energy.pressure[agents[i]] * OFFENCE * offends
        items[agents[i]].done, offended = NONE, offended or offends
    kept = withdraw(state, size)
    if offended:
        reserve_closures(table, energy.closures)
    for i in range(size):
        if _plan(state, energy, agents[i], budget):
            budget -= _excess(energy, agents[i])
            if budget >= 0 or i + 1 < size:
                continue
        if offended:
            reserve_closures(table, energy.closures[:0])
        restore(state, i + 1, kept)
        if offended:
            reserve_closures(table, energy.closures)
        for j in range(size):
            items[agents[j]].done = state.costs[agents[j]]
        return
    for i in range(size):
        state.costs[agents[i]], energy.offences[agents[i]] = items[agents[i]].done, NONE


@kernel
def _plan(state: LnsState, energy: Energy, agent: int, budget: float) -> bool:
    """Reserve a path for the agent, if there is one whose excess may be within the budget."""
    sipp, table, own = state.sipp, state.sipp.table, energy.timing.items[agent]
    start, goal = state.arrays.starts[agent], state.arrays.goals[agent]
    clear = table.reserved[table.reserved[goal].earlier].end + 1
    release = own.wish
    if own.wish > own.earliest and randrange(sipp.rng, 3) == 0:  # it may be better to be early
        release -= 1 + randrange(sipp.rng, 1 + randrange(sipp.rng, own.wish - own.earliest))
    release = max(release, clear)
    # To wait for one rule may break another, so now and then it waits for no other agent.
    waits = randrange(sipp.rng, 16) > 0
    for _ in range(RELEASES):
        release = first_allowed(energy.timing, agent, release) if waits else release
        release += release == 1 and start == goal  # to leave and come back takes two steps
        latest = _latest(energy, agent, release, budget + _least(energy, agent))
        if latest < release or table.free[0] == 0:
            return False
        # To keep the goal taken until just before the release makes the last move come after it.
        early = release > max(clear, state.arrays.shortest[agent])
        if early:
            block(table, goal, release - 1, release - 1)
        leg = Leg(agent, start, 0, release, FOREVER, latest)
        interval = find_leg(sipp, leg, state.arrays.distance[agent])
        if interval != NONE:
            release = sipp.reached[interval].arrival
        fits = not waits or first_allowed(energy.timing, agent, release) == release
        reserved = interval != NONE and fits and reserve_leg(sipp, agent, interval, 0, FOREVER)
        if early:
            cancel_last(table, len(table.last) - 1)
        if reserved:
            own.done = release
        if interval == NONE or fits:
            return reserved
    return False


@kernel
def _latest(energy: Energy, agent: int, release: int, most: float) -> int:
    """The last arrival, from `release` on, that costs at most so much; or a time before it."""
    time, step = max(release, energy.timing.items[agent].wish), 1
    if time > LONGEST or _cost(energy, agent, time) > most:
        return release if release <= LONGEST and _cost(energy, agent, release) <= most else NONE
    while step:
        fits = time + step <= LONGEST and _cost(energy, agent, time + step) <= most
        time, step = (time + step, 2 * step) if fits else (time, step // 2)
    return time
