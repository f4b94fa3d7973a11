"""A fallback for crowded or full cubes: one robot works at a time, and pushes the others aside.

This is pebble motion, as in a sliding puzzle: any robot can get anywhere if a cell is free and the
grid is two cells wide. A bin for which no column has room waits in its robot, while the next robot
digs on. On such a grid this finds a plan whenever there is room to dig.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import moves, required_lifts
from restow.solvers.cube.heuristics.actions import move_name
from restow.solvers.interface.search import GaveUp

MAX_ACTIONS = 5_000_000


def push_aside_plan(instance: Instance) -> Plan:
    cube = _Cube(instance)
    for column in required_lifts(instance):
        cube.dig_out(column)
    return Plan({robot: tuple(actions) for robot, actions in cube.top.actions.items()})


class _Cube:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.top = instance, _Top(instance)
        self.columns = [list(bins) for bins in instance.columns]
        self.wanted = dict(instance.destinations)
        self.held: dict[str, str] = {}

    def dig_out(self, column: int) -> None:
        """Deliver every wanted bin of the column, and leave all robots empty."""
        while self._is_pending(column):
            robot = self._take_top(column)
            if (target := self._place_for(robot, column)) is not None:
                self._lower(robot, target)
        for robot in list(self.held):
            self._lower(robot, column)

    def _take_top(self, column: int) -> str:
        """Lift the top bin and deliver it if it is wanted. Returns the robot that has it."""
        station = self.wanted.pop(self.columns[column][-1], None)
        stops = [column] if station is None else [column, station]
        able = [r for r in self.top.at if r not in self.held and self.top.can_reach(r, stops)]
        if not able:
            raise GaveUp("the robots cannot get past each other, and would have to hand bins on")
        robot = min(able, key=lambda r: moves(self.instance, self.top.at[r], column))
        self.held[robot] = self.columns[column].pop()
        self.top.work(robot, column, "lift", 2 * self._room(column))
        if station is not None:
            self.top.work(robot, station, "pick", 1)
        return robot

    def _place_for(self, robot: str, dug: int) -> int | None:
        """The nearest other column with room, if possible one with no wanted bin."""
        last_resort = None
        for column, _ in _breadth_first(self.instance, self.top.at[robot]):
            if column != dug and self._room(column) and self.top.can_reach(robot, [column]):
                if not self._is_pending(column):
                    return column
                last_resort = column if last_resort is None else last_resort
        return last_resort

    def _lower(self, robot: str, column: int) -> None:
        self.top.work(robot, column, "lower", 2 * self._room(column))
        self.columns[column].append(self.held.pop(robot))

    def _room(self, column: int) -> int:
        return self.instance.heights[column] - len(self.columns[column])

    def _is_pending(self, column: int) -> bool:
        return not self.wanted.keys().isdisjoint(self.columns[column])


class _Top:
    """Where the robots are `at`, and their `actions`, which end at their `clocks`."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.time, self.written = instance, 0, 0
        self.at = {robot.id: instance.graph.number[robot.start] for robot in instance.robots}
        self.occupant = {cell: robot for robot, cell in self.at.items()}
        self.rank = {self.occupant[cell]: i for i, cell in enumerate(sorted(self.occupant))}
        self.actions: dict[str, list[str]] = {robot: [] for robot in self.at}
        self.clocks = dict.fromkeys(self.at, 0)

    def can_reach(self, robot: str, cells: Iterable[int]) -> bool:
        """In a single lane the robots keep their order, and need the cells at its ends."""
        if min(self.instance.width, self.instance.length) > 1:
            return True
        free = len(self.instance.heights) - len(self.at)
        return all(0 <= cell - self.rank[robot] <= free for cell in cells)

    def work(self, robot: str, column: int, action: str, duration: int) -> None:
        while (here := self.at[robot]) != column:
            ahead = min(
                self.instance.graph.successors[here],
                key=lambda cell: (moves(self.instance, cell, column), cell in self.occupant),
            )
            chain = [here, *self._path_to_free_cell(ahead, here)]
            for cell, onward in reversed(list(pairwise(chain))):
                pushed = self.occupant[onward] = self.occupant.pop(cell)
                self.at[pushed] = onward
                self._act(pushed, move_name(self.instance, cell, onward), 1)
            self.time += 1
        self._act(robot, action, duration)
        self.time += duration

    def _act(self, robot: str, action: str, duration: int) -> None:
        waits = self.time - self.clocks[robot]
        self.written += waits + 1
        if self.written > MAX_ACTIONS:
            raise GaveUp(f"one robot at a time would take over {MAX_ACTIONS:,} actions")
        self.actions[robot] += [*["wait"] * waits, action]
        self.clocks[robot] = self.time + duration

    def _path_to_free_cell(self, start: int, pusher: int) -> list[int]:
        before = {}
        for cell, previous in _breadth_first(self.instance, start, pusher):
            before[cell] = previous
            if cell not in self.occupant:
                way = [cell]
                while way[-1] != start:
                    way.append(before[way[-1]])
                return way[::-1]
        raise GaveUp("the robots found no way past each other")


def _breadth_first(instance: Instance, start: int, *avoided: int) -> Iterator[tuple[int, int]]:
    """The cells, nearest to `start` first, each with the one before it on a shortest way."""
    queue, seen = deque([(start, start)]), {start, *avoided}
    while queue:
        yield (step := queue.popleft())
        for cell in instance.graph.successors[step[0]]:
            if cell not in seen:
                seen.add(cell)
                queue.append((cell, step[0]))
