"""Stage 2: A* finds a sequence of loaded moves for one virtual vehicle (5.2)."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from attrs import frozen

from restow.models.bsrrp import Instance, Load
from restow.models.bsrrp.arcs import can_go_direct
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.solvers.bsrrp.heuristics.hierarchical.estimate import Estimate, Layout
from restow.solvers.interface.search import GaveUp, Search


class Task(NamedTuple):
    """A loaded move that has no vehicle and no time yet."""

    load: str
    origin: Place
    target: Place


Fleet = tuple[tuple[Place, float], ...]  # where each vehicle's last move ends, and when


class Node(NamedTuple):
    layout: Layout
    position: Place
    cost: float  # g
    clock: float
    busy: dict[str, float]  # when each lane's last move ends, at the earliest
    tabu: tuple[str, ...]  # the points that the last few moves left
    fleet: Fleet  # empty unless the real vehicles are followed
    task: Task | None = None
    parent: "Node | None" = None


@frozen
class Settings:
    beam_width: int
    open_limit: int
    tabu_tenure: int
    expansions: int
    operations: float
    waiting: float
    prunes_direct: bool
    pace: float  # the virtual vehicle does the work of so many
    noise: float
    follows_fleet: bool = False  # the real vehicles tell the time, and not the virtual one


class Sequencer:
    def __init__(self, instance: Instance, estimate: Estimate, settings: Settings) -> None:
        self.instance, self.estimate, self.settings = instance, estimate, settings
        self.loads = {load.id: load for load in instance.loads}
        self.direct = [load.id for load in instance.loads if can_go_direct(instance, load)]

    def sequence(self, rng: Random, search: Search) -> list[Task]:
        """Algorithm 2."""
        settings, tie_breaks = self.settings, count()
        pruned = self.direct if settings.prunes_direct else []
        waiting = frozenset(self.estimate.storage).difference(pruned)
        layout = Layout(tuple(lane.loads for lane in self.instance.lanes), waiting)
        fleet = tuple((v.start, 1) for v in self.instance.vehicles if settings.follows_fleet)
        start = Node(layout, self.instance.vehicles[0].start, 0, 1, {}, (), fleet)
        frontier = [(0.0, next(tie_breaks), start)]
        closed: dict[tuple[Layout, Place, Fleet], float] = {}
        for _ in range(settings.expansions):
            if not frontier:
                raise GaveUp("no order of moves that it tried meets the windows")
            if search.expired():
                raise GaveUp("time ran out")
            node = heapq.heappop(frontier)[2]
            if self._first_deadline(node.layout) == math.inf:
                return _tasks(node) + [Task(load, SOURCE, SINK) for load in pruned]
            state = node.layout, node.position, node.fleet
            if closed.get(state, math.inf) <= node.clock:
                continue
            closed[state] = node.clock
            scored = [
                (self._score(child) + settings.noise * rng.random(), -next(tie_breaks), child)
                for child in self._successors(node)
            ]
            for entry in heapq.nsmallest(settings.beam_width, scored):
                heapq.heappush(frontier, entry)
            if len(frontier) > settings.open_limit:
                frontier = heapq.nsmallest((len(frontier) + 1) // 2, frontier)
        raise GaveUp(f"no sequence was found in {settings.expansions} expansions")

    def _score(self, node: Node) -> float:
        operations = self.settings.operations * self.estimate.operations(node.layout)
        return node.cost + operations + self.estimate.penalty(node.layout)

    def _first_deadline(self, layout: Layout) -> float:
        windows = [self.loads[load].arrival for load in layout.waiting]
        windows += [self.loads[load].retrieval for stack in layout.stacks for load in stack]
        return min((window[1] for window in windows if window), default=math.inf)

    def _successors(self, node: Node) -> Iterator[Node]:
        lanes = list(zip(self.instance.lanes, node.layout.stacks, strict=True))
        free = [
            (lane.id, len(stack) + 1)
            for lane, stack in lanes
            if len(stack) < lane.depth and lane.id not in node.tabu
        ]
        tasks = []
        for load in sorted(node.layout.waiting):
            tasks += [Task(load, SOURCE, slot) for slot in free]
            tasks += [Task(load, SOURCE, SINK)] if load in self.direct else []
        for lane, stack in lanes:
            if stack:
                front, origin = stack[-1], (lane.id, len(stack))
                tasks += [Task(front, origin, SINK)] if self.loads[front].retrieval else []
                tasks += [Task(front, origin, slot) for slot in free if slot[0] != lane.id]
        deadline = self._first_deadline(node.layout)
        return filter(None, (self._after(node, task, deadline) for task in tasks))

    def _after(self, node: Node, task: Task, deadline: float) -> Node | None:
        """The node that `task` leads to; None if the virtual vehicle misses a window."""
        load, settings = self.loads[task.load], self.settings
        empty = approach_time(self.instance, node.position, task.origin)
        carry = self.instance.duration(task.origin, task.target, loaded=True)
        opens, closes = start_window(load, task, carry)
        ready = node.clock + empty / settings.pace
        origin, target = point_of(task.origin), point_of(task.target)
        lanes = {origin, target} - {SOURCE, SINK}
        earliest = max([opens, *(node.busy.get(lane, 1) for lane in lanes)])
        start, fleet = max(ready, opens), node.fleet
        clock = max(ready + carry / settings.pace, start + carry * (settings.pace == 1))
        if fleet:
            start, empty, vehicle = self._first_vehicle(fleet, task.origin, earliest)
            fleet = (*fleet[:vehicle], (task.target, start + carry), *fleet[vehicle + 1 :])
            ready = earliest = clock = start
        if max(start, earliest) > min(closes, deadline):
            return None
        stacks = tuple(
            stack[:-1] if lane == origin else (*stack, task.load) if lane == target else stack
            for lane, stack in zip(self.instance.depths, node.layout.stacks, strict=True)
        )
        return Node(
            Layout(stacks, node.layout.waiting - {task.load}),
            task.target,
            node.cost + empty + carry + settings.waiting * (start - ready),
            clock,
            node.busy | dict.fromkeys(lanes, earliest + carry),
            (origin, *node.tabu)[: settings.tabu_tenure],
            fleet,
            task,
            node,
        )

    def _first_vehicle(self, fleet: Fleet, place: Place, opens: float) -> tuple[float, int, int]:
        """The start, empty drive and number of the nearest vehicle that can start first."""
        drives = [approach_time(self.instance, here, place) for here, _ in fleet]
        return min((max(opens, fleet[v][1] + drive), drive, v) for v, drive in enumerate(drives))


def start_window(load: Load, task: Task, duration: int) -> tuple[int, float]:
    """The times at which the load's windows let the task start."""
    opens, closes = 1, math.inf
    if task.origin == SOURCE and load.arrival:
        opens, closes = max(opens, load.arrival[0]), load.arrival[1]
    if task.target == SINK and load.retrieval:
        opens = max(opens, load.retrieval[0] - duration)
        closes = min(closes, load.retrieval[1] - duration)
    return opens, closes


def mouths(instance: Instance) -> list[Place]:
    """A place at each point that is never behind a load."""
    return [SOURCE, SINK, *instance.depths.items()]


def approach_time(instance: Instance, here: Place, there: Place) -> int:
    """The time of an empty drive. Within one lane, it leads out to another point and back."""
    if here == there:
        return 0
    if point_of(here) != point_of(there):
        return instance.duration(here, there, loaded=False)
    return min(
        instance.duration(here, via, loaded=False) + instance.duration(via, there, loaded=False)
        for via in mouths(instance)
        if point_of(via) != point_of(here)
    )


def _tasks(last: Node) -> list[Task]:
    tasks: list[Task] = []
    while last.task and last.parent:
        tasks.append(last.task)
        last = last.parent
    return tasks[::-1]
