"""The terms of a MAPF plan. Like the replay check, they share no code with a formulation."""

import math
from functools import cache, partial
from itertools import pairwise

from restow.changes.vocabulary import Vocabulary
from restow.errors import InputError
from restow.models.mapf.graph import Graph, Place
from restow.models.mapf.instance import Instance
from restow.models.mapf.plan import Plan

MOST_DISTANCES = 2_000_000  # more are not worth working out for a bound


class Measure:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._paths = {a.id: path for a, path in zip(instance.agents, plan.paths, strict=True)}

    def done(self, item: str) -> int:
        path = self._paths[item]
        return next((t for t in range(len(path) - 1, 0, -1) if path[t] != path[t - 1]), 0)

    def holds(self, place: Place, first: int, last: float) -> bool:
        # An agent stays where its path ends.
        return first <= last and any(
            place in path[min(first, len(path) - 1) : int(min(last, len(path))) + 1]
            for path in self._paths.values()
        )

    def starts(self, robot: str, first: int, last: float) -> bool:
        moves = enumerate(pairwise(self._paths[robot]))
        return any(first <= t <= last and here != there for t, (here, there) in moves)


def place_on(graph: Graph, given: object) -> Place:
    """A cell as [x, y], or a vertex by its id."""
    place = tuple(given) if isinstance(given, list | tuple) else str(given)
    if place not in graph.number:
        kind = "an id" if isinstance(graph.places[0], str) else "a cell [x, y] that can be entered"
        raise InputError(f"unknown place {given!r}; expected {kind}")
    return graph.places[graph.number[place]]


def vocabulary(instance: Instance) -> Vocabulary:
    agents = {agent.id: agent for agent in instance.agents}
    place = partial(place_on, instance.graph)

    @cache
    def span(event: str, item: str) -> tuple[float, float]:
        graph, agent = instance.graph, agents[item]
        if len(agents) * len(graph.places) > MOST_DISTANCES:
            return 0, math.inf
        moves = graph.distances_from([graph.number[agent.start]])[0, graph.number[agent.goal]]
        return int(moves), math.inf

    return Vocabulary(robots=agents, items=agents, place=place, measure=Measure, span=span)
