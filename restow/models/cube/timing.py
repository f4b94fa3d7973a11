"""When a plan's actions happen, for the formulation. Whether they may is for its blocks to say."""

from heapq import heappop, heappush
from typing import NamedTuple

from restow.language import NoVariable
from restow.models.cube.instance import Instance
from restow.models.cube.plan import MOVES, Plan
from restow.models.mapf.graph import Cell, shown


class Operation(NamedTuple):
    action: str
    robot: str
    cell: Cell
    depth: int
    bin: str
    time: int


class Timing(NamedTuple):
    """Each robot's cell at every time until its last action ends, and the operations in order."""

    paths: dict[str, list[Cell]]
    operations: list[Operation]


class Meaningless(NoVariable):
    """A `robot`'s action with this `index` cannot be carried out at all."""

    robot: str
    index: int


def time_plan(instance: Instance, plan: Plan) -> Timing:
    """Raises NoVariable at an action that has no meaning, such as a lift from an empty column."""
    paths = {robot.id: [robot.start] for robot in instance.robots}
    for robot in plan.actions.keys() - paths.keys():
        raise NoVariable(f'there is no robot "{robot}"')
    columns, held = [list(bins) for bins in instance.columns], dict[str, str]()
    operations, costs = [], dict.fromkeys(paths, 0)
    due = sorted((0, robot, 0) for robot, actions in plan.actions.items() if actions)
    while due:
        time, robot, i = heappop(due)
        action, cell, depth = plan.actions[robot][i], paths[robot][-1], 0
        column = instance.graph.number[cell]
        bins, height = columns[column], instance.heights[column]
        if action == "lift" and bins:
            depth, held[robot] = height - len(bins) + 1, bins.pop()
            operations.append(Operation(action, robot, cell, depth, held[robot], time))
        elif action == "lower" and robot in held and len(bins) < height:
            depth = height - len(bins)
            bins.append(held.pop(robot))
            operations.append(Operation(action, robot, cell, depth, bins[-1], time))
        elif action == "pick" and held.get(robot) in instance.destinations:
            operations.append(Operation(action, robot, cell, 0, held[robot], time))
        elif action != "wait":
            step = MOVES.get(action)
            there = step and (cell[0] + step[0], cell[1] + step[1])
            if not there or there not in instance.graph.number:
                error = Meaningless(f'"{robot}" cannot {action} at {shown(cell)} at time {time}')
                error.robot, error.index = robot, i
                raise error
            cell = there
        paths[robot] += [cell] * max(1, 2 * depth)
        if action != "wait":
            costs[robot] = len(paths[robot]) - 1
        if i + 1 < len(plan.actions[robot]):
            heappush(due, (len(paths[robot]) - 1, robot, i + 1))
    return Timing({robot: path[: costs[robot] + 1] for robot, path in paths.items()}, operations)
