"""The paper's expansion of deliveries into tasks, and their assignment by list scheduling."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from restow.models.cube import Instance
from restow.models.cube.bounds import moves, required_lifts
from restow.solvers.interface.search import GaveUp

MAX_TASKS = 20_000


class Task(NamedTuple):
    """Lift `bin` from `source`, take it to `station` if there is one, and lower it at `target`.

    `delivery` numbers the delivery that it serves.
    """

    bin: str
    delivery: int
    source: int
    station: int | None
    target: int
    lift_depth: int
    lower_depth: int


class Precedence(NamedTuple):
    """One operation must end before another begins. An operation is (task, is it the lowering)."""

    first: tuple[int, bool]
    then: tuple[int, bool]


class _SystemCopy:
    """The paper's `system_copy`: where the bins are after the tasks so far."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.tasks = instance, list[Task]()
        self.columns = [list(bins) for bins in instance.columns]
        self.wanted = dict(instance.destinations)
        self.where = {name: c for c, bins in enumerate(self.columns) for name in bins}
        self.room = np.array(instance.heights) - [len(bins) for bins in self.columns]
        self.pending = np.bincount([self.where[b] for b in self.wanted], minlength=len(self.room))
        self.x, self.y = np.array(instance.graph.places).T

    def move_top(self, source: int, delivery: int, *, strict: bool = False) -> bool:
        """Add the task for a column's top bin. `strict` rules out burying a bin to deliver."""
        name = self.columns[source].pop()
        station = self.wanted.pop(name, None)
        self.room[source] += 1
        self.pending[source] -= station is not None
        origin = source if station is None else station
        distance = abs(self.x - self.x[origin]) + abs(self.y - self.y[origin])
        available = self.room > 0
        available[source] &= not self.pending[source]
        preferred = available & (self.pending == 0)
        if not preferred.any() and (strict or not available.any()):
            return False
        choices = np.flatnonzero(preferred if preferred.any() else available)
        # Of the nearest columns, the fullest.
        target = int(choices[np.lexsort((self.room[choices], distance[choices]))[0]])
        depths = int(self.room[source]), int(self.room[target])
        self.tasks.append(Task(name, delivery, source, station, target, *depths))
        if len(self.tasks) > MAX_TASKS:
            raise GaveUp(f"the deliveries need more tasks than the limit of {MAX_TASKS:,}")
        self.columns[target].append(name)
        self.room[target] -= 1
        return True


def by_delivery(instance: Instance) -> list[Task]:
    """Algorithm 1, lines 1 to 22: dig out and deliver one bin after another, shallowest first."""
    copy = _SystemCopy(instance)

    def depth(name: str) -> int:
        column = copy.where[name]
        return instance.heights[column] - instance.columns[column].index(name)

    for delivery, name in enumerate(sorted(copy.wanted, key=depth)):
        while name in copy.wanted:
            if not copy.move_top(copy.where[name], delivery):
                raise GaveUp(f'no column has room for a bin that lies on "{name}"')
    return copy.tasks


def all_at_once(instance: Instance) -> list[Task]:
    """The bins that have to move, in the order in which they would rise if all set off together.

    Where that would bury a bin that is wanted, the deliveries take turns instead.
    """
    copy = _SystemCopy(instance)
    rising = []
    for column, count in required_lifts(instance).items():
        time, depth = 0, int(copy.room[column])
        for _ in range(count):
            depth += 1
            rising.append((time := time + depth, column))
    if all(copy.move_top(column, column, strict=True) for _, column in sorted(rising)):
        return copy.tasks
    return by_delivery(instance)


def column_order(tasks: list[Task]) -> Iterator[Precedence]:
    """Any two operations on a column keep their order, or the depths and the bins would change."""
    last: dict[int, tuple[int, bool]] = {}
    for i, task in enumerate(tasks):
        for column, operation in ((task.source, (i, False)), (task.target, (i, True))):
            if column in last and last[column][0] != i:
                yield Precedence(last[column], operation)
            last[column] = operation


def task_order(tasks: list[Task]) -> Iterator[Precedence]:
    """Algorithm 1, lines 23 to 28, without the precedences that follow from others."""
    last_lift: dict[int, int] = {}
    for i, task in enumerate(tasks):
        earlier = {last_lift.get(task.target)}
        if i and tasks[i - 1].delivery == task.delivery:
            earlier.add(i - 1)
        yield from (Precedence((j, True), (i, False)) for j in earlier if j is not None)
        last_lift[task.source] = i


def assign(
    instance: Instance,
    tasks: list[Task],
    precedences: Iterable[Precedence],
    priority: list[int] | None = None,
) -> list[list[int]]:
    """Each robot's queue: every task goes to the robot that can start it earliest.

    Of the tasks whose predecessors all have a robot, the next is the one with the least
    `priority`, or without priorities the one that they release first.
    """
    before: list[list[Precedence]] = [[] for _ in tasks]
    after: list[list[int]] = [[] for _ in tasks]
    for precedence in precedences:
        before[precedence.then[0]].append(precedence)
        after[precedence.first[0]].append(precedence.then[0])
    missing = [len(own) for own in before]
    ends: dict[tuple[int, bool], int] = {}

    def release(i: int, lowering: bool) -> int:
        return max((ends[p.first] + 1 for p in before[i] if p.then[1] == lowering), default=0)

    queues: list[list[int]] = [[] for _ in instance.robots]
    free = [(0, instance.graph.number[robot.start]) for robot in instance.robots]
    ready = [(priority[i] if priority else 0, i) for i in range(len(tasks)) if not missing[i]]
    ready.sort()
    while ready:
        i = heappop(ready)[1]
        task, released = tasks[i], release(i, False)
        arrivals = [time + moves(instance, at, task.source) for time, at in free]
        # Among robots that can start equally soon, the one that waits least.
        robot = min(range(len(free)), key=lambda r: (max(arrivals[r], released), -arrivals[r]))
        ends[i, False] = max(arrivals[robot], released) + 2 * task.lift_depth
        there = ends[i, False] + carrying_time(instance, task)
        ends[i, True] = max(there, release(i, True)) + 2 * task.lower_depth
        free[robot] = ends[i, True], task.target
        queues[robot].append(i)
        for j in after[i]:
            missing[j] -= 1
            if not missing[j]:
                heappush(ready, (priority[j] if priority else release(j, False), j))
    return queues


def carrying_time(instance: Instance, task: Task) -> int:
    if task.station is None:
        return moves(instance, task.source, task.target)
    return (
        moves(instance, task.source, task.station) + 1 + moves(instance, task.station, task.target)
    )
