"""The agents' paths as clauses, written out only as far as each agent may be late.

The clauses hold for every plan, however late. A step that would make an agent later than it is
allowed to be only sets its next `late` variable, and is written out when the allowance grows.
"""

from collections import defaultdict
from collections.abc import Callable

from restow.models.mapf.graph import FAR, Graph
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.mapf.trips import Trips

MAX_VARIABLES = 900_000

Moment = tuple[int, int]  # (vertex, time)


class Delays:
    """`due[a]` is the latest arrival that is written out for agent a."""

    def __init__(
        self, graph: Graph, trips: Trips, add: Callable[[list[int]], None], search: Search
    ) -> None:
        self.graph, self.trips, self.add, self.search = graph, trips, add, search
        self.agents, self.variables = range(len(trips.starts)), 0
        self.goals, self.shortest = trips.goals.tolist(), trips.shortest.tolist()
        self.due = [moves - 1 for moves in self.shortest]
        self._owner = {goal: agent for agent, goal in enumerate(self.goals)}
        self._predecessors = graph.matrix.T.tolil().rows
        self._at: list[dict[Moment, int]] = [{} for _ in self.agents]
        self._late: list[list[int]] = [[] for _ in self.agents]
        # The moments not yet written out, by the earliest arrival that they allow.
        self._fringe: list[dict[int, list[Moment]]] = [defaultdict(list) for _ in self.agents]
        self._visitors: dict[Moment, list[int]] = defaultdict(list)
        for agent in self.agents:
            add([self._variable(agent, int(trips.starts[agent]), 0)])
            self.allow_more(agent)

    def punctual(self, agent: int) -> int:
        """The literal that says: the agent settles by the time that it is due."""
        return -self._later_than(agent, self.due[agent])

    def allow_more(self, agent: int) -> None:
        if self.search.expired() or self.variables > MAX_VARIABLES:
            limit = "time" if self.search.expired() else f"{MAX_VARIABLES:,} variables"
            raise GaveUp(f"the formula was still growing at the limit of {limit}")
        self.due[agent] += 1
        moments = self._fringe[agent][self.due[agent]]
        for vertex, time in moments:  # the list grows as it is read
            self._go_on(agent, vertex, time)
        for vertex, time in moments:
            self._come_from(agent, vertex, time)
            self._keep_apart(agent, vertex, time)
        del self._fringe[agent][self.due[agent]]

    def paths(self, model: list[int]) -> list[list[int]]:
        def true(variable: int | None) -> bool:
            return variable is not None and variable <= len(model) and model[variable - 1] > 0

        paths = [[start] for start in self.trips.starts.tolist()]
        for agent, path in enumerate(paths):
            at = self._at[agent]
            while path[-1] != self.goals[agent] or true(self._later_than(agent, len(path) - 1)):
                near = (path[-1], *self.graph.successors[path[-1]])
                path.append(next(v for v in near if true(at.get((v, len(path))))))
        return paths

    def _go_on(self, agent: int, vertex: int, time: int) -> None:
        distance = self.trips.distance[agent]
        near = (v for v in (vertex, *self.graph.successors[vertex]) if distance[v] < FAR)
        clause = [
            -self._at[agent][vertex, time],
            *(self._variable(agent, v, time + 1) for v in near),
        ]
        if vertex == self.goals[agent]:
            clause.append(-self._later_than(agent, time))
        self.add(clause)

    def _come_from(self, agent: int, vertex: int, time: int) -> None:
        """Not needed for a valid plan, but it lets the solver reason backwards."""
        if time:
            at, near = self._at[agent], (vertex, *self._predecessors[vertex])
            self.add([-at[vertex, time], *(at[v, time - 1] for v in near if (v, time - 1) in at)])

    def _keep_apart(self, agent: int, vertex: int, time: int) -> None:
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
            arrival = time + int(self.trips.distance[agent, vertex])
            self._fringe[agent][arrival].append((vertex, time))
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
