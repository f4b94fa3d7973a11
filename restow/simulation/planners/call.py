"""The interface of a path planner: what it is asked, and the searches that it can use."""

import time
from collections.abc import Callable, Iterable, Mapping
from random import Random
from typing import Any, Protocol, TypeAlias

import numpy as np
from attrs import define, field

from restow.simulation.planners.astar import Query
from restow.simulation.planners.network import STAY, Body, Network, Path, StraightRun, Traveller
from restow.simulation.planners.reservations import Clash, ReservationTable
from restow.simulation.planners.router import Router
from restow.simulation.planners.rra import ReverseSearch

Paths = dict[Traveller, Path]
Answer = Mapping[Traveller, Path | None]

# A search that is hemmed in settles for the best place so far, and leaves steps for the others.
STEPS_PER_SEARCH = 1500


class Planner(Protocol):
    def plan(self, call: "Call", /) -> Answer:
        """New paths for any of `call.travellers`. The others keep theirs."""
        ...


class PlanFunction(Protocol):
    def __call__(self, call: "Call", /, *args: Any, **options: Any) -> Answer: ...


# A planner's name or "file.py:name", a planner or its class, or just its `plan` function.
PlannerSource: TypeAlias = str | Planner | type[Planner] | PlanFunction


@define(kw_only=True)
class Call:
    """One call of a planner, at the simulated time `now`.

    `travellers` are the robots under way, and `asking` are those of them that are about to run out
    of path. `network` is the layout's graph, and `random` is a seeded generator. One wait lasts
    `wait_step` seconds, and a robot counts as stuck after `patience` seconds. `timed_out` records
    whether the budget has run out.
    """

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
        """Whether this call has used up its search steps or its seconds.

        Ask only when there is more to do, because a True counts as a timeout.
        """
        spent = self._router.steps >= self._last_step or time.perf_counter() >= self._deadline
        self.timed_out |= spent
        return spent

    def blocked(self, robot: Traveller) -> np.ndarray:
        """A Boolean array that marks the waypoints which the `robot` may not enter.

        They are those of resting robots, of queues other than its own and, if it is loaded, of
        stored pods.
        """
        if robot not in self._blocked:
            self._blocked[robot] = self._obstacles(robot)
        return self._blocked[robot]

    def booked(self) -> ReservationTable:
        """A new reservation table of the runs under way. Each robot then stays where it stops."""
        return self._booked.copy(self.now)

    def fixed(self) -> ReservationTable:
        """A new table like `booked()`, but travellers reserve nothing after they have stopped."""
        table = self.booked()
        for robot in self.travellers:
            table.release(robot.body.robot, robot.body.ready)
        return table

    def promised(self) -> ReservationTable:
        """A new table like `booked()`, which also has the paths that robots were given before."""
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
        """`table.clash`, charged to the budget at one step for each run."""
        self._router.steps += len(path.runs) + 1
        return table.clash(robot.body, path)

    def shortest(
        self, robot: Traveller, avoid: Iterable[int] = (), toll: np.ndarray | None = None
    ) -> Path | None:
        """The `robot`'s quickest path to its goal by A* in space, or None if there is none.

        The search ignores moving robots, and keeps off the waypoints in `avoid`. `toll` gives, for
        each waypoint, an extra cost in seconds for passing it.
        """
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
        """The `robot`'s best path that respects the `table`, by A* in space and time, or None.

        The path leads to the goal, or as far as the robot gets in `window` seconds. It begins with
        a wait of `wait` seconds. With `stay`, it ends where the robot could remain for ever. `shun`
        gives, for each waypoint, a penalty that is added to the estimated time to go.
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
        """Cut the `wanted` paths, which may conflict, back to parts that can be driven safely.

        Robots that come earlier in `wanted` have priority.
        """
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
