"""Agents that move on a graph in steps: the variables and blocks that MAPF and cubes share."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol

from restow.language import (
    Family,
    NoVariable,
    ProblemModel,
    Rules,
    Scope,
    Values,
    Var,
    any_of,
    at_most_one,
    block,
    exactly_one,
    implies,
    problem_cost,
)
from restow.language.expressions import Term
from restow.models.mapf.graph import Graph, Place, shown
from restow.protocols import Instance

NONZEROS_PER_PLACE = 30


class OnGraph(Instance, Protocol):
    @property
    def graph(self) -> Graph: ...


class Movement(ProblemModel):
    """A subclass says in `windows[a][p]` at which times agent a can be at place p at all.

    - `at[a, p, t]`: agent a is at place p at time t.
    - `active[a, t]`: it acts in the step from t to t + 1, or later. Not from `deadlines[a]` on.
    - `crossing[p, q, t]`: an agent goes from p to q in that step. Only where two could swap.
    - `running[t]`: some agent is active. Only for the makespan.
    """

    def __init__(
        self,
        instance: OnGraph,
        scope: Scope,
        starts: Mapping[str, Place],
        windows: Mapping[str, Mapping[Place, range]],
        deadlines: Mapping[str, int],
    ) -> None:
        super().__init__(instance, scope)
        self.agents, self.starts, self.deadlines = tuple(starts), starts, deadlines
        self.horizon = max(deadlines.values(), default=0)
        self._declare_movement(windows)

    def _declare_movement(self, windows: Mapping[str, Mapping[Place, range]]) -> None:
        deadlines, scope = self.deadlines, self.scope
        places = (p for window in windows.values() for p in window)
        self.onward, self.backward = neighbours(self.instance.graph, places)
        keys = [(a, p, t) for a in self.agents for p, times in windows[a].items() for t in times]
        self.at = self.booleans("at", keys, axes=("agent", "place", "time"))
        steps = [(a, t) for a in self.agents for t in range(deadlines[a])]
        self.active = self.booleans("active", steps, axes=("agent", "time"))
        self.movers = self._movers()
        self.crossing = self.booleans("crossing", self.movers, axes=("origin", "place", "time"))
        timed = range(self.horizon if scope.objective == "makespan" else 0)
        self.running = self.booleans("running", timed, axes=("time",))

    @problem_cost
    def cost(self) -> Term:
        return (self.running if self.scope.objective == "makespan" else self.active).sum()

    def open(self, times: range, *owner: Hashable) -> Sequence[int]:
        """Those of the `times` at which an agent, or another `owner`, needs its constraints.

        That is all of them, unless the model was built around a plan.
        """
        return times

    def open_items(self, family: Family) -> Iterable[tuple[Any, Var]]:
        """Those variables of a `family` that need their constraints, with their keys."""
        return family.items()

    def paths(self, values: Values) -> dict[str, list[Place]]:
        """Each agent's place at every time up to the horizon."""
        paths = {a: [self.starts[a]] * (self.horizon + 1) for a in self.agents}
        for a, p, t in values.chosen(self.at):
            paths[a][t] = p
        return paths

    def along(self, agent: str, path: Sequence[Place], cost: int) -> Iterator[Var]:
        """The variables that are true if the agent takes this path, and is done at `cost`."""
        if not path or cost > self.deadlines[agent]:
            raise NoVariable(f'"{agent}" has no path that ends by {self.deadlines[agent]}')
        path = [*path, *[path[-1]] * (self.horizon + 2 - len(path))]
        for t, p in enumerate(path[: self.horizon + 1]):
            if (agent, p, t) not in self.at:
                raise NoVariable(f'"{agent}" cannot be at {shown(p)} at time {t}')
            yield self.at[agent, p, t]
            if (p, path[t + 1], t) in self.crossing:
                yield self.crossing[p, path[t + 1], t]
        yield from (self.active[agent, t] for t in range(cost))
        yield from (self.running[t] for t in range(cost) if self.running)

    def _movers(self) -> dict[tuple[Place, Place, int], list[str]]:
        """Who can make each move that another agent could make the other way at that time."""
        movers = defaultdict(list)
        for a, p, t in self.at:
            for q in self.onward[p][1:]:
                if (a, q, t + 1) in self.at:
                    movers[p, q, t].append(a)
        return {
            (p, q, t): agents
            for (p, q, t), agents in movers.items()
            if (q, p, t) in movers and len({*agents, *movers[q, p, t]}) > 1
        }


