"""The terms of a cube's plan. They come from the replay check, and not from a formulation."""

import math
from collections import defaultdict
from functools import cache, partial

from restow.changes.vocabulary import Vocabulary
from restow.models.cube.bounds import earliest_picks
from restow.models.cube.instance import Instance
from restow.models.cube.plan import Plan
from restow.models.cube.replay import steps
from restow.models.mapf.graph import Cell
from restow.models.mapf.terms import place_on


class Measure:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._steps = [step for step in steps(instance, plan) if step.action != "wait"]
        self._picks = {step.bin: step.end for step in self._steps if step.action == "pick"}
        self._lifts = {(step.robot, step.bin) for step in self._steps if step.action == "lift"}
        self._stays: dict[Cell, list[tuple[int, float]]] = defaultdict(list)
        arrivals = {robot.id: (robot.start, 0) for robot in instance.robots}
        for step in self._steps:
            if step.to != step.cell:
                self._stays[step.cell].append((arrivals[step.robot][1], step.start))
                arrivals[step.robot] = step.to, step.end
        for cell, since in arrivals.values():
            self._stays[cell].append((since, math.inf))

    def done(self, item: str) -> int:
        return self._picks[item]

    def carries(self, robot: str, item: str) -> bool:
        return (robot, item) in self._lifts

    def holds(self, cell: Cell, first: int, last: float) -> bool:
        stays = self._stays[cell] if first <= last else ()
        return any(since <= last and first <= until for since, until in stays)

    def starts(self, robot: str, first: int, last: float) -> bool:
        return any(step.robot == robot and first <= step.start <= last for step in self._steps)


def vocabulary(instance: Instance) -> Vocabulary:
    soonest = cache(partial(earliest_picks, instance))
    return Vocabulary(
        span=lambda event, item: (soonest().get(item, 0), math.inf),
        robots={robot.id: robot for robot in instance.robots},
        items={delivery.bin: delivery for delivery in instance.deliveries},
        place=partial(place_on, instance.graph),
        measure=Measure,
        all_carried=True,
    )
