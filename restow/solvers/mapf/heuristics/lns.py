"""An anytime planner: a first plan by LaCAM, then large-neighbourhood repair."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from restow.models.mapf import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled
from restow.solvers.mapf.heuristics.lacam import first_paths
from restow.solvers.mapf.heuristics.repair import LARGEST_GROUP, Repair, repair
from restow.solvers.mapf.trips import (
    Trips,
    lone_bound,
    paths_of,
    plan_of,
    sample,
    total_cost,
    trips_of,
)
from restow.solvers.pathfinding.intervals import new_router
from restow.solvers.pathfinding.kernels import FOREVER, Roads, integers, roads_of
from restow.solvers.pathfinding.pace import Reports, bursts, coolings, fading
from restow.solvers.pathfinding.timetable import (
    STAY,
    Timetable,
    book_path,
    booked_path,
    new_timetable,
)

HOT, COLD = 2.0, 0.2
FIRST_ROUNDS_EACH = 20  # for each agent, in the first cooling


def _warm_up() -> None:
    list(lns(sample(), rounds=1))


@compiled(_warm_up)
def lns(
    instance: Instance, search: Search = Search(), *, rounds: int = 0
) -> Iterator[Plan | Bound]:
    """A first plan by priority inheritance, then repairs of a few agents at a time.

    It stops after `rounds` repairs. With 0 it goes on while longer searches find better plans.
    """
    require_at_least("rounds", rounds)
    trips = trips_of(instance)
    yield (bound := lone_bound(instance, trips, search.objective))
    if bound.value == math.inf:
        return
    roads = roads_of(instance.graph)
    if (given := search.incumbent()) is not None:
        paths = paths_of(instance, given)
    else:
        found = first_paths(instance, trips, roads, search, sys.maxsize)
        if found is None:
            raise GaveUp("no first plan was found within the limits of time and memory")
        if isinstance(found, Bound):
            yield found
            return
        yield plan_of(instance, paths := found)
    annealing = _Annealing(instance, trips, roads, search, paths)
    first = FIRST_ROUNDS_EACH * len(paths)
    for length in [rounds] if rounds else coolings(search, first, lambda: annealing.best):
        if annealing.best > bound.value:
            yield from annealing.cool(length, bound.value)


class _Annealing:
    def __init__(
        self,
        instance: Instance,
        trips: Trips,
        roads: Roads,
        search: Search,
        paths: list[np.ndarray],
    ) -> None:
        self.instance, self.trips, self.roads, self.search = instance, trips, roads, search
        self.reports = Reports()
        self.best: int = FOREVER
        self._adopt(paths)

    def cool(self, rounds: float, floor: float) -> Iterator[Plan]:
        """One cooling, over so many rounds or the time that is left."""
        unreported = None
        for size, progress in bursts(self.search, rounds):
            aim = self.best - 1 if self.search.objective == "makespan" else FOREVER
            repair(self.work, size, fading(HOT, COLD, progress), aim)
            if (cost := total_cost(self.work.costs.tolist(), self.search.objective)) < self.best:
                table = self.work.router.table
                self.best = cost
                unreported = table._replace(stays=table.stays.copy(), latest=table.latest.copy())
            if self.best <= floor:
                break
            if self.reports.due():
                if unreported is not None:
                    yield self._plan(unreported)
                unreported = None
                self._consider(self.search.incumbent())
        if unreported is not None:
            yield self._plan(unreported)

    def _plan(self, table: Timetable) -> Plan:
        return plan_of(self.instance, (booked_path(table, a) for a in range(len(table.latest))))

    def _consider(self, plan: Plan | None) -> None:
        if plan is not None:
            paths = paths_of(self.instance, plan)
            if total_cost((len(path) - 1 for path in paths), self.search.objective) < self.best:
                self._adopt(paths)

    def _adopt(self, paths: list[np.ndarray]) -> None:
        moves = sum(np.count_nonzero(np.diff(path)) + 1 for path in paths)
        table = new_timetable(len(self.instance.graph.places), len(paths), 2 * int(moves) + 1000)
        for agent, path in enumerate(paths):
            book_path(table, agent, path)
        costs = np.array([len(path) - 1 for path in paths], np.int64)
        router = new_router(self.roads, table, self.search.seed)
        saved = np.zeros(len(table.stays), STAY)
        self.work = Repair(self.trips, router, costs, integers(LARGEST_GROUP), saved)
        self.best = total_cost(costs.tolist(), self.search.objective)
