"""The reasons why no plan keeps the rules that show without a search."""

import math

from restow.changes.simple import SimpleRules
from restow.models.bsrrp import Instance, Vehicle
from restow.solvers.bsrrp.rules.tables import spare_room, tables_of
from restow.solvers.bsrrp.rules.windows import narrowed


class Obstacle(Exception):
    """Says why there is no plan."""


def prepared(instance: Instance, rules: SimpleRules) -> Instance:
    """The buffer with the windows that the rules leave. Raises an Obstacle if it finds one."""
    if not rules:
        return instance
    if (narrow := narrowed(instance, rules)) is None:
        raise Obstacle("the rules leave some load no time within its windows")
    for vehicle in instance.vehicles:
        if _is_trapped(instance, rules, vehicle):
            raise Obstacle(f"{vehicle.id} cannot leave its lane before that closes")
    if any(cap.most < 0 for cap in rules.caps):
        raise Obstacle("a cap is below 0")
    if rules.caps and spare_room(tables_of(instance, rules)) < 0:
        raise Obstacle("the caps leave no vehicle for some load")
    return narrow


def _is_trapped(instance: Instance, rules: SimpleRules, vehicle: Vehicle) -> bool:
    if isinstance(vehicle.start, str):
        return False
    leaves: float = 1
    for robot, first, last in sorted(rules.outages):
        if robot == vehicle.id and first <= leaves <= last:
            leaves = last + 1
    held = leaves + instance.inside(vehicle.start)
    spans = (span for lane, *span in rules.closures if lane == vehicle.start[0])
    return any(max(first, 1) <= min(last, held) and first < math.inf for first, last in spans)
