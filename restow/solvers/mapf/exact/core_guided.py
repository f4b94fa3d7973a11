"""An exact search for MAPF by core-guided MaxSAT (OLL), on a time-expanded graph that grows.

Each agent is first assumed to have no delay. An unsatisfiable core is a set of such assumptions
that cannot hold together. It raises the lower bound by one, and only its agents get more time. The
formula therefore stays small where there are few conflicts.

This search calls a SAT solver itself. Its proofs rest on adding clauses to one incremental solver
that keeps what it has learnt, whereas a Model is encoded and solved whole.

Of a user's rules it keeps closures, outages and deadlines. Its bounds hold whatever the others are.
"""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING

from restow.changes.simple import Closure, SimpleRules
from restow.errors import InputError
from restow.models.mapf import Instance, Plan
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.mapf.arrays import plan_of, sample
from restow.solvers.mapf.exact.encoding import TimeExpandedEncoding
from restow.solvers.mapf.heuristics.lacam import first_bound
from restow.solvers.mapf.restrictions import Restrictions

if TYPE_CHECKING:
    from pysat.solvers import Solver

ENGINE = "glucose4"
CONFLICTS_A_CALL = 2000
CONFLICTS_TO_MINIMISE = 300


def _warm_up() -> None:
    if find_spec("pysat"):
        rules = SimpleRules(closures=(Closure((1, 1), 9, 9),))
        list(cores(sample(), Search(rules=rules)))


@compiled(_warm_up)
def cores(instance: Instance, search: Search = Search()) -> Iterator[Plan | Bound]:
    """Core-guided SAT search: rising lower bounds, and then an optimal plan. Needs PySAT."""
    if not find_spec("pysat"):
        raise InputError("the exact search cores needs PySAT: pip install 'restow[sat]'")
    from pysat.solvers import Solver

    restrictions = Restrictions(instance, search.rules)
    ruled = restrictions.bound(search.objective)
    if ruled.value == math.inf:
        yield ruled
        return
    bound = first_bound(instance, restrictions.arrays, restrictions.arcs, search)
    yield (best := max(bound, ruled, key=lambda found: found.value))
    if bound.value == math.inf:
        return
    with Solver(name=ENGINE) as solver:
        encoding = TimeExpandedEncoding(restrictions, solver.add_clause, search)
        strategy = _makespan if search.objective == "makespan" else _sum_of_costs
        for value in strategy(_Oracle(solver, search), encoding, int(bound.value)):
            if value == math.inf:
                yield Bound(value, "the agents cannot all keep the rules")
                return
            if value > best.value:
                yield Bound(value, "the agents cannot all be less late")
        yield plan_of(instance, encoding.paths(solver.get_model()))


class _Oracle:
    def __init__(self, solver: "Solver", search: Search) -> None:
        self.solver, self.search = solver, search

    def core(self, assumptions: list[int]) -> list[int] | None:
        """An unsatisfiable core, reduced by a deletion filter, or None if all assumptions hold."""
        while (answer := self._ask(assumptions, CONFLICTS_A_CALL)) is None:
            pass
        if answer:
            return None
        needed: list[int] = []
        untested = list(self.solver.get_core() or ())
        while untested:
            last = untested.pop()
            if self._ask(needed + untested, CONFLICTS_TO_MINIMISE) is False:
                smaller = set(self.solver.get_core() or ())
                untested = [literal for literal in untested if literal in smaller]
            else:
                needed.append(last)
        return needed

    def _ask(self, assumptions: list[int], conflicts: int) -> bool | None:
        if self.search.expired():
            raise GaveUp("the time ran out before the bound met a plan")
        self.solver.conf_budget(conflicts)
        return self.solver.solve_limited(assumptions)


def _sum_of_costs(oracle: _Oracle, encoding: TimeExpandedEncoding, bound: int) -> Iterator[float]:
    from pysat.card import ITotalizer

    # An assumption holds an agent to its deadline, or bounds the totalizer of a relaxed core.
    on_time = {encoding.on_time(agent): agent for agent in encoding.agents}
    bounded: dict[int, tuple[ITotalizer, int]] = {}

    def at_most(totalizer: ITotalizer, most: int) -> None:
        if most < len(totalizer.lits):
            known = len(totalizer.cnf.clauses) if most > 1 else 0
            totalizer.increase(ubound=most, top_id=encoding.variables)
            encoding.variables = max(encoding.variables, totalizer.top_id)
            oracle.solver.append_formula(totalizer.cnf.clauses[known:])
            bounded[-totalizer.rhs[most]] = totalizer, most

    # Cores are relaxed only when no more are found, so that they stay disjoint and small.
    found: list[list[int]] = []
    active = list(on_time)
    while (core := oracle.core(active)) is not None or found:
        if core is not None:
            yield (bound := bound + 1) if core else math.inf
            found.append(core)
            active = [literal for literal in active if literal not in core]
            continue
        for core in found:
            for literal in core:
                if literal in bounded:
                    totalizer, most = bounded.pop(literal)
                    at_most(totalizer, most + 1)
                else:
                    encoding.extend(agent := on_time.pop(literal))
                    on_time[encoding.on_time(agent)] = agent
            if len(core) > 1:
                at_most(ITotalizer([-literal for literal in core], 1, encoding.variables), 1)
        found, active = [], [*on_time, *bounded]


def _makespan(oracle: _Oracle, encoding: TimeExpandedEncoding, bound: int) -> Iterator[float]:
    while True:
        on_time = {encoding.on_time(agent): agent for agent in encoding.agents}
        if (core := oracle.core(list(on_time))) is None:
            return
        agents = [on_time[literal] for literal in core]
        if all(encoding.deadline[agent] == bound for agent in agents):
            yield (bound := bound + 1) if core else math.inf
        for agent in agents:
            if encoding.deadline[agent] < bound:
                encoding.extend(agent)
