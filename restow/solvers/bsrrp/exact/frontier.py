"""The states found so far, and the loop that expands the most promising first."""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.exact.outlines import Outlines, outline_to_go
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.exact.states import STAGE, Fields, cost_to_go, tidy
from restow.solvers.bsrrp.exact.steps import (
    STEP,
    list_steps,
    most_steps,
    take_step,
)
from restow.solvers.bsrrp.exact.tables import DEAREST, LATE, Floor
from restow.solvers.kernels import dominance
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import Record, record

# Number 0 is no node and no link, so that untouched memory is empty.
NODE = record(
    cost="i4",
    chain="i4",  # for the dominance table
    queued="i4",  # the next node with the same estimate
    link="i4",  # the last link into it
)
# A way into a node: a step, or (with no load) a node that it dominates.
LINK = record(
    parent="i4",
    other="i4",  # the link before it, into the same node
    excess="i2",  # what it costs more than the node does, or a lower bound on that
    load="i1",
    vehicle="u1",
    origin="u1",
    target="u1",
)
TALLY = record("nodes links bound clock last goal")
LINKS_PER_NODE = 3
GOING, EMPTY, FULL, GOAL = range(4)


class Frontier(NamedTuple):
    states: np.ndarray
    nodes: np.ndarray
    links: np.ndarray
    buckets: np.ndarray  # of the dominance table
    queues: np.ndarray  # by estimate
    agenda: np.ndarray  # those whose estimate is the bound, by clock
    tally: np.ndarray
    steps: np.ndarray
    outlines: Outlines


def frontier_of(
    floor: Floor, at: Fields, first: np.ndarray, outlines: Outlines, memory: int
) -> Frontier:
    """Room for as many states as fit in `memory` bytes, with the first one queued."""
    each = 2 * at.size + NODE.itemsize + LINKS_PER_NODE * LINK.itemsize + dominance.BYTES_PER_NODE
    room = max(memory // each, 4 * most_steps(floor))
    frontier = Frontier(
        np.zeros((room, at.size), np.int16),
        np.zeros(room, NODE),
        np.zeros(room * LINKS_PER_NODE, LINK),
        dominance.new_buckets(room),
        np.zeros(DEAREST, np.int32),
        np.zeros(LATE + 1, np.int32),
        np.array([(2, 1, 0, 0, 0, 0)], TALLY),
        np.zeros(most_steps(floor), STEP),
        outlines,
    )
    frontier.states[1], frontier.queues[0] = first, 1
    return frontier


@entry_point
def advance(
    floor: Floor,
    stages: Stages,
    at: Fields,
    frontier: Frontier,
    cutoff: int,
    pause: int,
    budget: int,
) -> int:
    """Expand up to `budget` nodes whose estimate is below `pause`, and say why that ended."""
    tally, nodes = frontier.tally[0], frontier.nodes
    for _ in range(budget):
        reserve = len(frontier.steps) + 1
        if tally.nodes + reserve > len(nodes) or tally.links + 2 * reserve > len(frontier.links):
            return FULL
        node = _next_node(at, frontier, pause)
        if not node:
            return EMPTY
        if nodes[node].chain == dominance.REMOVED:
            continue
        _expand(floor, stages, at, frontier, node, cutoff)
        if _is_done(floor, stages, at, frontier.states[node]):
            tally.goal = node
            return GOAL
    return GOING


@inline
def _next_node(at: Fields, frontier: Frontier, pause: int) -> int:
    """Of equal estimates the earliest comes first, so that few are expanded and then dominated."""
    tally, nodes, queues = frontier.tally[0], frontier.nodes, frontier.queues
    while tally.bound < pause:
        while queues[tally.bound]:
            node = queues[tally.bound]
            queues[tally.bound], clock = nodes[node].queued, frontier.states[node, at.clock]
            nodes[node].queued, frontier.agenda[clock] = frontier.agenda[clock], node
            tally.clock, tally.last = min(tally.clock, clock), max(tally.last, clock)
        while tally.clock <= tally.last:
            node = frontier.agenda[tally.clock]
            if node:
                frontier.agenda[tally.clock] = nodes[node].queued
                return node
            tally.clock += 1
        tally.bound += 1
    return 0


@inline
def _is_done(floor: Floor, stages: Stages, at: Fields, state: np.ndarray) -> bool:
    done = stages.deadline[state[STAGE]] == LATE
    for v in range(floor.vehicles):
        done &= state[at.cargo + v] == NONE
    return done


@inline
def _expand(
    floor: Floor, stages: Stages, at: Fields, frontier: Frontier, node: int, cutoff: int
) -> None:
    tally, state = frontier.tally[0], frontier.states[node]
    for number in range(list_steps(floor, stages, at, state, frontier.steps)):
        step, child = frontier.steps[number], frontier.states[tally.nodes]
        for field in range(at.size):
            child[field] = state[field]
        cost = take_step(floor, stages, at, child, step)
        if cost == NONE:
            continue
        cost += frontier.nodes[node].cost
        estimate = max(tally.bound, cost + outline_to_go(floor, frontier.outlines, at, child))
        if estimate < cutoff:
            estimate = max(estimate, cost + cost_to_go(floor, stages, at, child))
        if estimate < cutoff:
            tidy(floor, at, child)
            keeper = _admit(at, frontier, cost, estimate)
            link = _link(frontier, node, keeper, cost)
            link.load, link.vehicle = step.load, step.vehicle
            link.origin, link.target = step.origin, step.target


@inline
def _admit(at: Fields, frontier: Frontier, cost: int, estimate: int) -> int:
    """Make a node of the state after the last one, and return it or a node that dominates it."""
    tally, nodes, buckets = frontier.tally[0], frontier.nodes, frontier.buckets
    new, hashed = tally.nodes, 0
    for field in range(at.clock):
        hashed = dominance.mix(hashed, frontier.states[new, field])
    nodes[new].cost, nodes[new].link = cost, 0
    old = dominance.find_dominating(buckets, nodes, hashed, new, _compare, (at, frontier))
    if old:
        return old
    dominance.insert(buckets, nodes, hashed, new)
    nodes[new].queued, frontier.queues[estimate] = frontier.queues[estimate], new
    tally.nodes += 1
    return new


@inline
def _compare(context: tuple[Fields, Frontier], old: int, new: int) -> int:
    """Of two states with one layout, one dominates if it costs no more and is nowhere later.

    An old node is dropped only if there is room for an arc from it to the node that replaces it.
    """
    at, frontier = context
    nodes, states = frontier.nodes, frontier.states
    for field in range(at.clock):
        if states[new, field] != states[old, field]:
            return dominance.NEITHER
    better, worse = nodes[new].cost < nodes[old].cost, nodes[new].cost > nodes[old].cost
    for field in range(at.clock, at.size):
        better |= states[new, field] < states[old, field]
        worse |= states[new, field] > states[old, field]
    if not better:
        return dominance.OLD_DOMINATES
    if worse or frontier.tally[0].links + 2 * len(frontier.steps) >= len(frontier.links):
        return dominance.NEITHER
    _link(frontier, old, new, nodes[old].cost).load = NONE
    return dominance.NEW_DOMINATES


@inline
def _link(frontier: Frontier, parent: int, child: int, cost: int) -> Record:
    tally, node = frontier.tally[0], frontier.nodes[child]
    link = frontier.links[tally.links]
    link.parent, link.other, link.excess = parent, node.link, min(cost - node.cost, LATE)
    node.link = tally.links
    tally.links += 1
    return link
