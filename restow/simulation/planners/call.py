"""The interface of a path planner: what it is asked, and the searches that it can use."""

import time
from collections.abc import Callable, Iterable, Mapping
from random import Random
from typing import Protocol

import numpy as np
from attrs import define, field

from restow.simulation.planners.astar import Query
from restow.simulation.planners.network import STAY, Body, Network, Path, StraightRun, Traveller
from restow.simulation.planners.reservations import Clash, ReservationTable
from restow.simulation.planners.router import Router
from restow.simulation.planners.rra import ReverseSearch

Paths = dict[Traveller, Path]

# A search that is hemmed in settles for the best place so far, and leaves steps for the others.
STEPS_PER_SEARCH = 1500


class Planner(Protocol):
    def plan(self, call: "Call") -> Mapping[Traveller, Path]:
        """New paths for any of `call.travellers`. The others keep theirs."""
        ...


@define(kw_only=True)
class Call:
    """One call of a planner. `asking` are the travellers that are about to run out of path."""

    now: float
    travellers: list[Traveller]
    asking: list[Traveller]
    network: Network
    random: Random
    wait_step: float
    patience: float
    timed_out: bool = False
    _router: Router
    _booked: ReservationTable
    _obstacles: Callable[[Traveller], np.ndarray]
    _last_step: float
    _deadline: float
    _blocked: dict[Traveller, np.ndarray] = field(factory=dict)

    def out_of_budget(self) -> bool:
        """Ask only when there is more to do: a yes counts as a timeout."""
        spent = self._router.steps >= self._last_step or time.perf_counter() >= self._deadline
        self.timed_out |= spent
        return spent

    def blocked(self, robot: Traveller) -> np.ndarray:
        """By waypoint: resting robots, other queues than its own and, if it is loaded, pods."""
        if robot not in self._blocked:
            self._blocked[robot] = self._obstacles(robot)
        return self._blocked[robot]

    def booked(self) -> ReservationTable:
        """A table of the runs under way, in which every robot then stays where it stops."""
        return self._booked.copy(self.now)

    def fixed(self) -> ReservationTable:
        """The same, but the travellers hold nothing once they have stopped."""
        table = self.booked()
        for robot in self.travellers:
            table.release(robot.body.robot, robot.body.ready)
        return table

    def promised(self) -> ReservationTable:
        """The booked runs, and the paths that robots already have."""
        table = self.booked()
        for robot in self.travellers:
            if len(robot.path.runs):
                table.reserve(robot.body, robot.path)
        return table

    def empty(self) -> ReservationTable:
        return ReservationTable(self.network.graph)

    def urgency(self, robot: Traveller) -> tuple[bool, float]:
        """A sorting key: loaded robots first, as they have fewer ways, then the nearly there."""
        return not robot.loaded, self.network.distance(robot.body.at, robot.goal)

    def clash(self, table: ReservationTable, robot: Traveller, path: Path) -> Clash | None:
        """`table.clash`, at the price of a step for each run."""
        self._router.steps += len(path.runs) + 1
        return table.clash(robot.body, path)

    def shortest(
        self, robot: Traveller, avoid: Iterable[int] = (), toll: np.ndarray | None = None
    ) -> Path | None:
        """The quickest path to the goal, heedless of moving robots. `toll` is by waypoint."""
        router, blocked = self._router, self.blocked(robot)
        if avoid := list(avoid):
            blocked = blocked.copy()
            blocked[avoid] = True
        toll = router.no_cost if toll is None else self._by_waypoint(toll)
        query = Query(robot.goal, blocked, toll, shun=router.no_cost)
        # A kept estimate may rest on pods that have moved since.
        for renew in (False, True):
            path = router.search(router.empty, self._estimate(robot, renew), robot.body, query)
            if path and len(path.runs) and self.network.end(path) == robot.goal:
                return path
        return None

    def search(
        self,
        robot: Traveller,
        table: ReservationTable,
        window: float,
        *,
        stay: bool = True,
        wait: float = 0.0,
        shun: np.ndarray | None = None,
    ) -> Path | None:
        """The best path that keeps clear of the table, to the goal or the end of the window.

        It begins with a `wait`. With `stay` it ends where the robot could remain for ever.
        `shun` is added, by waypoint, to the estimate of the time to go.
        """
        router, body = self._router, robot.body
        if wait:
            if not table.is_free(body.at, body.ready, body.ready + wait, body.robot):
                return None
            body = body._replace(ready=body.ready + wait)
        query = Query(
            goal=robot.goal,
            blocked=self.blocked(robot),
            toll=router.no_cost,
            shun=router.no_cost if shun is None else self._by_waypoint(shun),
            wait_step=self.wait_step,
            horizon=max(self.now + window, body.ready + self.wait_step),
            stay=bool(stay),
            max_steps=STEPS_PER_SEARCH,
        )
        return router.search(table, self._estimate(robot), body, query)

    def best_runs(
        self, robot: Traveller, body: Body, table: ReservationTable, count: int
    ) -> list[tuple[StraightRun, float]]:
        """The most promising free runs from `body`, each with its time to go afterwards."""
        free = self._router.no_cost
        query = Query(robot.goal, self.blocked(robot), toll=free, shun=free, max_steps=count)
        return self._router.best_runs(table, self._estimate(robot), body, query)

    def untangle(self, wanted: Paths) -> Paths:
        """As much of paths that clash as can be driven safely. Earlier robots have precedence."""
        table, paths = self.booked(), dict.fromkeys(self.travellers, STAY)
        growing = True
        while growing:
            growing = False
            for robot, path in wanted.items():
                if _extent(paths[robot]) < _extent(path):
                    part = table.safe_part(robot.body, path)
                    if _extent(part) > _extent(paths[robot]):
                        table.reserve(robot.body, part)
                        paths[robot], growing = part, True
        return paths

    def _estimate(self, robot: Traveller, renew: bool = False) -> ReverseSearch:
        blocked = self.blocked(robot)
        return self._router.estimate(robot.body, robot.goal, robot.loaded, blocked, renew)

    def _by_waypoint(self, costs: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(costs, float).reshape(len(self.network.points))


def _extent(path: Path) -> tuple[int, int]:
    """Compares parts of one path by how far they go."""
    return len(path.runs), path.runs[-1]["last"] if len(path.runs) else 0
