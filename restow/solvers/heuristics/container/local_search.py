"""Our own search over assignments and orders."""

import math
import random
from collections.abc import Iterator

import numpy as np

from restow.models.container import Container, Instance, Plan, Robot
from restow.models.container.ticks import Ticks, in_ticks
from restow.solvers.heuristics.container.annealing import Scratch, State, Yard, anneal, tails
from restow.solvers.heuristics.container.assignment import bottleneck_assignment
from restow.solvers.heuristics.container.bounds import lower_bound
from restow.solvers.heuristics.container.rolling import rolling
from restow.solvers.search import Bound, Search, compiled

HEATS = (0.02, 0.3, 0.1, 1.0, 0.3, 0.1, 0.03, 0.01)  # in guard times, cycled through
EVENTS_PER_ROUND = 2_000_000  # a few hundredths of a second


def _warm_up() -> None:
    robots, containers = (
        [Robot("a", (1, 2)), Robot("b", (2, 1))],
        [Container("c", 1, 1), Container("d", 2, 1)],
    )
    tiny = Instance(name="", load_time=1, guard_time=1, robots=robots, containers=containers)
    _Walk(in_ticks(tiny), rolling(tiny)).advance(0, 1.0, 1, 0)


@compiled(_warm_up)
def local_search(
    instance: Instance, search: Search = Search(), *, patience: int = 3
) -> Iterator[Plan | Bound]:
    """Anneal from the `rolling` plan. It ends after `patience` idle rounds a container."""
    yield (plan := rolling(instance))
    if not instance.containers:
        return
    ticks, rng = in_ticks(instance), random.Random(search.seed)
    floor = lower_bound(ticks)
    if ticks.exact:
        yield Bound(ticks.time(floor + ticks.delivery))
    walk, best = _Walk(ticks, plan), _last_exit(ticks, plan)
    steps = EVENTS_PER_ROUND // (2 * len(ticks.lane) + len(instance.robots))
    scale = ticks.guard + ticks.duration.mean() * (0.1 if instance.repeats else 0.005)
    idle = 0
    while best > floor and idle < patience * max(len(ticks.lane), 8) and not search.expired():
        if (other := search.incumbent()) and _last_exit(ticks, other) < best:
            walk, best, idle = _Walk(ticks, other), _last_exit(ticks, other), 0
        heat = scale * HEATS[idle % len(HEATS)]
        found = False
        while (
            best > floor
            and not search.expired()
            and walk.advance(best - 1, heat, steps, rng.randrange(2**31))
        ):
            best, plan = walk.plan()
            found = True
        idle = 0 if found else idle + 1
        if found:
            yield plan


def _last_exit(ticks: Ticks, plan: Plan) -> int:
    return math.ceil(max(trip.exit for trip in plan.trips) / ticks.step - 1e-6)


class _Walk:
    """The annealing's arrays, from a Plan and back to one."""

    def __init__(self, ticks: Ticks, plan: Plan) -> None:
        instance, count = ticks.instance, len(ticks.lane)
        robots = len(instance.robots)
        self.ticks = ticks
        self.yard = Yard(
            ticks.lane, ticks.duration, ticks.reach, ticks.back, ticks.guard, instance.repeats
        )
        self.scratch = Scratch(
            *(np.zeros(size, np.int64) for size in (2 * count, ticks.lane.max() + 2, robots)),
            np.zeros(robots, bool),
            *(np.zeros(2 * count + 1, np.int64) for _ in range(2)),
        )
        numbers = {robot.id: k for k, robot in enumerate(instance.robots)}
        by_id = {trip.container: trip for trip in plan.trips}
        trips = [by_id[container.id] for container in instance.containers]
        # Where times tie: exits first, inner before outer; then instant trips; then entries.
        keys = {}
        for c, trip in enumerate(trips):
            enter, leave, size = ticks.of(trip.enter), ticks.of(trip.exit), int(ticks.duration[c])
            if enter == leave:
                keys[2 * c], keys[2 * c + 1] = (enter, 1, c, 0, 0), (enter, 1, c, 1, 0)
            else:
                keys[2 * c], keys[2 * c + 1] = (
                    (enter, 2, -leave, -size, c),
                    (leave, 0, -enter, size, -c),
                )
        order = np.array(sorted(keys, key=keys.__getitem__))
        self.state = State(order, np.array([numbers[trip.robot] for trip in trips]))
        self.trial = State(order.copy(), self.state.robot.copy())

    def advance(self, target: int, heat: float, steps: int, seed: int) -> bool:
        return bool(
            anneal(self.yard, self.state, self.trial, self.scratch, target, heat, steps, seed)
        )

    def plan(self) -> tuple[int, Plan]:
        """The best assignment for this order, with every event as early as it can be."""
        ticks, (order, robot) = self.ticks, self.state
        if not ticks.instance.repeats:
            tails(self.yard, self.state, self.scratch)
            robot[:] = bottleneck_assignment((ticks.reach + self.scratch.tail[::2]).T)[1]
        times, latest, returned = [0] * len(order), dict[int, int](), dict[int, int]()
        for event in order.tolist():
            c, lane = event >> 1, int(ticks.lane[event >> 1])
            if event & 1:
                ready = times[event - 1] + ticks.duration[c]
            elif robot[c] in returned:
                ready = times[returned[robot[c]]] + ticks.back[c]
            else:
                ready = ticks.reach[robot[c], c]
            earlier = [
                latest[k] for k in (lane - 1, lane, lane + 1) if k in latest and latest[k] >> 1 != c
            ]
            times[event] = max([int(ready), *(times[other] + ticks.guard for other in earlier)])
            latest[lane] = returned[robot[c]] = event
        return max(times), ticks.plan(robot, times[::2], times[1::2])
