"""What a cube's plan does to its robots and bins, as positions over time."""

import math
from contextlib import suppress
from typing import NamedTuple

from restow.drawing.scene import Scene
from restow.errors import Fault
from restow.models.cube import Instance, steps
from restow.models.mapf.graph import Cell

Keyframes = list[tuple[float, float, float, float]]  # (time, x, y, level)


class Stay(NamedTuple):
    """A bin at rest, `level` bins above the ground."""

    bin: str
    cell: Cell
    level: int
    first: float
    last: float

    @property
    def passing(self) -> bool:
        return math.isfinite(self.first) or math.isfinite(self.last)


class Timeline(NamedTuple):
    """A plan as far as it is valid: where robots are, where bins rest, and their rides between."""

    robots: dict[str, Keyframes]
    stays: list[Stay]
    rides: list[tuple[str, Keyframes]]
    top: int  # the level that robots drive on


def timeline_of(scene: Scene) -> Timeline:
    """The timeline of the scene's plan. This sets the clock."""
    instance: Instance = scene.instance
    top = max(instance.heights)
    robots: dict[str, Keyframes] = {r.id: [(0, *r.start, top)] for r in instance.robots}
    resting = {
        name: Stay(name, stack.at, level, -math.inf, math.inf)
        for stack in instance.stacks
        for level, name in enumerate(stack.bins)
    }
    stays, rides, riding, end = [], [], dict[str, Keyframes](), 0
    with suppress(Fault):
        for step in steps(instance, scene.plan) if scene.plan else ():
            end = max(end, step.end)
            robots[step.robot].append((step.end, *step.to, top))
            if step.bin is None:
                continue
            level = instance.heights[instance.graph.number[step.cell]] - step.depth
            halfway = step.start + step.depth  # the gripper is down
            if step.action == "lift":
                stays.append(resting.pop(step.bin)._replace(last=halfway))
                riding[step.bin] = [(halfway, *step.cell, level)]
                rides.append((step.bin, riding[step.bin]))
            if step.action == "lower":
                riding.pop(step.bin).append((halfway, *step.cell, level))
                resting[step.bin] = Stay(step.bin, step.cell, level, halfway, math.inf)
            else:
                riding[step.bin].append((step.end, *step.to, top))
    if scene.plan:
        scene.lasts(end)
    for keyframes in riding.values():  # still held where a faulty plan ends
        keyframes.append((scene.clock.end + 1, *keyframes[-1][1:]))
    return Timeline(robots, [*stays, *resting.values()], rides, top)
