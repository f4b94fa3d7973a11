"""The single-robot searches, with each robot's RRA* heuristic cached from call to call."""

import numpy as np
from attrs import define

from restow.simulation.planners import astar
from restow.simulation.planners.network import Body, Network, Path, StraightRun
from restow.simulation.planners.reservations import NONE, ReservationTable
from restow.simulation.planners.rra import ReverseSearch, new_reverse_search, restart

# Pods come and go, so an estimate this many seconds old is made again if they have.
STALE = 30.0


@define
class _Cached:
    estimate: ReverseSearch
    goal: int = NONE
    loaded: bool = False
    made: float = 0.0


class Router:
    def __init__(self, network: Network) -> None:
        self.graph = network.graph
        self.empty = ReservationTable(self.graph)
        self.no_cost = np.zeros(len(network.points))
        self.steps = 0
        self._work = astar.new_workspace(self.graph)
        self._cached: dict[int, _Cached] = {}

    def estimate(
        self, body: Body, goal: int, loaded: bool, blocked: np.ndarray, renew: bool = False
    ) -> ReverseSearch:
        if body.robot not in self._cached:
            self._cached[body.robot] = _Cached(new_reverse_search(self.graph))
        cached = self._cached[body.robot]
        stale = renew or body.ready > cached.made + STALE
        if (cached.goal, cached.loaded) != (goal, loaded) or (
            stale and not np.array_equal(blocked, cached.estimate.blocked)
        ):
            restart(cached.estimate, self.graph, body, goal, blocked)
            cached.goal, cached.loaded, cached.made = goal, loaded, body.ready
        return cached.estimate

    def search(
        self, table: ReservationTable, estimate: ReverseSearch, body: Body, query: astar.Query
    ) -> Path | None:
        work = self._work
        count, until, cost, steps = astar.search(
            work, self.graph, table.holds, estimate, body, query
        )
        self.steps += steps + 1
        return None if count == NONE else Path(work.runs[:count][::-1].copy(), until, cost)

    def best_runs(
        self, table: ReservationTable, estimate: ReverseSearch, body: Body, query: astar.Query
    ) -> list[tuple[StraightRun, float]]:
        work = self._work
        count, steps = astar.best_runs(work, self.graph, table.holds, estimate, body, query)
        self.steps += steps + 1
        return list(zip(work.runs[:count].tolist(), work.to_go[:count].tolist(), strict=True))
