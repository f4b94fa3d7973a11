"""The compiled loop of A*, with a bucket queue as its open list and with dominance pruning.

It keeps every arc into a node, and not only the best, for reduced-cost fixing afterwards.
"""

from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.exact.arrays import INFINITE_COST, INFINITE_TIME, RelaxedBuffer
from restow.solvers.bsrrp.exact.pattern_database import PatternDatabase, pattern_bound
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.exact.states import STAGE, Offsets, canonicalize, cost_to_go
from restow.solvers.bsrrp.exact.steps import STEP, list_steps, most_steps, take_step
from restow.solvers.kernels import dominance
from restow.solvers.kernels.jit import entry_point, inline
from restow.solvers.kernels.records import Record, record

# Number 0 is no node and no arc, so that untouched memory is empty.
NODE = record(
    cost="i4",
    chain="i4",  # for the dominance table
    next_open="i4",  # the next node with the same estimate
    last_arc="i4",  # the last arc into it
)
# An arc into a node is a step or, if it has no load, comes from a node that this one dominates.
ARC = record(
    parent="i4",
    previous="i4",  # the arc before it, into the same node
    reduced_cost="i2",  # its cost less that of the node, or a lower bound on that
    load="i1",
    vehicle="u1",
    origin="u1",
    target="u1",
)
COUNTERS = record("nodes arcs bound clock last goal")
ARCS_PER_NODE = 3
RUNNING, EMPTY, FULL, GOAL = range(4)


class Frontier(NamedTuple):
    states: np.ndarray
    nodes: np.ndarray
    arcs: np.ndarray
    buckets: np.ndarray  # of the dominance table
    by_estimate: np.ndarray  # the first open node of each estimate
    by_clock: np.ndarray  # the open nodes whose estimate is the bound
    counters: np.ndarray
    steps: np.ndarray
    patterns: PatternDatabase


def frontier_of(
    buffer: RelaxedBuffer, at: Offsets, first: np.ndarray, patterns: PatternDatabase, memory: int
) -> Frontier:
    """Room for as many states as fit in `memory` bytes, with the first one queued."""
    each = 2 * at.size + NODE.itemsize + ARCS_PER_NODE * ARC.itemsize + dominance.BYTES_PER_NODE
    room = max(memory // each, 4 * most_steps(buffer))
    frontier = Frontier(
        np.zeros((room, at.size), np.int16),
        np.zeros(room, NODE),
        np.zeros(room * ARCS_PER_NODE, ARC),
        dominance.new_buckets(room),
        np.zeros(INFINITE_COST, np.int32),
        np.zeros(INFINITE_TIME + 1, np.int32),
        np.array([(2, 1, 0, 0, 0, 0)], COUNTERS),
        np.zeros(most_steps(buffer), STEP),
        patterns,
    )
    frontier.states[1], frontier.by_estimate[0] = first, 1
    return frontier


@entry_point
def advance(
    buffer: RelaxedBuffer,
    stages: Stages,
    at: Offsets,
    frontier: Frontier,
    cutoff: int,
    pause: int,
    budget: int,
) -> int:
    """Expand up to `budget` nodes whose estimate is below `pause`, and say why that ended."""
    counters, nodes, arcs = frontier.counters[0], frontier.nodes, frontier.arcs
    for _ in range(budget):
        reserve = len(frontier.steps) + 1
        if counters.nodes + reserve > len(nodes) or counters.arcs + 2 * reserve > len(arcs):
            return FULL
        node = _next_node(at, frontier, pause)
        if not node:
            return EMPTY
        if nodes[node].chain == dominance.REMOVED:
            continue
        _expand(buffer, stages, at, frontier, node, cutoff)
        if _is_done(buffer, stages, at, frontier.states[node]):
            counters.goal = node
            return GOAL
    return RUNNING


@inline
def _next_node(at: Offsets, frontier: Frontier, pause: int) -> int:
    """Ties go to the earliest clock, so that few nodes are expanded and dominated later."""
    counters, nodes, by_estimate = frontier.counters[0], frontier.nodes, frontier.by_estimate
    while counters.bound < pause:
        while by_estimate[counters.bound]:
            node = by_estimate[counters.bound]
            by_estimate[counters.bound] = nodes[node].next_open
            clock = frontier.states[node, at.clock]
            nodes[node].next_open, frontier.by_clock[clock] = frontier.by_clock[clock], node
            counters.clock, counters.last = min(counters.clock, clock), max(counters.last, clock)
        while counters.clock <= counters.last:
            node = frontier.by_clock[counters.clock]
            if node:
                frontier.by_clock[counters.clock] = nodes[node].next_open
                return node
            counters.clock += 1
        counters.bound += 1
    return 0


@inline
def _is_done(buffer: RelaxedBuffer, stages: Stages, at: Offsets, state: np.ndarray) -> bool:
    done = stages.deadline[state[STAGE]] == INFINITE_TIME
    for v in range(buffer.vehicles):
        done &= state[at.cargo + v] == NONE
    return done


@inline
def _expand(
    buffer: RelaxedBuffer, stages: Stages, at: Offsets, frontier: Frontier, node: int, cutoff: int
) -> None:
    counters, state = frontier.counters[0], frontier.states[node]
    for number in range(list_steps(buffer, stages, at, state, frontier.steps)):
        step, child = frontier.steps[number], frontier.states[counters.nodes]
        for field in range(at.size):
            child[field] = state[field]
        cost = take_step(buffer, stages, at, child, step)
        if cost == NONE:
            continue
        cost += frontier.nodes[node].cost
        estimate = max(counters.bound, cost + pattern_bound(buffer, frontier.patterns, at, child))
        if estimate < cutoff:
            estimate = max(estimate, cost + cost_to_go(buffer, stages, at, child))
        if estimate < cutoff:
            canonicalize(buffer, at, child)
            survivor = _admit(at, frontier, cost, estimate)
            arc = _add_arc(frontier, node, survivor, cost)
            arc.load, arc.vehicle = step.load, step.vehicle
            arc.origin, arc.target = step.origin, step.target


@inline
def _admit(at: Offsets, frontier: Frontier, cost: int, estimate: int) -> int:
    """Make a node of the state after the last one, and return it or a node that dominates it."""
    counters, nodes, buckets = frontier.counters[0], frontier.nodes, frontier.buckets
    new, hashed = counters.nodes, 0
    for field in range(at.clock):
        hashed = dominance.mix(hashed, frontier.states[new, field])
    nodes[new].cost, nodes[new].last_arc = cost, 0
    old = dominance.find_dominating(buckets, nodes, hashed, new, _compare, (at, frontier))
    if old:
        return old
    dominance.insert(buckets, nodes, hashed, new)
    nodes[new].next_open, frontier.by_estimate[estimate] = frontier.by_estimate[estimate], new
    counters.nodes += 1
    return new


@inline
def _compare(context: tuple[Offsets, Frontier], old: int, new: int) -> int:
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
    if worse or frontier.counters[0].arcs + 2 * len(frontier.steps) >= len(frontier.arcs):
        return dominance.NEITHER
    _add_arc(frontier, old, new, nodes[old].cost).load = NONE
    return dominance.NEW_DOMINATES


@inline
def _add_arc(frontier: Frontier, parent: int, child: int, cost: int) -> Record:
    counters, node = frontier.counters[0], frontier.nodes[child]
    arc = frontier.arcs[counters.arcs]
    arc.parent, arc.previous = parent, node.last_arc
    arc.reduced_cost = min(cost - node.cost, INFINITE_TIME)
    node.last_arc = counters.arcs
    counters.arcs += 1
    return arc
