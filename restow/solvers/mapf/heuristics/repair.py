"""The destroy and repair step of large neighbourhood search.

A neighbourhood is a delayed agent and some that are in its way. Their reservations are cancelled,
and prioritised planning with SIPP finds new paths. Simulated annealing decides whether to keep
them.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange
from restow.solvers.mapf.arrays import AgentArrays
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.reservations import cancel, cancel_last, next_reservation, reserve
from restow.solvers.pathfinding.sipp import Leg, Sipp, find_leg, reserve_leg

MAX_NEIGHBOURHOOD = 12
OVERRUN_PENALTY = 8  # of a step past the target makespan, in steps of the sum of costs


class LnsState(NamedTuple):
    """The current plan is the table of `sipp`. `saved` has the neighbourhood's old reservations."""

    arrays: AgentArrays
    sipp: Sipp
    costs: np.ndarray
    neighbourhood: np.ndarray
    saved: np.ndarray


@entry_point
def repair(state: LnsState, rounds: int, temperature: float, target: int) -> None:
    """Lower the sum of costs, in which every step after the time `target` is penalised."""
    rng = state.sipp.rng
    for _ in range(rounds):
        wanted = neighbourhood_size(rng)
        size = _select_neighbourhood(state, _delayed_agent(state, target), wanted)
        shuffle(state, size)
        _replan(state, size, int(metropolis_threshold(rng, temperature)), target)


@kernel
def neighbourhood_size(rng: np.ndarray) -> int:
    """Small neighbourhoods succeed more often in a crowd; large ones escape local optima."""
    return 2 + randrange(rng, 1 + randrange(rng, MAX_NEIGHBOURHOOD - 1))


@inline
def shuffle(state: LnsState, size: int) -> None:
    """Put the neighbourhood in a random order. Half of the time its first agent stays first."""
    rng, agents = state.sipp.rng, state.neighbourhood
    for i in range(randrange(rng, 2), size):
        j = i + randrange(rng, size - i)
        agents[i], agents[j] = agents[j], agents[i]


@kernel
def _penalised(cost: int, target: int) -> int:
    return cost + OVERRUN_PENALTY * max(0, cost - target)


@kernel
def _delayed_agent(state: LnsState, target: int) -> int:
    """A random agent, the likelier the more it is delayed."""
    costs, shortest = state.costs, state.arrays.shortest
    total = 0
    for agent in range(len(costs)):
        total += _penalised(costs[agent], target) - shortest[agent]
    draw = randrange(state.sipp.rng, min(total, 2**30))
    for agent in range(len(costs)):
        draw -= _penalised(costs[agent], target) - shortest[agent]
        if draw < 0:
            return agent
    return 0


@kernel
def _select_neighbourhood(state: LnsState, agent: int, wanted: int) -> int:
    """Fill the neighbourhood with the agent and those in its way, then with those in theirs."""
    state.neighbourhood[0], size = agent, 1
    for _ in range(wanted):
        size = random_walk(state, agent, size, wanted)
        if size == wanted:
            break
        agent = state.neighbourhood[randrange(state.sipp.rng, size)]
    return size


@kernel
def random_walk(state: LnsState, agent: int, size: int, wanted: int) -> int:
    """Walk at random from the agent's path along a quicker one, and include the agents met."""
    table, rng, distance = state.sipp.table, state.sipp.rng, state.arrays.distance[agent]
    reserved, (first, heads) = table.reserved, state.sipp.arcs
    time = randrange(rng, state.costs[agent] + 1) * randrange(rng, 2)
    row = table.last[agent]
    while reserved[row].start > time:
        row = reserved[row].previous
    here, arrival = reserved[row].vertex, state.costs[agent] + randrange(rng, 2)
    # Whoever crosses its goal last keeps it from settling sooner.
    crossing = reserved[reserved[table.last[agent]].earlier]
    if crossing.end >= state.arrays.shortest[agent] and randrange(rng, 2):
        size = include(state, crossing.agent, size)
    while size < wanted:
        time += 1
        chosen, options = NONE, 0
        for arc in range(first[here], first[here + 1]):
            left = distance[heads[arc]]
            if time + left < arrival and (left <= distance[here] or randrange(rng, 4) == 0):
                options += 1
                if randrange(rng, options) == 0:
                    chosen = heads[arc]
        if chosen == NONE:
            break
        met = reserved[reserved[next_reservation(table, chosen, time)].earlier]
        if met.end >= time or (met.end == time - 1 and met.next_vertex == here):
            size = include(state, met.agent, size)
        here = chosen
    return size


@kernel
def include(state: LnsState, agent: int, size: int) -> int:
    if not 0 <= agent < len(state.costs):  # a closure, say
        return size
    for i in range(size):
        if state.neighbourhood[i] == agent:
            return size
    state.neighbourhood[size] = agent
    return size + 1


@inline
def withdraw(state: LnsState, size: int) -> int:
    """Cancel and save the neighbourhood's reservations. Returns how many there were."""
    table, kept = state.sipp.table, 0
    for i in range(size):
        agent = state.neighbourhood[i]
        while table.last[agent] != NONE:
            state.saved[kept], kept = table.reserved[table.last[agent]], kept + 1
            cancel_last(table, agent)
    return kept


@inline
def restore(state: LnsState, replanned: int, kept: int) -> None:
    """Cancel the new paths of the neighbourhood's first agents, and put the saved ones back."""
    table, saved = state.sipp.table, state.saved
    for i in range(replanned):
        cancel(table, state.neighbourhood[i])
    for i in range(kept - 1, -1, -1):
        reserve(table, saved[i].agent, saved[i].vertex, saved[i].start, saved[i].end)


@kernel
def _replan(state: LnsState, size: int, budget: int, target: int) -> None:
    """Replan the agents one by one, and undo it if the cost rises by more than `budget`."""
    table, arrays = state.sipp.table, state.arrays
    neighbourhood, reserved, kept = state.neighbourhood, table.reserved, withdraw(state, size)
    for i in range(size):
        agent = neighbourhood[i]
        budget += _penalised(state.costs[agent], target) - arrays.shortest[agent]
    for i in range(size):
        agent = neighbourhood[i]
        latest = min(arrays.shortest[agent] + budget, FOREVER - 1)
        latest = min(latest, target + (latest - target) // (1 + OVERRUN_PENALTY))
        clear = reserved[reserved[arrays.goals[agent]].earlier].end + 1
        leg, interval = Leg(agent, arrays.starts[agent], 0, clear, FOREVER, latest), NONE
        if clear <= latest:
            interval = find_leg(state.sipp, leg, arrays.distance[agent])
        if interval == NONE or not reserve_leg(state.sipp, agent, interval, 0, FOREVER):
            restore(state, i, kept)
            return
        budget -= _penalised(reserved[table.last[agent]].start, target) - arrays.shortest[agent]
    for i in range(size):
        state.costs[neighbourhood[i]] = reserved[table.last[neighbourhood[i]]].start
