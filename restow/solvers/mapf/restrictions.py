"""A MAPF instance with the closures and outages of a user's rules, and what they prove."""

import math
from functools import cached_property

import numpy as np
from attrs import evolve

from restow.changes.simple import SimpleRules, Window
from restow.models.mapf import Instance
from restow.models.mapf.graph import FAR, shown
from restow.solvers.interface.search import Bound
from restow.solvers.kernels import heap
from restow.solvers.kernels.jit import entry_point
from restow.solvers.mapf.arrays import AgentArrays, arrays_of, shortest_path_bound, total_cost
from restow.solvers.pathfinding import FOREVER, LONGEST, NONE
from restow.solvers.pathfinding.arcs import arcs_of, without
from restow.solvers.pathfinding.pricing import missed_deadline
from restow.solvers.pathfinding.reservations import ReservationTable, new_table
from restow.solvers.pathfinding.sipp import Leg, Sipp, find_leg, new_sipp
from restow.solvers.pathfinding.spans import final_from, listed, new_spans, reserve_closures


class Restrictions:
    """In its `rules`, an outage without an end has become the deadline that it amounts to.

    Its `graph`, `arcs` and `arrays` leave out the places that are never open.
    """

    def __init__(self, instance: Instance, rules: SimpleRules) -> None:
        passing = tuple(outage for outage in rules.outages if outage.last < math.inf)
        final = (outage for outage in rules.outages if outage.last == math.inf)
        deadlines = (Window("done", outage.robot, -math.inf, outage.first) for outage in final)
        self.instance, self.rules = instance, evolve(rules, outages=passing).plus(deadlines)
        self.number = {agent.id: i for i, agent in enumerate(instance.agents)}
        self.closures = new_spans(instance.graph.number, rules.closures)
        self.outages = new_spans(self.number, passing)
        self.closes = final_from(self.closures, len(instance.graph.places))
        self.graph = without(instance.graph, self.closes == 0)
        self.arcs, self.arrays = arcs_of(self.graph), arrays_of(instance, self.graph)

    @cached_property
    def earliest(self) -> dict[str, float]:
        """When each agent could be done at the soonest, if no other were in its way."""
        return self.rules.earliest(dict(zip(self.number, self._arrivals.tolist(), strict=True)))

    def bound(self, objective: str) -> Bound:
        """The bound from each agent's shortest time, or the proof that there is no plan."""
        if not self.rules:
            return shortest_path_bound(self.instance, self.arrays, objective)
        if cause := self._blocked():
            return Bound(math.inf, cause)
        least = total_cost(map(int, filter(math.isfinite, self.earliest.values())), objective)
        proof = missed_deadline(self.rules, self.earliest)
        return proof or Bound(least, "each agent's shortest time under the rules")

    def new_table(self, capacity: int) -> ReservationTable:
        """An empty one for the agents, with room for the closures besides."""
        rows = capacity + len(self.rules.closures)
        return new_table(len(self.graph.places), len(self.number) + 1, rows)

    def guidance(self) -> AgentArrays:
        """With distances that lead around the places that will close for good, where they can."""
        closing = (self.closes > 0) & (self.closes < FOREVER)
        if not closing.any():
            return self.arrays
        distance = without(self.graph, closing).distances_to(self.arrays.goals.tolist())
        for around, direct in zip(distance, self.arrays.distance, strict=True):
            np.copyto(around, direct + len(around), where=around >= FAR)
        return self.arrays._replace(distance=distance)

    def offences(self, paths: list[np.ndarray]) -> np.ndarray:
        """For each agent, a time at which its path breaks a closure or an outage, or NONE."""
        times = np.full(len(paths), NONE)
        for agent, first, last, _ in listed(self.outages).tolist():
            if len(moves := np.flatnonzero(np.diff(paths[agent][first : last + 2]))):
                times[agent] = first + moves[0]
        for agent, path in enumerate(paths if self.rules.closures else ()):
            for time in np.flatnonzero(self.closures["first"][path] < FOREVER).tolist():
                span, until = self.closures[path[time]], time if time + 1 < len(path) else FOREVER
                while span["last"] < time:
                    span = self.closures[span["later"]]
                if span["first"] <= until:
                    times[agent] = time
        return times

    def _blocked(self) -> str | None:
        ends = zip(self.instance.agents, self.arrays.starts, self.arrays.goals, strict=True)
        for i, (agent, start, goal) in enumerate(ends):
            if self.closures[start]["first"] == 0:
                return f'"{agent.id}" starts at {shown(agent.start)}, which is closed at time 0'
            if self.closes[goal] < FOREVER:
                return f'"{agent.id}" has its goal at {shown(agent.goal)}, which closes for ever'
            if self._arrivals[i] >= FAR:
                way = f"from {shown(agent.start)} to its goal, {shown(agent.goal)}"
                return f'"{agent.id}" has no way {way}, that keeps the rules'
        return None

    @cached_property
    def _arrivals(self) -> np.ndarray:
        arrivals = self.arrays.shortest.copy()
        if self.rules.closures or self.rules.outages:
            reserve_closures(table := self.new_table(len(self.arcs.heads)), listed(self.closures))
            _arrive_alone(new_sipp(self.arcs, self.outages, table, 0), self.arrays, arrivals)
        return arrivals


@entry_point
def _arrive_alone(sipp: Sipp, arrays: AgentArrays, arrivals: np.ndarray) -> None:
    for agent in range(len(arrivals)):
        heap.clear(sipp.open_list)
        leg = Leg(agent, arrays.starts[agent], 0, 0, FOREVER, FOREVER - 1)
        interval = find_leg(sipp, leg, arrays.distance[agent])
        if interval != NONE:
            arrivals[agent] = min(sipp.reached[interval].arrival, LONGEST + 1)
        elif not heap.is_full(sipp.open_list):  # which would prove nothing
            arrivals[agent] = FAR
