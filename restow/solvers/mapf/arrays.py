"""A MAPF instance as arrays of vertex numbers, and the conversion of plans to and from them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from restow.models.mapf import Agent, Instance, Plan
from restow.models.mapf.graph import FAR, Graph, shown
from restow.solvers.interface.search import Bound, GaveUp

MAX_DISTANCES = 300_000_000  # four bytes each

# The last goals and their distances. Under rules, one instance may be searched many times.
_distances = WeakKeyDictionary[Graph, tuple[list[int], np.ndarray]]()


class AgentArrays(NamedTuple):
    """Each agent's start, goal and distances.

    `distance[a, v]` is the fewest moves from v to the goal of a, and `shortest[a]` from its start.
    """

    starts: np.ndarray
    goals: np.ndarray
    shortest: np.ndarray
    distance: np.ndarray


def arrays_of(instance: Instance, graph: Graph | None = None) -> AgentArrays:
    """The distances are those in the instance's graph, unless another `graph` is given."""
    graph, count = graph or instance.graph, len(instance.agents)
    if count * len(graph.places) > MAX_DISTANCES:
        raise GaveUp(f"agents times places is over the planners' limit of {MAX_DISTANCES:,}")
    starts = [graph.number[agent.start] for agent in instance.agents]
    goals = [graph.number[agent.goal] for agent in instance.agents]
    if graph not in _distances or _distances[graph][0] != goals:
        _distances.clear()
        _distances[graph] = goals, graph.distances_to(goals)
    distance = _distances[graph][1]
    shortest = distance[range(count), starts].astype(np.int64)
    return AgentArrays(np.array(starts, np.int64), np.array(goals, np.int64), shortest, distance)


def shortest_path_bound(instance: Instance, arrays: AgentArrays, objective: str) -> Bound:
    """The lower bound from the agents' individual shortest paths, which ignores conflicts."""
    for agent, moves in zip(instance.agents, arrays.shortest, strict=True):
        if moves >= FAR:
            way = f"from {shown(agent.start)} to its goal, {shown(agent.goal)}"
            return Bound(math.inf, f'"{agent.id}" has no way {way}')
    return Bound(total_cost(arrays.shortest.tolist(), objective), "each agent's shortest path")


def total_cost(costs: Iterable[int], objective: str) -> int:
    return max(costs, default=0) if objective == "makespan" else sum(costs)


def plan_of(instance: Instance, paths: Iterable[Sequence[int] | np.ndarray]) -> Plan:
    places = instance.graph.places
    return Plan(tuple(tuple(map(places.__getitem__, np.asarray(p).tolist())) for p in paths))


def paths_of(instance: Instance, plan: Plan) -> list[np.ndarray]:
    number = instance.graph.number
    return [trimmed(np.array([number[place] for place in path], np.int64)) for path in plan.paths]


def trimmed(path: np.ndarray) -> np.ndarray:
    """A path without the waits at its end."""
    away = np.flatnonzero(path != path[-1])
    return np.array(path[: away[-1] + 2 if len(away) else 1], np.int64)


def sample() -> Instance:
    """Two agents that must give way, to make numba compile or load a planner."""
    agents = (Agent("a", (0, 0), (2, 0)), Agent("b", (2, 0), (0, 0)))
    return Instance(name="sample", grid=("...", "@.@"), agents=agents)
