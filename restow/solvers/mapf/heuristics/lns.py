"""Anytime MAPF: a first plan by LaCAM, improved by large neighbourhood search (MAPF-LNS)."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from restow.models.mapf import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.mapf.arrays import (
    AgentArrays,
    arrays_of,
    paths_of,
    plan_of,
    sample,
    shortest_path_bound,
    total_cost,
)
from restow.solvers.mapf.heuristics.lacam import first_paths
from restow.solvers.mapf.heuristics.repair import MAX_NEIGHBOURHOOD, LnsState, repair
from restow.solvers.pathfinding import FOREVER
from restow.solvers.pathfinding.arcs import Arcs, arcs_of
from restow.solvers.pathfinding.cooling import ReportThrottle, batches, cooling_lengths, geometric
from restow.solvers.pathfinding.reservations import (
    RESERVATION,
    ReservationTable,
    new_table,
    reserve_path,
    reserved_path,
)
from restow.solvers.pathfinding.sipp import new_sipp

FIRST_TEMPERATURE, LAST_TEMPERATURE = 2.0, 0.2
FIRST_ROUNDS_EACH = 20  # for each agent, in the first cooling


def _warm_up() -> None:
    list(lns(sample(), rounds=1))


@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A first plan by LaCAM, then large neighbourhood search that replans a few agents at a time.

    It stops after `rounds` repairs. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    arrays = arrays_of(instance)
    yield (bound := shortest_path_bound(instance, arrays, search.objective))
    if bound.value == math.inf:
        return
    arcs = arcs_of(instance.graph)
    if (given := search.incumbent()) is not None:
        paths = paths_of(instance, given)
    else:
        found = first_paths(instance, arrays, arcs, search, sys.maxsize)
        if found is None:
            raise GaveUp("no first plan was found within the limits of time and memory")
        if isinstance(found, Bound):
            yield found
            return
        yield plan_of(instance, paths := found)
    annealing = _Annealing(instance, arrays, arcs, search, paths)
    first = FIRST_ROUNDS_EACH * len(paths)
    for length in [rounds] if rounds else cooling_lengths(search, first, lambda: annealing.best):
        if annealing.best > bound.value:
            yield from annealing.cool(length, bound.value)


class _Annealing:
    """Runs the compiled repairs in batches, and keeps the best plan that they pass through."""

    def __init__(
        self,
        instance: Instance,
        arrays: AgentArrays,
        arcs: Arcs,
        search: Search,
        paths: list[np.ndarray],
    ) -> None:
        self.instance, self.arrays, self.arcs, self.search = instance, arrays, arcs, search
        self.throttle = ReportThrottle()
        self.best: int = FOREVER
        self._adopt(paths)

    def cool(self, rounds: float, lower_bound: float) -> Iterator[Plan]:
        """One cooling, over so many rounds or the time that is left."""
        unreported = None
        for size, progress in batches(self.search, rounds):
            target = self.best - 1 if self.search.objective == "makespan" else FOREVER
            temperature = geometric(FIRST_TEMPERATURE, LAST_TEMPERATURE, progress)
            repair(self.state, size, temperature, target)
            if (cost := total_cost(self.state.costs.tolist(), self.search.objective)) < self.best:
                table = self.state.sipp.table
                self.best = cost
                unreported = table._replace(reserved=table.reserved.copy(), last=table.last.copy())
            if self.best <= lower_bound:
                break
            if self.throttle.due():
                if unreported is not None:
                    yield self._plan(unreported)
                unreported = None
                self._consider(self.search.incumbent())
        if unreported is not None:
            yield self._plan(unreported)

    def _plan(self, table: ReservationTable) -> Plan:
        return plan_of(self.instance, (reserved_path(table, a) for a in range(len(table.last))))

    def _consider(self, plan: Plan | None) -> None:
        if plan is not None:
            paths = paths_of(self.instance, plan)
            if total_cost((len(path) - 1 for path in paths), self.search.objective) < self.best:
                self._adopt(paths)

    def _adopt(self, paths: list[np.ndarray]) -> None:
        moves = sum(np.count_nonzero(np.diff(path)) + 1 for path in paths)
        table = new_table(len(self.instance.graph.places), len(paths), 2 * int(moves) + 1000)
        for agent, path in enumerate(paths):
            reserve_path(table, agent, path)
        costs = np.array([len(path) - 1 for path in paths], np.int64)
        sipp = new_sipp(self.arcs, table, self.search.seed)
        saved = np.zeros(len(table.reserved), RESERVATION)
        neighbourhood = np.zeros(MAX_NEIGHBOURHOOD, np.int64)
        self.state = LnsState(self.arrays, sipp, costs, neighbourhood, saved)
        self.best = total_cost(costs.tolist(), self.search.objective)
