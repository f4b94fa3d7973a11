"""One step for all agents by priority inheritance (PIBT), with the swap rule of LaCAM*."""

from typing import Any, NamedTuple

import numpy as np

from restow.solvers.mapf.trips import Trips
from restow.solvers.pathfinding.kernels import (
    NONE,
    Roads,
    below,
    entry,
    inner,
    integers,
    new_dice,
    record,
)

# `tried` counts the choices that it has used up. `partner` is an agent that it draws after it.
WALKER = record("here next tried partner")
SPOT = record("occupant claimant")
CHOICE = record("vertex rank")


class Crowd(NamedTuple):
    """`choices` lies parallel to `roads.heads`. `chain` lists who is pushing whom."""

    roads: Roads
    distance: np.ndarray
    two_way: bool
    walkers: np.ndarray
    spots: np.ndarray
    choices: np.ndarray
    chain: np.ndarray
    dice: np.ndarray


def new_crowd(roads: Roads, trips: Trips, two_way: bool, seed: int) -> Crowd:
    agents, vertices = trips.distance.shape
    walkers, choices = np.zeros(agents, WALKER), np.zeros(len(roads.heads), CHOICE)
    spots = np.full(vertices, NONE, SPOT)
    chain, dice = integers(agents), new_dice(seed)
    return Crowd(roads, trips.distance, two_way, walkers, spots, choices, chain, dice)


@entry
def step(crowd: Crowd, here: Any, order: Any, fixed: Any, after: Any) -> bool:
    """Fill `after` with each agent's next vertex. The first agents in `order` go to `fixed`."""
    walkers, spots = crowd.walkers, crowd.spots
    for agent in range(len(here)):
        walkers[agent].here, walkers[agent].next = here[agent], NONE
        spots[here[agent]].occupant = agent
    possible = True
    for i in range(len(order)):
        if i < len(fixed):
            possible = _claim(crowd, order[i], fixed[i])
        elif walkers[order[i]].next == NONE:
            possible = _push(crowd, order[i])
        if not possible:
            break
    for agent in range(len(here)):
        after[agent] = walkers[agent].next
        spots[here[agent]].occupant = NONE
        if after[agent] != NONE:
            spots[after[agent]].claimant = NONE
    return possible


@inner
def _claim(crowd: Crowd, agent: int, vertex: int) -> bool:
    spot, walker = crowd.spots[vertex], crowd.walkers[agent]
    swaps = spot.occupant != NONE and crowd.walkers[spot.occupant].next == walker.here
    if spot.claimant != NONE or swaps:
        return False
    spot.claimant, walker.next = agent, vertex
    return True


@inner
def _push(crowd: Crowd, leader: int) -> bool:
    """Move the leader. Whoever stands in its way must move first, or else it tries elsewhere."""
    walkers, chain, first = crowd.walkers, crowd.chain, crowd.roads.first
    chain[0], depth = leader, 0
    _rank_choices(crowd, leader)
    while depth >= 0:
        agent = chain[depth]
        walker = walkers[agent]
        choice = first[walker.here] + walker.tried
        if choice == first[walker.here + 1]:
            walker.next, crowd.spots[walker.here].claimant = walker.here, agent
            depth -= 1
            continue
        walker.tried += 1
        if not _claim(crowd, agent, crowd.choices[choice].vertex):
            continue
        other = crowd.spots[walker.next].occupant
        if other != NONE and walkers[other].next == NONE:
            depth += 1
            chain[depth] = other
            _rank_choices(crowd, other)
            continue
        for link in range(depth, -1, -1):
            mover = walkers[chain[link]]
            if mover.tried == 1 and mover.partner != NONE and walkers[mover.partner].next == NONE:
                _claim(crowd, mover.partner, mover.here)
        return True
    return False


@inner
def _rank_choices(crowd: Crowd, agent: int) -> None:
    """Sort the agent's moves, nearest to its goal first; or farthest, if it has to back out."""
    walker, choices = crowd.walkers[agent], crowd.choices
    low, high = crowd.roads.first[walker.here], crowd.roads.first[walker.here + 1]
    for arc in range(low, high):
        vertex = crowd.roads.heads[arc]
        rank = crowd.distance[agent, vertex] * 1024 + below(crowd.dice, 1024)
        i = arc
        while i > low and choices[i - 1].rank > rank:
            choices[i].vertex, choices[i].rank = choices[i - 1].vertex, choices[i - 1].rank
            i -= 1
        choices[i].vertex, choices[i].rank = vertex, rank
    walker.tried = 0
    walker.partner = _partner(crowd, agent, choices[low].vertex) if crowd.two_way else NONE
    if walker.partner != NONE:
        for i in range((high - low) // 2):
            near, far = choices[low + i], choices[high - 1 - i]
            near.vertex, far.vertex = far.vertex, near.vertex


@inner
def _partner(crowd: Crowd, agent: int, ahead: int) -> int:
    """An agent with which this one must change places in a corridor, by backing out of it."""
    here, roads = crowd.walkers[agent].here, crowd.roads
    if ahead == here:
        return NONE
    other = crowd.spots[ahead].occupant
    waiting = other != NONE and crowd.walkers[other].next == NONE
    if waiting and _must_pass(crowd, agent, other, here, ahead):
        return other if _can_back_out(crowd, ahead, here) else NONE
    for arc in range(roads.first[here] + 1, roads.first[here + 1]):
        other = crowd.spots[roads.heads[arc]].occupant
        behind = other != NONE and roads.heads[arc] != ahead
        if behind and _must_pass(crowd, other, agent, here, ahead):
            return other if _can_back_out(crowd, ahead, here) else NONE
    return NONE


@inner
def _must_pass(crowd: Crowd, pusher: int, pushed: int, back: int, front: int) -> bool:
    """Whether pushing on leads to no junction, and leaves the pushed agent wanting to return."""
    distance = crowd.distance
    while distance[pusher, front] < distance[pusher, back]:
        count, onward = _ways_on(crowd, back, front)
        if count > 1:
            return False
        if count == 0:
            break
        back, front = front, onward
    returns = distance[pushed, back] < distance[pushed, front]
    insists = distance[pusher, back] == 0 or distance[pusher, front] < distance[pusher, back]
    return returns and insists


@inner
def _can_back_out(crowd: Crowd, back: int, front: int) -> bool:
    origin = back
    for _ in range(len(crowd.spots)):
        count, onward = _ways_on(crowd, back, front)
        if count != 1 or onward == origin:
            return count > 1
        back, front = front, onward
    return False


@inner
def _ways_on(crowd: Crowd, back: int, front: int) -> tuple[int, int]:
    """How many ways lead on from `front`, and one of them. A settled dead end is none."""
    first, heads = crowd.roads
    count, onward = 0, NONE
    for arc in range(first[front] + 1, first[front + 1]):
        vertex = heads[arc]
        occupant = crowd.spots[vertex].occupant
        dead_end = first[vertex + 1] - first[vertex] == 2
        settled = dead_end and occupant != NONE and crowd.distance[occupant, vertex] == 0
        if vertex != back and not settled:
            count, onward = count + 1, vertex
    return count, onward
