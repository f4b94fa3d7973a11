"""Reverse resumable A* (RRA*, section 4.2): the time to a goal if there were no other robots.

This is the heuristic of the space-time search. A state is an edge: the robot stands at its head and
faces along it, so turns are counted too.
"""

import math
from typing import NamedTuple

import numpy as np

from restow.simulation.planners.heap import OUTSIDE, TAKEN, Heap, new_heap, pop, push
from restow.simulation.planners.network import FOREVER, Body, Graph, drive_time, jit, turn_time


class ReverseSearch(NamedTuple):
    to_go: np.ndarray
    rolling: np.ndarray  # by edge: the best time to go if entered at top speed, plus a run-up
    from_start: np.ndarray  # by waypoint: a straight drive from where the robot stood (14)
    blocked: np.ndarray
    open: Heap


def new_reverse_search(graph: Graph) -> ReverseSearch:
    edges, waypoints = len(graph.edges), len(graph.x)
    blocked = np.zeros(waypoints, bool)
    return ReverseSearch(
        np.empty(edges), np.empty(edges), np.empty(waypoints), blocked, new_heap(edges)
    )


@jit
def restart(
    estimate: ReverseSearch, graph: Graph, body: Body, goal: int, blocked: np.ndarray
) -> None:
    for edge in range(len(graph.edges)):
        estimate.to_go[edge] = estimate.rolling[edge] = FOREVER
        estimate.open.places[edge] = OUTSIDE
    for waypoint in range(len(blocked)):
        x, y = graph.x[waypoint] - graph.x[body.at], graph.y[waypoint] - graph.y[body.at]
        estimate.from_start[waypoint] = drive_time(body, math.sqrt(x * x + y * y))
        estimate.blocked[waypoint] = blocked[waypoint]
    estimate.open.size[0] = 0
    for i in range(graph.entering_from[goal], graph.entering_from[goal + 1]):
        estimate.to_go[graph.entering[i]] = 0.0
        push(estimate.open, graph.entering[i], estimate.from_start[goal])


@jit
def time_bound(estimate: ReverseSearch, graph: Graph, edge: int) -> float:
    """A lower bound on the time to go, without searching further."""
    heap = estimate.open
    if heap.places[edge] == TAKEN:
        return estimate.to_go[edge]
    if not heap.size[0]:
        return FOREVER
    return max(0.0, heap.keys[heap.items[0]] - estimate.from_start[graph.edges[edge].head])


@jit
def exact_time(estimate: ReverseSearch, graph: Graph, body: Body, edge: int) -> float:
    """The time to go (15). The search resumes until it is known."""
    while estimate.open.places[edge] != TAKEN and estimate.open.size[0]:
        _expand(estimate, graph, body, pop(estimate.open))
    return estimate.to_go[edge]


@jit
def _expand(estimate: ReverseSearch, graph: Graph, body: Body, last: int) -> None:
    """Try every run that ends with the edge `last`."""
    run_up = body.top_speed * (1 / body.acceleration + 1 / body.braking) / 2
    for first in range(last, graph.edges[last].lane_first - 1, -1):
        edge = graph.edges[first]
        length = graph.edges[last].end - edge.start
        time = estimate.to_go[last] + drive_time(body, length)
        # Beyond this point some other stop in the lane is at least as good, from anywhere.
        if estimate.blocked[edge.tail] or time >= estimate.rolling[first]:
            break
        rolling = estimate.to_go[last] + length / body.top_speed + run_up
        estimate.rolling[first] = min(estimate.rolling[first], rolling)
        for i in range(graph.entering_from[edge.tail], graph.entering_from[edge.tail + 1]):
            before = graph.entering[i]
            if time < estimate.to_go[before] and estimate.open.places[before] != TAKEN:
                total = time + turn_time(graph.edges[before].angle, edge.angle, body.full_turn)
                if total < estimate.to_go[before]:
                    estimate.to_go[before] = total
                    push(estimate.open, before, total + estimate.from_start[edge.tail])
