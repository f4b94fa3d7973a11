"""A plan for a crowded cube: one robot does every task, and pushes the others aside."""

from collections import deque
from itertools import pairwise

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import moves
from restow.solvers.heuristics.cube.actions import move_name
from restow.solvers.heuristics.cube.tasks import by_delivery
from restow.solvers.search import GaveUp


def shunted_plan(instance: Instance) -> Plan:
    """As in a sliding puzzle, this works wherever a cell is free and the grid is two cells wide."""
    tasks = by_delivery(instance)
    top = _Top(instance, tasks[0].source)
    for task in tasks:
        top.work(task.source, "lift", 2 * task.lift_depth)
        if task.station is not None:
            top.work(task.station, "pick", 1)
        top.work(task.target, "lower", 2 * task.lower_depth)
    return Plan({robot: tuple(actions) for robot, actions in top.actions.items()})


class _Top:
    """`at` is the working robot's cell, and `clocks` say when each robot's actions end."""

    def __init__(self, instance: Instance, first: int) -> None:
        self.instance, self.time = instance, 0
        self.occupant = {instance.graph.number[robot.start]: robot.id for robot in instance.robots}
        self.at = min(self.occupant, key=lambda cell: moves(instance, cell, first))
        self.actions: dict[str, list[str]] = {robot.id: [] for robot in instance.robots}
        self.clocks = dict.fromkeys(self.actions, 0)

    def work(self, column: int, action: str, duration: int) -> None:
        while self.at != column:
            ahead = min(
                self.instance.graph.successors[self.at],
                key=lambda cell: (moves(self.instance, cell, column), cell in self.occupant),
            )
            for here, there in reversed(list(pairwise([self.at, *self._way_to_a_gap(ahead)]))):
                robot = self.occupant[there] = self.occupant.pop(here)
                self._act(robot, move_name(self.instance, here, there), 1)
            self.at, self.time = ahead, self.time + 1
        self._act(self.occupant[column], action, duration)
        self.time += duration

    def _act(self, robot: str, action: str, duration: int) -> None:
        self.actions[robot] += [*["wait"] * (self.time - self.clocks[robot]), action]
        self.clocks[robot] = self.time + duration

    def _way_to_a_gap(self, start: int) -> list[int]:
        ways, seen = deque([[start]]), {self.at, start}
        while ways:
            if (way := ways.popleft())[-1] not in self.occupant:
                return way
            for cell in self.instance.graph.successors[way[-1]]:
                if cell not in seen:
                    seen.add(cell)
                    ways.append([*way, cell])
        raise GaveUp("the robots found no way past each other")
