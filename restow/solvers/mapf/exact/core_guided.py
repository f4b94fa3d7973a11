"""Optimal MAPF by unsatisfiable cores, on a time-expanded graph that grows as they ask.

Each agent is first assumed not to be late at all. A core is a set of such assumptions that cannot
hold together. It raises the bound by one, and only its agents get more time (the OLL scheme). So
the formula stays small where the map is quiet.

Unlike other heuristics it calls a solver itself: its proofs rest on adding clauses to one live SAT
solver that keeps what it has learnt, whereas a Model is encoded and solved whole.
"""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from restow.errors import InputError
from restow.models.mapf import Instance, Plan
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.mapf.exact.delays import Delays
from restow.solvers.mapf.heuristics.lacam import first_bound
from restow.solvers.mapf.trips import plan_of, sample, trips_of
from restow.solvers.pathfinding.kernels import roads_of

ENGINE = "glucose4"
CONFLICTS_A_CALL = 2000
CONFLICTS_TO_SHRINK = 300


def _warm_up() -> None:
    if find_spec("pysat"):
        list(cores(sample()))


@compiled(_warm_up)
def cores(instance: Instance, search: Search = Search()) -> Iterator[Plan | Bound]:
    """Core-guided SAT search: rising lower bounds, and then an optimal plan. Needs PySAT."""
    if not find_spec("pysat"):
        raise InputError("the heuristic cores needs PySAT: pip install 'restow[sat]'")
    from pysat.solvers import Solver

    trips = trips_of(instance)
    yield (bound := first_bound(instance, trips, roads_of(instance.graph), search))
    if bound.value == math.inf:
        return
    with Solver(name=ENGINE) as solver:
        delays = Delays(instance.graph, trips, solver.add_clause, search)
        raising = _makespan if search.objective == "makespan" else _sum_of_costs
        for value in raising(_Oracle(solver, search), delays, int(bound.value)):
            yield Bound(value, "the agents cannot all be less late")
        yield plan_of(instance, delays.paths(solver.get_model()))


class _Oracle:
    def __init__(self, solver: Any, search: Search) -> None:
        self.solver, self.search = solver, search

    def core(self, assumptions: list[int]) -> list[int] | None:
        """A small set of the assumptions that cannot hold together, or None if all can."""
        while (answer := self._ask(assumptions, CONFLICTS_A_CALL)) is None:
            pass
        if answer:
            return None
        needed: list[int] = []
        doubtful = list(self.solver.get_core() or ())
        while doubtful:
            last = doubtful.pop()
            if self._ask(needed + doubtful, CONFLICTS_TO_SHRINK) is False:
                smaller = set(self.solver.get_core() or ())
                doubtful = [literal for literal in doubtful if literal in smaller]
            else:
                needed.append(last)
        return needed

    def _ask(self, assumptions: list[int], conflicts: int) -> bool | None:
        if self.search.expired():
            raise GaveUp("the time ran out before the bound met a plan")
        self.solver.conf_budget(conflicts)
        return self.solver.solve_limited(assumptions)


def _sum_of_costs(oracle: _Oracle, delays: Delays, bound: int) -> Iterator[int]:
    from pysat.card import ITotalizer

    # An assumption holds an agent to its present allowance, or caps how many in a core give way.
    punctual = {delays.punctual(agent): agent for agent in delays.agents}
    caps: dict[int, tuple[Any, int]] = {}

    def cap(counter: Any, most: int) -> None:
        if most < len(counter.lits):
            known = len(counter.cnf.clauses) if most > 1 else 0
            counter.increase(ubound=most, top_id=delays.variables)
            delays.variables = max(delays.variables, counter.top_id)
            oracle.solver.append_formula(counter.cnf.clauses[known:])
            caps[-counter.rhs[most]] = counter, most

    # Cores are relaxed only when no more are found, so that they stay disjoint and small.
    found: list[list[int]] = []
    active = list(punctual)
    while (core := oracle.core(active)) is not None or found:
        if core is not None:
            yield (bound := bound + 1)
            found.append(core)
            active = [literal for literal in active if literal not in core]
            continue
        for core in found:
            for literal in core:
                if literal in caps:
                    counter, most = caps.pop(literal)
                    cap(counter, most + 1)
                else:
                    delays.allow_more(agent := punctual.pop(literal))
                    punctual[delays.punctual(agent)] = agent
            if len(core) > 1:
                cap(ITotalizer([-literal for literal in core], 1, delays.variables), 1)
        found, active = [], [*punctual, *caps]


def _makespan(oracle: _Oracle, delays: Delays, bound: int) -> Iterator[int]:
    while True:
        punctual = {delays.punctual(agent): agent for agent in delays.agents}
        if (core := oracle.core(list(punctual))) is None:
            return
        agents = [punctual[literal] for literal in core]
        if all(delays.due[agent] == bound for agent in agents):
            yield (bound := bound + 1)
        for agent in agents:
            if delays.due[agent] < bound:
                delays.allow_more(agent)
