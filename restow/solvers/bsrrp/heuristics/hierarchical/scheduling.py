"""Stage 3: the moves get vehicles and times, as a job shop with setup times (5.3)."""

import math
from collections import defaultdict
from itertools import pairwise

from restow.language import (
    Interval,
    Model,
    Rules,
    at_most_one,
    block,
    dot,
    exactly_one,
    implies,
    no_overlap,
    total,
)
from restow.models.bsrrp import Instance
from restow.models.bsrrp.horizon import last_closing
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.solvers.backends.in_process import solve_here
from restow.solvers.bsrrp.heuristics.hierarchical.sequencing import (
    Task,
    approach_time,
    start_window,
)
from restow.solvers.interface.search import GaveUp, Search

Schedule = dict[str, list[tuple[int, Task]]]  # each vehicle's tasks, with their starts


class JobShop(Model):
    """A vehicle's route is a chain of `follows[before, move]`, and begins at the vehicle's id."""

    def __init__(self, instance: Instance, tasks: list[Task]) -> None:
        super().__init__(instance.name)
        self.moves, loads = range(len(tasks)), {load.id: load for load in instance.loads}
        self.duration = [instance.duration(t.origin, t.target, loaded=True) for t in tasks]
        self.lanes: dict[str, list[int]] = defaultdict(list)
        for move, task in enumerate(tasks):
            for point in {point_of(task.origin), point_of(task.target)} - {SOURCE, SINK}:
                self.lanes[point].append(move)

        windows = [start_window(loads[t.load], t, self.duration[m]) for m, t in enumerate(tasks)]
        horizon = 1 + last_closing(instance) + 2 * max(self.duration)
        # As in the paper, a late collection is paid for, and a late delivery is forbidden.
        self.collect_by = {m: windows[m][1] for m in self.moves if tasks[m].origin == SOURCE}
        last = [windows[m][1] if tasks[m].target == SINK else horizon for m in self.moves]
        if any(last[m] < windows[m][0] for m in self.moves):
            raise GaveUp("a delivery cannot be on time")
        self.start = self.integers("start", self.moves, lambda m: windows[m][0], last.__getitem__)
        self.tardiness = self.integers("tardiness", self.collect_by, 0, horizon)

        places = {vehicle.id: vehicle.start for vehicle in instance.vehicles}
        ends: list[tuple[int | str, Place]] = [*places.items(), *enumerate(t.target for t in tasks)]
        self.setup: dict[tuple[int | str, int], int] = {
            (before, move): approach_time(instance, place, tasks[move].origin)
            for before, place in ends
            for move in self.moves
            if isinstance(before, str) or (before != move and windows[before][0] < windows[move][1])
        }
        self.follows = self.booleans("follows", self.setup, axes=("before", "move"))


@block
def assignment(m: JobShop) -> Rules:
    """Every move is on exactly one vehicle's route (5.4)."""
    for move in m.moves:
        yield ("to", move), exactly_one(m.follows.where(move=move))
    for before in dict.fromkeys(before for before, _ in m.follows):
        yield ("from", before), at_most_one(m.follows.where(before=before))


@block
def precedence(m: JobShop) -> Rules:
    """A lane's moves keep the order of stage 2, and so do each load's (5.3.1)."""
    for lane, moves in m.lanes.items():
        for earlier, later in pairwise(moves):
            yield (lane, later), m.start[earlier] + m.duration[earlier] <= m.start[later]


@block
def lane_capacity(m: JobShop) -> Rules:
    """A lane takes part in one move at a time (5.5)."""
    for lane, moves in m.lanes.items():
        yield lane, no_overlap([Interval(m.start[move], m.duration[move]) for move in moves])


@block
def transitions(m: JobShop) -> Rules:
    """Between two moves there is time for the empty drive (5.6)."""
    for (before, move), setup in m.setup.items():
        free = 1 if isinstance(before, str) else m.start[before] + m.duration[before]
        yield (before, move), implies(m.follows[before, move], m.start[move] >= free + setup)


@block
def soft_windows(m: JobShop) -> Rules:
    """Tardiness is the time by which a collection is late (5.7)."""
    for move, closes in m.collect_by.items():
        yield move, m.tardiness[move] >= m.start[move] - closes


def schedule(
    instance: Instance, tasks: list[Task], tardiness_weight: int, travel_weight: int, search: Search
) -> Schedule:
    routes: Schedule = {vehicle.id: [] for vehicle in instance.vehicles}
    if not tasks:
        return routes
    m = JobShop(instance, tasks)
    for rule in (assignment, precedence, lane_capacity, transitions, soft_windows):
        m.add(rule)
    m.minimize(
        tardiness_weight * total(m.tardiness.values())
        + total(m.start.values())
        + travel_weight * dot(m.setup.values(), m.follows.values())
    )
    values, bound = solve_here(m, "cpsat", search, log_search_progress=False)
    if values is None:
        raise GaveUp("no schedule delivers on time" if bound == math.inf else "time ran out")
    for move, closes in m.collect_by.items():
        if (late := values[m.start[move]] - closes) > 0:
            raise GaveUp(f"its best schedule collects {tasks[move].load} {late:g} too late")
    following = {before: move for (before, move), chosen in m.follows.items() if values[chosen]}
    for vehicle, route in routes.items():
        last: int | str = vehicle
        while last in following:
            last = move = following[last]
            route.append((round(values[m.start[move]]), tasks[move]))
    return routes
