"""The searches for one robot, and the estimates that they keep from call to call."""

import numpy as np
from attrs import define

from restow.simulation.planners import astar
from restow.simulation.planners.estimate import Estimate, new_estimate, restart
from restow.simulation.planners.network import Body, Network, Path, Run
from restow.simulation.planners.table import NONE, Table

# Pods come and go, so an estimate this many seconds old is made again if they have.
STALE = 30.0


@define
class _Kept:
    estimate: Estimate
    goal: int = NONE
    loaded: bool = False
    made: float = 0.0


class Router:
    def __init__(self, network: Network) -> None:
        self.graph = network.graph
        self.empty = Table(self.graph)
        self.no_cost = np.zeros(len(network.points))
        self.steps = 0
        self._work = astar.new_workspace(self.graph)
        self._kept: dict[int, _Kept] = {}

    def estimate(
        self, body: Body, goal: int, loaded: bool, blocked: np.ndarray, renew: bool = False
    ) -> Estimate:
        if body.robot not in self._kept:
            self._kept[body.robot] = _Kept(new_estimate(self.graph))
        kept = self._kept[body.robot]
        stale = renew or body.ready > kept.made + STALE
        if (kept.goal, kept.loaded) != (goal, loaded) or (
            stale and not np.array_equal(blocked, kept.estimate.blocked)
        ):
            restart(kept.estimate, self.graph, body, goal, blocked)
            kept.goal, kept.loaded, kept.made = goal, loaded, body.ready
        return kept.estimate

    def search(
        self, table: Table, estimate: Estimate, body: Body, query: astar.Query
    ) -> Path | None:
        work = self._work
        count, until, cost, steps = astar.search(
            work, self.graph, table.holds, estimate, body, query
        )
        self.steps += steps + 1
        return None if count == NONE else Path(work.runs[:count][::-1].copy(), until, cost)

    def best_runs(
        self, table: Table, estimate: Estimate, body: Body, query: astar.Query
    ) -> list[tuple[Run, float]]:
        work = self._work
        count, steps = astar.best_runs(work, self.graph, table.holds, estimate, body, query)
        self.steps += steps + 1
        return list(zip(work.runs[:count].tolist(), work.to_go[:count].tolist(), strict=True))
