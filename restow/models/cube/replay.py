"""The check of a cube plan: carry out its actions in the order of time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from restow.errors import Fault
from restow.models.cube.instance import Instance
from restow.models.cube.plan import MOVES, Plan
from restow.models.mapf.graph import Cell, shown


class Step(NamedTuple):
    """The `action` with number `item` in a `robot`'s list, which lasts from `start` to `end`.

    The robot goes from `cell` to the cell `to`. `bin` is the one that it lifts, lowers, picks from
    or carries. `depth` is that of the slot in a lift or a lowering, and otherwise 0.
    """

    robot: str
    item: int
    action: str
    start: int
    end: int
    cell: Cell
    to: Cell
    bin: str | None
    depth: int


def replay(instance: Instance, plan: Plan) -> dict[str, int]:
    """Check the `plan` against the rules of the `instance`, and return its cost by objective.

    Raises a Fault at the first rule that it breaks.
    """
    costs = {step.robot: step.end for step in steps(instance, plan) if step.action != "wait"}
    return {"sum-of-costs": sum(costs.values()), "makespan": max(costs.values(), default=0)}


def steps(instance: Instance, plan: Plan) -> Iterator[Step]:
    """Carry out the `plan` on the `instance`, and yield its actions as Steps in order of time.

    Raises a Fault on reaching an action that breaks a rule.
    """
    cube = _Cube(instance)
    for robot in plan.actions:
        if robot not in cube.cell:
            raise Fault(1, f'unknown robot "{robot}"', ids=(robot,))
    due = defaultdict(list, {0: [(robot, 0) for robot in plan.actions]})
    for time in count():
        if not due:
            break
        begun = [
            cube.begin(robot, item, plan.actions[robot][item], time)
            for robot, item in due.pop(time, ())
            if item < len(plan.actions[robot])
        ]
        yield from begun
        cube.move([step for step in begun if step.to != step.cell])
        for step in begun:
            due[step.end].append((step.robot, step.item + 1))
    cube.check_end(time - 1)


class _Cube:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.bins = defaultdict(list, {s.at: list(s.bins) for s in instance.stacks})
        self.heights = {s.at: s.height for s in instance.stacks if s.height is not None}
        self.cell = {robot.id: robot.start for robot in instance.robots}
        self.occupant = {robot.start: robot.id for robot in instance.robots}
        self.held: dict[str, str] = {}
        stations = {station.id: station for station in instance.workstations}
        self.wanted = {d.bin: stations[d.workstation] for d in instance.deliveries}

    def begin(self, robot: str, item: int, action: str, time: int) -> Step:
        cell = to = self.cell[robot]
        held, depth = self.held.get(robot), 0
        stack, height = self.bins[cell], self.heights.get(cell, self.instance.height)

        def fault(rule: int, cause: str) -> Fault:
            ids = (robot,) if held is None else (robot, held)
            return Fault(rule, f'"{robot}" at {shown(cell)} {cause}', time, item, ids)

        if action in MOVES:
            to = (cell[0] + MOVES[action][0], cell[1] + MOVES[action][1])
            if not (0 <= to[0] < self.instance.width and 0 <= to[1] < self.instance.length):
                raise fault(1, f"drives off the grid with {action}")
        elif action == "lift":
            if held is not None:
                raise fault(2, f'cannot lift while it holds "{held}"')
            if not stack:
                raise fault(2, "cannot lift from an empty column")
            held = self.held[robot] = stack.pop()
            depth = height - len(stack)
        elif action == "lower":
            if held is None:
                raise fault(2, "has no bin to lower")
            if len(stack) >= height:
                raise fault(2, f'cannot lower "{held}" into a full column')
            depth = height - len(stack)
            stack.append(self.held.pop(robot))
        elif action == "pick":
            if held is None:
                raise fault(3, "has no bin to pick from")
            if held not in self.wanted:
                raise fault(3, f'picks from "{held}", which no open delivery asks for')
            if self.wanted[held].at != cell:
                raise fault(3, f'picks from "{held}", which is for "{self.wanted[held].id}"')
            del self.wanted[held]
        elif action != "wait":
            raise fault(1, f'has the unknown action "{action}"')
        return Step(robot, item, action, time, time + max(1, 2 * depth), cell, to, held, depth)

    def move(self, moves: list[Step]) -> None:
        def collision(step: Step, other: str, what: str) -> Fault:
            cause = f'"{other}" and "{step.robot}" {what}'
            return Fault(4, cause, step.end, step.item, (step.robot, other))

        movers = {(step.cell, step.to): step.robot for step in moves}
        for step in moves:
            if (step.to, step.cell) in movers:
                what = f"swap {shown(step.to)} and {shown(step.cell)}"
                raise collision(step, movers[step.to, step.cell], what)
            del self.occupant[step.cell]
        for step in moves:
            if self.occupant.setdefault(step.to, step.robot) != step.robot:
                raise collision(step, self.occupant[step.to], f"are both at {shown(step.to)}")
            self.cell[step.robot] = step.to

    def check_end(self, time: int) -> None:
        for name, station in self.wanted.items():
            cause = f'"{name}" is never delivered to "{station.id}"'
            raise Fault(5, cause, time, ids=(name, station.id))
        for robot, name in self.held.items():
            raise Fault(5, f'"{robot}" still holds "{name}" at the end', time, ids=(robot, name))
