"""Reverse resumable A* (RRA*, section 4.2): the time to a goal if there were no other robots.

This is the heuristic of the space-time search. A state is an edge: the robot stands at its head and
faces along it, so turns are counted too.
"""

import math
from typing import NamedTuple

import numpy as np

from restow.simulation.planners.network import FOREVER, Body, Graph, drive_time, turn_time
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import entry_point, kernel


class ReverseSearch(NamedTuple):
    to_go: np.ndarray
    rolling: np.ndarray  # by edge: the best time to go if entered at top speed, plus a run-up
    from_start: np.ndarray  # by waypoint: a straight drive from where the robot stood (14)
    blocked: np.ndarray
    open: np.ndarray
    positions: np.ndarray  # of each edge in the heap `open`


def new_reverse_search(graph: Graph) -> ReverseSearch:
    edges, waypoints = len(graph.edges), len(graph.x)
    blocked = np.zeros(waypoints, bool)
    open_list = heap.new_heap(edges, float), heap.new_positions(edges)
    return ReverseSearch(np.empty(edges), np.empty(edges), np.empty(waypoints), blocked, *open_list)


@entry_point
def restart(rra: ReverseSearch, graph: Graph, body: Body, goal: int, blocked: np.ndarray) -> None:
    for edge in range(len(graph.edges)):
        rra.to_go[edge] = rra.rolling[edge] = FOREVER
        rra.positions[edge] = heap.UNSEEN
    for waypoint in range(len(blocked)):
        x, y = graph.x[waypoint] - graph.x[body.at], graph.y[waypoint] - graph.y[body.at]
        rra.from_start[waypoint] = drive_time(body, math.sqrt(x * x + y * y))
        rra.blocked[waypoint] = blocked[waypoint]
    heap.clear(rra.open)
    for i in range(graph.entering_from[goal], graph.entering_from[goal + 1]):
        rra.to_go[graph.entering[i]] = 0.0
        heap.push(rra.open, rra.from_start[goal], graph.entering[i], rra.positions)


@kernel
def time_bound(rra: ReverseSearch, graph: Graph, edge: int) -> float:
    """A lower bound on the time to go, without searching further."""
    if rra.positions[edge] == heap.POPPED:
        return rra.to_go[edge]
    if not heap.size(rra.open):
        return FOREVER
    return max(0.0, heap.min_key(rra.open) - rra.from_start[graph.edges[edge].head])


@kernel
def exact_time(rra: ReverseSearch, graph: Graph, body: Body, edge: int) -> float:
    """The time to go (15). The search resumes until it is known."""
    while rra.positions[edge] != heap.POPPED and heap.size(rra.open):
        _expand(rra, graph, body, heap.pop(rra.open, rra.positions))
    return rra.to_go[edge]


@kernel
def _expand(rra: ReverseSearch, graph: Graph, body: Body, last: int) -> None:
    """Try every run that ends with the edge `last`."""
    run_up = body.top_speed * (1 / body.acceleration + 1 / body.braking) / 2
    for first in range(last, graph.edges[last].lane_first - 1, -1):
        edge = graph.edges[first]
        length = graph.edges[last].end - edge.start
        time = rra.to_go[last] + drive_time(body, length)
        # Beyond this point some other stop in the lane is at least as good, from anywhere.
        if rra.blocked[edge.tail] or time >= rra.rolling[first]:
            break
        rolling = rra.to_go[last] + length / body.top_speed + run_up
        rra.rolling[first] = min(rra.rolling[first], rolling)
        for i in range(graph.entering_from[edge.tail], graph.entering_from[edge.tail + 1]):
            before = graph.entering[i]
            if time < rra.to_go[before] and rra.positions[before] != heap.POPPED:
                total = time + turn_time(graph.edges[before].angle, edge.angle, body.full_turn)
                if total < rra.to_go[before]:
                    rra.to_go[before] = total
                    heap.push(rra.open, total + rra.from_start[edge.tail], before, rra.positions)
