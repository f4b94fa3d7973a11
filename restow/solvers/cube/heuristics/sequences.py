"""From a decoded job sequence to a Plan, and from a Plan to a job sequence."""

import numpy as np

from restow.models.cube import Instance, Plan
from restow.models.cube.replay import Step, steps
from restow.solvers.cube.heuristics.actions import actions_along
from restow.solvers.cube.heuristics.state import Decoder
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.reservations import reserved_path


def decoded_plan(instance: Instance, decoder: Decoder) -> Plan:
    """The plan of the last decoding, which was a routed one."""
    operations: list[list[tuple[int, int, str]]] = [[] for _ in instance.robots]
    schedule = decoder.schedule[: decoder.counters[0]["jobs"]]
    fields = ["robot", "via", "lift", "pick", "lower", "lift_depth", "lower_depth"]
    for robot, via, lift, pick, lower, lift_depth, lower_depth in schedule[fields].tolist():
        if robot != NONE:
            operations[robot].append((lift, 2 * lift_depth, "lift"))
            operations[robot] += [(pick, 1, "pick")] * (via != NONE)
            operations[robot].append((lower, 2 * lower_depth, "lower"))
    paths = (reserved_path(decoder.sipp.table, r) for r in range(len(operations)))
    drivers = zip(instance.robots, paths, operations, strict=True)
    return Plan({r.id: actions_along(instance, path, own) for r, path, own in drivers})


def sequence_of(instance: Instance, plan: Plan, sequence: np.ndarray) -> int:
    """Write a valid plan's jobs into an empty sequence. Returns its rows, or 0 if none fit."""
    number, robots = instance.graph.number, [robot.id for robot in instance.robots]
    if any(set(plan.actions[robot]) - {"wait"} for robot in plan.actions.keys() - robots):
        return 0
    operations: dict[str, list[Step]] = {robot: [] for robot in robots}
    for step in steps(instance, Plan({r: plan.actions.get(r, ()) for r in robots})):
        if step.action in ("lift", "pick", "lower"):
            operations[step.robot].append(step)
    rows = []
    for robot in instance.robots:
        rows.append([NONE, NONE, number[robot.start]])
        for step in operations[robot.id]:
            if step.action == "lift":
                rows.append([number[step.cell], NONE, NONE])
            else:
                rows[-1][1 if step.action == "pick" else 2] = number[step.cell]
    if len(rows) >= len(sequence):
        return 0
    for field, values in zip(("source", "via", "target"), zip(*rows, strict=True), strict=True):
        sequence[field][: len(rows)] = values
    return len(rows) + 1
