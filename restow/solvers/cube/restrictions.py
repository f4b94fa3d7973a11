"""A cube with the tables of a user's rules, and what they prove without a search."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve

from restow.changes.simple import Closure, SimpleRules
from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import earliest_picks, infeasibility, lower_bound, required_lifts
from restow.models.cube.terms import Measure
from restow.models.mapf.graph import shown
from restow.solvers.interface.search import Bound
from restow.solvers.pathfinding import FOREVER, NONE
from restow.solvers.pathfinding.pricing import missed_deadline
from restow.solvers.pathfinding.spans import final_from, first_free, new_spans, whole_time

LEAST_LOWERING = 2  # steps, which follow the last pick


class Restrictions:
    """Its `instance` lacks the robots that are never in service, whose cells count as closed.

    `zones` numbers the parts into which the cells that are never open divide the grid. It has NONE
    for the cells that no robot can reach. A robot starts nothing from the time when it `retires`,
    and `outages` are those that end.
    """

    def __init__(self, instance: Instance, rules: SimpleRules) -> None:
        self.given, self.rules = instance, rules
        final = {outage for outage in rules.outages if outage.last == math.inf}
        broken = {outage.robot for outage in final if outage.first <= 0}
        working = tuple(robot for robot in instance.robots if robot.id not in broken)
        self.instance = evolve(instance, robots=working) if broken else instance
        self.number = {robot.id: i for i, robot in enumerate(working)}
        stands = [Closure(r.start, 0, math.inf) for r in instance.robots if r.id in broken]
        self.closures = new_spans(instance.graph.number, (*rules.closures, *stands))
        outages = {outage for outage in rules.outages if outage.robot not in broken}
        self.outages = new_spans(self.number, outages - final)
        self.retires = final_from(new_spans(self.number, outages & final), len(working))
        self.closes = final_from(self.closures, len(instance.heights))
        self.zones = _zones(self.instance, (self.closes == 0).tolist())

    @cached_property
    def unhindered(self) -> dict[str, int]:
        """When each bin could be done at the soonest without the rules, in order of delivery."""
        picks = earliest_picks(self.instance)
        return {delivery.bin: picks[delivery.bin] for delivery in self.instance.deliveries}

    @cached_property
    def earliest(self) -> dict[str, float]:
        """The same with the rules. In a pick, the robot is at the workstation at two times."""
        times, closures = self.rules.earliest(self.unhindered), self.closures.view(np.recarray)
        for item, station in self.instance.destinations.items() if self.rules.closures else ():
            begin = first_free(closures, station, whole_time(times[item]) - 1, 1)
            if begin < FOREVER:
                times[item] = max(times[item], int(begin) + 1)
        return self.rules.earliest(times)

    def bound(self, objective: str) -> Bound:
        """A lower bound, or the proof that there is no plan."""
        if cause := infeasibility(self.given) or next(self._obstacles(), None):
            return Bound(math.inf, cause)
        if proof := missed_deadline(self.rules, self.earliest):
            return proof
        digging = lower_bound(self.instance, objective)
        if (last := max(self.earliest.values(), default=-math.inf) + LEAST_LOWERING) > digging:
            return Bound(last, "the earliest time of the last delivery under the rules")
        return Bound(digging, "the digging that every plan does")

    def kept_by(self, plan: Plan) -> bool:
        """Whether a plan that was made without the rules happens to keep them."""
        if not self.rules:
            return True
        blocked = (self.given.graph.places[c] for c in np.flatnonzero(self.closes == 0))
        rules = self.rules.plus(Closure(cell, 0, math.inf) for cell in blocked)
        return rules.kept_by(Measure(self.instance, plan))

    def _obstacles(self) -> Iterator[str]:
        instance, places = self.instance, self.instance.graph.places
        starts = {robot.start: robot.id for robot in self.given.robots}
        for place, first, last in self.rules.closures:
            if (robot := starts.get(place)) is None or first > last:  # type: ignore[call-overload]
                continue
            if robot not in self.number or first <= self._first_move(robot):
                yield f'"{robot}" cannot leave {shown(place)} before that cell closes'
        if instance is not self.given and (cause := infeasibility(instance)):
            yield f"without the robots that are never in service, {cause}"
        for column in required_lifts(instance) if self.rules else ():
            for name in instance.columns[column]:
                if (station := instance.destinations.get(name)) is None:
                    continue
                if not NONE != self.zones[column] == self.zones[station]:
                    way = f"from {shown(places[column])} to {shown(places[station])}"
                    yield f'closed cells keep every robot from taking "{name}" {way}'
                elif self.closes[station] <= min(self.earliest[name], FOREVER - 1):
                    yield f'the workstation of "{name}" closes for ever before that can be done'

    def _first_move(self, robot: str) -> int:
        return int(first_free(self.outages.view(np.recarray), self.number[robot], 0, 0))


def _zones(instance: Instance, closed: list[bool]) -> list[int]:
    if not any(closed):
        return [0] * len(closed)
    zones = [NONE] * len(closed)
    for zone, robot in enumerate(instance.robots):
        stack = [instance.graph.number[robot.start]]
        while stack:
            if zones[cell := stack.pop()] == NONE and not closed[cell]:
                zones[cell] = zone
                stack += instance.graph.successors[cell]
    return zones
