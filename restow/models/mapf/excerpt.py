"""The time-indexed model of MAPF, around one plan."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from restow.language import NoVariable, Scope
from restow.models.mapf.formulation import (
    DISTANCES_PER_NONZERO,
    FIRST_DELAY,
    Paths,
    arrival_of,
    distances,
    estimated_nonzeros,
)
from restow.models.mapf.graph import FAR, Place
from restow.models.mapf.instance import Instance
from restow.models.mapf.movement import Movement
from restow.models.mapf.moving import MovementExcerpt
from restow.models.mapf.plan import Plan
from restow.models.mapf.tubes import Tubes

SURELY_LARGE = 10**7  # agents x places, beyond which the distances are not worth working out

_distances = lru_cache(maxsize=1)(distances)


class PathsExcerpt(MovementExcerpt, Paths):
    def __init__(self, instance: Instance, scope: Scope) -> None:
        assert scope.around
        graph, agents, plan = instance.graph, instance.agents, scope.around.plan
        room = len(agents) * len(graph.places) / DISTANCES_PER_NONZERO
        Paths.require_room(self, room, "heuristic:lns or heuristic:cores")
        if len(plan.paths) != len(agents) or not all(plan.paths):
            raise NoVariable(f"{sum(map(bool, plan.paths))} paths for {len(agents)} agents")
        self.goals = {agent.id: agent.goal for agent in agents}
        self._rows = {agent.id: i for i, agent in enumerate(agents)}
        self._since, self._left = _distances(instance)
        paths = zip(self.goals, plan.paths, strict=True)
        self.routes = {a: list(path[: arrival_of(path) + 1]) for a, path in paths}
        self.tubes = Tubes(scope.around)
        deadlines = self._deadlines(instance, scope, _shortest(instance))
        deadlines = [due + self.tubes.shift for due in deadlines]
        starts = {agent.id: agent.start for agent in agents}
        Movement.__init__(
            self, instance, scope, starts, {}, dict(zip(starts, deadlines, strict=True))
        )
        self.end_declarations(agent=starts)

    @classmethod
    def whole_size(cls, instance: Instance, scope: Scope) -> float:
        if len(instance.agents) * len(instance.graph.places) > SURELY_LARGE:
            return math.inf
        shortest = [moves if moves < FAR else 0 for moves in _shortest(instance)]
        if scope.objective == "makespan":
            shortest = [max(shortest)] * len(shortest) if shortest else []
        # It must grow until the agents' delays, which rise with their number, fit in.
        delay = FIRST_DELAY + len(shortest) // 2
        return estimated_nonzeros(*_distances(instance), [moves + delay for moves in shortest])

    @classmethod
    def salvaged(cls, instance: Instance, plan: Plan | None) -> Plan:
        """Each path as far as it can be followed, and then the shortest way to the goal."""
        given = [*(plan.paths if plan else ()), *[()] * len(instance.agents)]
        return Plan(
            tuple(tuple(_to_goal(instance, i, given[i])) for i in range(len(instance.agents)))
        )

    def window(self, agent: str, place: Place) -> range:
        i, v = self._rows[agent], self.instance.graph.number[place]
        last = (
            self.horizon
            if place == self.goals[agent]
            else self.deadlines[agent] - self._left.item(i, v)
        )
        return range(self._since.item(i, v), last + 1)


def _shortest(instance: Instance) -> list[int]:
    left, number = _distances(instance)[1], instance.graph.number
    return [left.item(i, number[agent.start]) for i, agent in enumerate(instance.agents)]


def _to_goal(instance: Instance, i: int, path: tuple[Place, ...]) -> Iterator[Place]:
    graph, agent, left = instance.graph, instance.agents[i], _distances(instance)[1][i]
    v = graph.number[agent.start]
    yield agent.start
    for place in path[1:] if path[:1] == (agent.start,) else ():
        if graph.number.get(place) not in (v, *graph.successors[v]):
            break
        v = graph.number[place]
        yield place
    while 0 < left[v] < FAR:
        v = graph.successors[v][int(np.argmin(left[list(graph.successors[v])]))]
        yield graph.places[v]
