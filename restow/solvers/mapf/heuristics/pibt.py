"""Priority inheritance with backtracking (PIBT), with the swap rule of LaCAM*.

PIBT plans one time step for all agents. They choose their next vertex in order of priority, and an
agent that stands on a chosen vertex inherits the priority and has to move out of the way.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.kernels.jit import entry_point, kernel
from restow.solvers.kernels.records import record
from restow.solvers.kernels.rng import new_rng, randrange
from restow.solvers.mapf.arrays import AgentArrays
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.arcs import Arcs

# `tried` counts the candidate vertices that an agent has tried. `partner` is an agent that it pulls
# after itself in order to swap.
AGENT = record("here next tried partner")
OCCUPANCY = record("occupant claimant")
CANDIDATE = record("vertex rank")


class Pibt(NamedTuple):
    """`candidates` is indexed like `arcs.heads`. `stack` holds the chain of inheritance."""

    arcs: Arcs
    distance: np.ndarray
    two_way: bool
    states: np.ndarray
    occupancy: np.ndarray
    candidates: np.ndarray
    stack: np.ndarray
    rng: np.ndarray


def new_pibt(arcs: Arcs, arrays: AgentArrays, two_way: bool, seed: int) -> Pibt:
    agents, vertices = arrays.distance.shape
    states, candidates = np.zeros(agents, AGENT), np.zeros(len(arcs.heads), CANDIDATE)
    occupancy = np.full(vertices, NONE, OCCUPANCY)
    stack, rng = np.zeros(agents, np.int64), new_rng(seed)
    return Pibt(arcs, arrays.distance, two_way, states, occupancy, candidates, stack, rng)


@entry_point
def step(
    pibt: Pibt,
    here: np.ndarray,
    order: np.ndarray,
    fixed: np.ndarray,
    closed: np.ndarray,
    after: np.ndarray,
) -> bool:
    """Fill `after` with each agent's next vertex, which is none of those that are `closed`.

    The first agents in `order` go to `fixed`.
    """
    states, occupancy = pibt.states, pibt.occupancy
    for i in range(len(closed)):
        occupancy[closed[i]].claimant = len(here)
    for agent in range(len(here)):
        states[agent].here, states[agent].next = here[agent], NONE
        occupancy[here[agent]].occupant = agent
    possible = True
    for i in range(len(order)):
        if i < len(fixed):
            possible = _claim(pibt, order[i], fixed[i])
        elif states[order[i]].next == NONE:
            possible = _inherit(pibt, order[i])
        if not possible:
            break
    for agent in range(len(here)):
        after[agent] = states[agent].next
        occupancy[here[agent]].occupant = NONE
        if after[agent] != NONE:
            occupancy[after[agent]].claimant = NONE
    for i in range(len(closed)):
        occupancy[closed[i]].claimant = NONE
    return possible


@kernel
def _claim(pibt: Pibt, agent: int, vertex: int) -> bool:
    wanted, state = pibt.occupancy[vertex], pibt.states[agent]
    swaps = wanted.occupant != NONE and pibt.states[wanted.occupant].next == state.here
    if wanted.claimant != NONE or swaps:
        return False
    wanted.claimant, state.next = agent, vertex
    return True


@kernel
def _inherit(pibt: Pibt, leader: int) -> bool:
    """Move the leader. An agent in its way must move first; if that fails, it backtracks."""
    states, stack, first = pibt.states, pibt.stack, pibt.arcs.first
    stack[0], depth = leader, 0
    _rank_candidates(pibt, leader)
    while depth >= 0:
        agent = stack[depth]
        state = states[agent]
        candidate = first[state.here] + state.tried
        if candidate == first[state.here + 1]:
            state.next, pibt.occupancy[state.here].claimant = state.here, agent
            depth -= 1
            continue
        state.tried += 1
        if not _claim(pibt, agent, pibt.candidates[candidate].vertex):
            continue
        other = pibt.occupancy[state.next].occupant
        if other != NONE and states[other].next == NONE:
            depth += 1
            stack[depth] = other
            _rank_candidates(pibt, other)
            continue
        for level in range(depth, -1, -1):
            mover = states[stack[level]]
            if mover.tried == 1 and mover.partner != NONE and states[mover.partner].next == NONE:
                _claim(pibt, mover.partner, mover.here)
        return True
    return False


@kernel
def _rank_candidates(pibt: Pibt, agent: int) -> None:
    """Sort the agent's moves, nearest to its goal first; or farthest, if it has to back out."""
    state, candidates = pibt.states[agent], pibt.candidates
    low, high = pibt.arcs.first[state.here], pibt.arcs.first[state.here + 1]
    for arc in range(low, high):
        vertex = pibt.arcs.heads[arc]
        rank = pibt.distance[agent, vertex] * 1024 + randrange(pibt.rng, 1024)
        i = arc
        while i > low and candidates[i - 1].rank > rank:
            candidates[i].vertex = candidates[i - 1].vertex
            candidates[i].rank = candidates[i - 1].rank
            i -= 1
        candidates[i].vertex, candidates[i].rank = vertex, rank
    state.tried = 0
    state.partner = _swap_partner(pibt, agent, candidates[low].vertex) if pibt.two_way else NONE
    if state.partner != NONE:
        for i in range((high - low) // 2):
            near, far = candidates[low + i], candidates[high - 1 - i]
            near.vertex, far.vertex = far.vertex, near.vertex


@kernel
def _swap_partner(pibt: Pibt, agent: int, ahead: int) -> int:
    """An agent with which this one must change places in a corridor, by backing out of it."""
    here, arcs = pibt.states[agent].here, pibt.arcs
    if ahead == here:
        return NONE
    other = pibt.occupancy[ahead].occupant
    waiting = other != NONE and pibt.states[other].next == NONE
    if waiting and _swap_required(pibt, agent, other, here, ahead):
        return other if _swap_possible(pibt, ahead, here) else NONE
    for arc in range(arcs.first[here] + 1, arcs.first[here + 1]):
        other = pibt.occupancy[arcs.heads[arc]].occupant
        behind = other != NONE and arcs.heads[arc] != ahead
        if behind and _swap_required(pibt, other, agent, here, ahead):
            return other if _swap_possible(pibt, ahead, here) else NONE
    return NONE


@kernel
def _swap_required(pibt: Pibt, pusher: int, pushed: int, back: int, front: int) -> bool:
    """Whether pushing on leads to no junction, and leaves the pushed agent wanting to return."""
    distance = pibt.distance
    while distance[pusher, front] < distance[pusher, back]:
        count, onward = _count_exits(pibt, back, front)
        if count > 1:
            return False
        if count == 0:
            break
        back, front = front, onward
    returns = distance[pushed, back] < distance[pushed, front]
    insists = distance[pusher, back] == 0 or distance[pusher, front] < distance[pusher, back]
    return returns and insists


@kernel
def _swap_possible(pibt: Pibt, back: int, front: int) -> bool:
    origin = back
    for _ in range(len(pibt.occupancy)):
        count, onward = _count_exits(pibt, back, front)
        if count != 1 or onward == origin:
            return count > 1
        back, front = front, onward
    return False


@kernel
def _count_exits(pibt: Pibt, back: int, front: int) -> tuple[int, int]:
    """Count the exits of `front`, except dead ends with a settled agent, and give one of them."""
    first, heads = pibt.arcs
    count, onward = 0, NONE
    for arc in range(first[front] + 1, first[front + 1]):
        vertex = heads[arc]
        occupant = pibt.occupancy[vertex].occupant
        dead_end = first[vertex + 1] - first[vertex] == 2
        settled = dead_end and occupant != NONE and pibt.distance[occupant, vertex] == 0
        if vertex != back and not settled:
            count, onward = count + 1, vertex
    return count, onward
