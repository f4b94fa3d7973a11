"""An incremental SAT encoding of the agents' paths on the time-expanded graph.

Each agent's clauses are written only up to its current deadline, but they hold for every plan,
however late. A step that would miss the deadline only sets the agent's next `late` variable, and
its own clauses are written when the deadline is extended.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from restow.models.mapf.graph import FAR
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.mapf.restrictions import Restrictions
from restow.solvers.pathfinding.spans import listed

MAX_VARIABLES = 900_000

TimedVertex = tuple[int, int]  # (vertex, time)


class TimeExpandedEncoding:
    """`deadline[a]` is the latest arrival that is written out for agent a."""

    def __init__(
        self, restrictions: Restrictions, add: Callable[[list[int]], None], search: Search
    ) -> None:
        graph, arrays = restrictions.graph, restrictions.arrays
        self._closures = _by_owner(restrictions.closures)
        self._outages = _by_owner(restrictions.outages)
        self._latest = [restrictions.rules.window("done", name)[1] for name in restrictions.number]
        self.graph, self.arrays, self.add, self.search = graph, arrays, add, search
        self.agents, self.variables = range(len(arrays.starts)), 0
        self.goals, self.shortest = arrays.goals.tolist(), arrays.shortest.tolist()
        self.deadline = [moves - 1 for moves in self.shortest]
        self._owner = {goal: agent for agent, goal in enumerate(self.goals)}
        self._predecessors = graph.matrix.T.tolil().rows
        self._at: list[dict[TimedVertex, int]] = [{} for _ in self.agents]
        self._late: list[list[int]] = [[] for _ in self.agents]
        # The timed vertices that have no clauses yet, by the earliest arrival that they allow.
        self._frontier = [defaultdict[int, list[TimedVertex]](list) for _ in self.agents]
        self._visitors: dict[TimedVertex, list[int]] = defaultdict(list)
        for agent in self.agents:
            add([self._variable(agent, int(arrays.starts[agent]), 0)])
            self.extend(agent)

    def on_time(self, agent: int) -> int:
        """The literal that says: the agent settles by its deadline."""
        return -self._later_than(agent, self.deadline[agent])

    def extend(self, agent: int) -> None:
        if self.search.expired() or self.variables > MAX_VARIABLES:
            limit = "time" if self.search.expired() else f"{MAX_VARIABLES:,} variables"
            raise GaveUp(f"the formula was still growing at the limit of {limit}")
        self.deadline[agent] += 1
        layer = self._frontier[agent][self.deadline[agent]]
        for vertex, time in layer:  # the list grows as it is read
            self._add_successor_clause(agent, vertex, time)
        for vertex, time in layer:
            self._add_predecessor_clause(agent, vertex, time)
            self._add_conflict_clauses(agent, vertex, time)
        del self._frontier[agent][self.deadline[agent]]
        if self.deadline[agent] >= self._latest[agent]:
            self.add([self.on_time(agent)])
        if any(
            self.deadline[agent] < span.stop for span in self._closures.get(self.goals[agent], ())
        ):
            self.add([-self.on_time(agent)])

    def paths(self, model: list[int]) -> list[list[int]]:
        def true(variable: int | None) -> bool:
            return variable is not None and variable <= len(model) and model[variable - 1] > 0

        paths = [[start] for start in self.arrays.starts.tolist()]
        for agent, path in enumerate(paths):
            at = self._at[agent]
            while path[-1] != self.goals[agent] or true(self._later_than(agent, len(path) - 1)):
                near = (path[-1], *self.graph.successors[path[-1]])
                path.append(next(v for v in near if true(at.get((v, len(path))))))
        return paths

    def _add_successor_clause(self, agent: int, vertex: int, time: int) -> None:
        distance = self.arrays.distance[agent]
        onward = () if _is_barred(self._outages, agent, time) else self.graph.successors[vertex]
        near = [v for v in (vertex, *onward) if distance[v] < FAR]
        if self._closures:
            near = [v for v in near if not _is_barred(self._closures, v, time + 1)]
        clause = [
            -self._at[agent][vertex, time],
            *(self._variable(agent, v, time + 1) for v in near),
        ]
        if vertex == self.goals[agent]:
            clause.append(-self._later_than(agent, time))
        self.add(clause)

    def _add_predecessor_clause(self, agent: int, vertex: int, time: int) -> None:
        """Not needed for a valid plan, but it lets the solver reason backwards."""
        if time:
            at, near = self._at[agent], (vertex, *self._predecessors[vertex])
            self.add([-at[vertex, time], *(at[v, time - 1] for v in near if (v, time - 1) in at)])

    def _add_conflict_clauses(self, agent: int, vertex: int, time: int) -> None:
        at, visitors = self._at[agent], self._visitors
        here = at[vertex, time]
        for other in visitors[vertex, time]:
            self.add([-here, -self._at[other][vertex, time]])
        visitors[vertex, time].append(agent)
        owner = self._owner.get(vertex, agent)
        if owner != agent and time >= self.shortest[owner]:
            self.add([-here, self._later_than(owner, time)])
        for origin in self._predecessors[vertex]:
            if (before := at.get((origin, time - 1))) is not None:
                for other in visitors.get((origin, time), ()):
                    theirs = self._at[other]
                    if other != agent and (vertex, time - 1) in theirs:
                        self.add([-before, -here, -theirs[vertex, time - 1], -theirs[origin, time]])

    def _variable(self, agent: int, vertex: int, time: int) -> int:
        """True if the agent is at the vertex at that time, and has not settled before."""
        at = self._at[agent]
        if (vertex, time) not in at:
            at[vertex, time] = self.variables = self.variables + 1
            arrival = time + int(self.arrays.distance[agent, vertex])
            self._frontier[agent][arrival].append((vertex, time))
            if arrival > self.shortest[agent]:
                self.add([-at[vertex, time], self._later_than(agent, arrival - 1)])
        return at[vertex, time]

    def _later_than(self, agent: int, time: int) -> int:
        late = self._late[agent]
        while len(late) <= time - self.shortest[agent]:
            self.variables += 1
            if late:
                self.add([-self.variables, late[-1]])
            late.append(self.variables)
        return late[time - self.shortest[agent]]


def _by_owner(spans: np.ndarray) -> dict[int, list[range]]:
    found: dict[int, list[range]] = {}
    for owner, first, last, _ in listed(spans).tolist():
        found.setdefault(owner, []).append(range(first, last + 1))
    return found


def _is_barred(spans: dict[int, list[range]], owner: int, time: int) -> bool:
    return owner in spans and any(time in span for span in spans[owner])