def neighbours(
    graph: Graph, places: Iterable[Place]
) -> tuple[dict[Place, list[Place]], dict[Place, list[Place]]]:
    """Where an agent can be one step after, and before, each place. The place itself is first."""
    onward = {p: [p] for p in places}
    backward = {p: [p] for p in onward}
    for p in onward:
        for q in (graph.places[v] for v in graph.successors[graph.number[p]]):
            if q in onward:
                onward[p].append(q)
                backward[q].append(p)
    return onward, backward


def limit_at_stage(first: int, stage: int, least: float, enough: float | None) -> int:
    """A limit that grows by half at each stage. It is no less than `least`, and near the end it is
    just what is `enough` for a proof."""
    limit = first
    for _ in range(stage):
        limit += limit // 2 + 2
    limit = max(limit, math.ceil(least))
    return limit if enough is None or enough > 2 * limit + 4 else max(0, int(enough))


def largest_limit(scale: int) -> int:
    """Where a limit stops growing, so that an instance with no plan is not searched for ever."""
    return 8 * scale + 64


@block
def start(m: Movement) -> Rules:
    """Each agent is at its start at time 0."""
    for a in m.agents:
        yield a, m.at.get((a, m.starts[a], 0))


@block
def one_place(m: Movement) -> Rules:
    """Each agent is at one place at a time."""
    for a in m.agents:
        for t in m.open(range(m.horizon + 1), a):
            yield (a, t), exactly_one(m.at.where(agent=a, time=t))


@block
def adjacency(m: Movement) -> Rules:
    """In one step an agent waits or follows one arc."""
    for (a, p, t), here in m.open_items(m.at):
        if t < m.horizon:
            after = any_of(m.at.get((a, q, t + 1)) for q in m.onward[p])
            yield (a, p, t, "to"), implies(here, after)
        if t > 0:
            before = any_of(m.at.get((a, q, t - 1)) for q in m.backward[p])
            yield (a, p, t, "from"), implies(here, before)


@block
def no_shared_place(m: Movement) -> Rules:
    """No two agents are at one place at one time."""
    for p, t in dict.fromkeys(key[1:] for key, _ in m.open_items(m.at)):
        if len(visitors := m.at.where(place=p, time=t)) > 1:
            yield (p, t), at_most_one(visitors)


@block
def no_swap(m: Movement) -> Rules:
    """No two agents change places in one step. One may follow another."""
    for (p, q, t), movers in m.movers.items():
        crossing = m.crossing[p, q, t]
        for a in movers:
            yield (a, p, q, t), implies(m.at[a, p, t] & m.at[a, q, t + 1], crossing)
        if p < q:  # type: ignore[operator]  # one graph's places are all of one kind
            yield (p, q, t), at_most_one([crossing, m.crossing[q, p, t]])


@block
def activity(m: Movement) -> Rules:
    """An agent is active until its last move, and the plan runs while any agent is."""
    for (a, p, t), here in m.open_items(m.at):
        if t < m.horizon:
            yield (a, p, t), implies(here, m.at.get((a, p, t + 1)) | m.active.get((a, t)))
    for (a, t), active in m.open_items(m.active):
        if t > 0:
            yield (a, t), implies(active, m.active[a, t - 1])
        if m.running:
            yield (a, t, "running"), implies(active, m.running[t])


MOVEMENT = (start, one_place, adjacency, no_shared_place, no_swap, activity)
