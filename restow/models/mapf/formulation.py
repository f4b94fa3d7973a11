"""The time-indexed MAPF formulation: the movement blocks, and goals."""

import math
from collections.abc import Sequence

import numpy as np

from restow.language import (
    Formulation,
    NoVariable,
    Rules,
    Scope,
    Values,
    Var,
    block,
)
from restow.models.advice import choices_first
from restow.models.mapf.expressed import COUNTABLE_AGENTS, PathTerms
from restow.models.mapf.graph import FAR, Place
from restow.models.mapf.instance import Instance
from restow.models.mapf.movement import (
    MOVEMENT,
    NONZEROS_PER_PLACE,
    Movement,
    largest_limit,
    limit_at_stage,
)
from restow.models.mapf.plan import Plan

FIRST_DELAY = 2
DISTANCES_PER_NONZERO = 25  # in memory


class Paths(Movement):
    """An agent has variables only where it can be on a way to its goal that meets its deadline.

    For the sum of costs each agent may be late by the same delay, so a plan that is left out
    costs more than all shortest paths and that delay. For the makespan they share one deadline.
    """

    plan_terms = PathTerms
    _excerpt = "restow.models.mapf.excerpt:PathsExcerpt"

    def __init__(self, instance: Instance, scope: Scope) -> None:
        graph, agents = instance.graph, instance.agents
        instead = "heuristic:lns or heuristic:cores"
        self.require_room(len(agents) * len(graph.places) / DISTANCES_PER_NONZERO, instead)
        self.goals = {agent.id: agent.goal for agent in agents}
        since, left = distances(instance)
        if not {"start", "one_place", "adjacency"}.isdisjoint(scope.dropped):
            since[:] = left[:] = 0
        elif not {"activity", "goals"}.isdisjoint(scope.dropped):
            left[:] = 0
        shortest = [int(left[i, graph.number[agent.start]]) for i, agent in enumerate(agents)]
        deadlines = self._deadlines(instance, scope, shortest)
        self.require_room(estimated_nonzeros(since, left, deadlines), instead)
        windows: dict[str, dict[Place, range]] = {}
        for i, (agent, due) in enumerate(zip(agents, deadlines, strict=True)):
            windows[agent.id] = {
                graph.places[v]: range(since[i, v], due - left[i, v] + 1)
                for v in np.flatnonzero(since[i] + left[i] <= due)
            }
            arrival = since[i, graph.number[agent.goal]]
            windows[agent.id][agent.goal] = range(arrival, max(deadlines) + 1)
        starts = {agent.id: agent.start for agent in agents}
        super().__init__(
            instance, scope, starts, windows, dict(zip(starts, deadlines, strict=True))
        )
        choices_first(self)
        self.end_declarations(agent=starts)

    def _deadlines(self, instance: Instance, scope: Scope, shortest: list[int]) -> list[int]:
        """Each agent's latest arrival. Sets what the plans beyond them cost."""
        if not shortest or max(shortest) >= FAR:
            return [moves if moves < FAR else 0 for moves in shortest]
        by_makespan = scope.objective == "makespan"
        least = max(shortest) if by_makespan else sum(shortest)
        first = 0 if by_makespan else FIRST_DELAY
        enough = None if scope.cutoff is None else scope.cutoff - least - 1
        delay = limit_at_stage(first, scope.stage, (scope.floor or 0) - least, enough)
        deadlines = [(least if by_makespan else moves) + delay for moves in shortest]
        # A best plan never comes back to an arrangement of the agents, which bounds its length.
        places, count = len(instance.graph.places), len(shortest)
        complete = (
            scope.reduce
            and count <= COUNTABLE_AGENTS
            and min(deadlines) >= math.perm(places, count) - 1
        )
        self.beyond = math.inf if complete else least + delay + 1
        self.grows = not complete and delay < largest_limit(places)
        if scope.start is not None:
            for i, path in enumerate(scope.start.paths[:count]):
                deadlines[i] = max(deadlines[i], arrival_of(path))
        return deadlines

    def to_plan(self, values: Values) -> Plan:
        return Plan(tuple(tuple(p[: arrival_of(p) + 1]) for p in self.paths(values).values()))

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        if len(plan.paths) != len(self.agents):
            raise NoVariable(f"{len(plan.paths)} paths for {len(self.agents)} agents")
        pairs = zip(self.agents, plan.paths, strict=True)
        return {true: 1 for a, path in pairs for true in self.along(a, path, arrival_of(path))}


def distances(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """For each agent and vertex, the fewest moves from its start, and to its goal."""
    graph, agents = instance.graph, instance.agents
    since = graph.distances_from([graph.number[agent.start] for agent in agents])
    return since, graph.distances_to([graph.number[agent.goal] for agent in agents])


def estimated_nonzeros(since: np.ndarray, left: np.ndarray, deadlines: list[int]) -> int:
    spans = (np.maximum(due + 1 - since[i] - left[i], 0) for i, due in enumerate(deadlines))
    return NONZEROS_PER_PLACE * sum(int(span.sum()) + max(deadlines) for span in spans)


def arrival_of(path: Sequence[Place]) -> int:
    return next((t for t in range(len(path) - 1, 0, -1) if path[t] != path[t - 1]), 0)


@block
def goals(m: Paths) -> Rules:
    """An agent that is no longer active is at its goal."""
    for a, goal in m.goals.items():
        for t in m.open(range(m.deadlines[a] + 1), a):
            yield (a, t), m.active.get((a, t)) | m.at.get((a, goal, t))


time_indexed = Formulation("time-indexed", Paths, (*MOVEMENT, goals))
"""The time-indexed formulation of MAPF, on a time-expanded graph that grows as needed."""
