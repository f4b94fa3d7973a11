"""The replay check. It shares no code with any formulation or heuristic."""

import math

import numpy as np

from restow.errors import Fault
from restow.models.container.instance import Instance
from restow.models.container.plan import Plan

TOLERANCE = 1e-6
FLOAT_NOISE = 1e-15  # as a share of a time: what adding a few floats can lose
Times = float | np.ndarray


def replay(instance: Instance, plan: Plan) -> dict[str, float]:
    """Check a `plan` against the rules of `instance`, and return its cost as {"makespan": ...}.

    If the plan is not valid, it raises a Fault for the first rule that is broken.
    """
    _one_trip_each(instance, plan)
    _robots_in_time(instance, plan)
    _kept_apart(instance, plan)
    ends = [trip.exit + instance.delivery_time for trip in plan.trips]
    return {"makespan": round(max(ends, default=0), 9)}


def _at_least(time: Times, least: Times) -> bool | np.ndarray:
    return time >= least - TOLERANCE - FLOAT_NOISE * np.fabs(least)


def _fault(rule: int, plan: Plan, item: int, cause: str, *others: str) -> Fault:
    trip = plan.trips[item]
    time = trip.enter if math.isfinite(trip.enter) else None
    text = f"trip {item + 1} ({trip.robot} for {trip.container}) {cause}"
    return Fault(rule, text, time, item, (trip.robot, trip.container, *others))


def _one_trip_each(instance: Instance, plan: Plan) -> None:
    robots = {robot.id for robot in instance.robots}
    containers = {container.id: container for container in instance.containers}
    left = dict(containers)
    for item, trip in enumerate(plan.trips):
        if trip.robot not in robots or trip.container not in containers:
            what = "robot" if trip.robot not in robots else "container"
            raise _fault(1, plan, item, f"names an unknown {what}")
        if (container := left.pop(trip.container, None)) is None:
            raise _fault(1, plan, item, "is the second trip for that container")
        earliest = trip.enter + 2 * container.depth_time + instance.load_time
        if not math.isfinite(earliest + trip.exit) or not _at_least(trip.exit, earliest):
            raise _fault(
                1, plan, item, f"exits at {trip.exit:.10g}, but needs until {earliest:.10g}"
            )
    if left:
        raise Fault(1, f"no trip fetches {', '.join(left)}", ids=tuple(left))


def _robots_in_time(instance: Instance, plan: Plan) -> None:
    to_lane = {robot.id: robot.to_lane for robot in instance.robots}
    lanes = {container.id: container.lane for container in instance.containers}
    returns = instance.return_to_lane or ()

    def in_order(item: int) -> tuple[float, float, float, float]:
        # Trips that take no time can tie. Only the first of them can have needed a way back.
        trip = plan.trips[item]
        lane = lanes[trip.container]
        way_back = returns[lane - 1] if returns else 0
        return trip.enter, trip.exit, -way_back, to_lane[trip.robot][lane - 1]

    last_exit: dict[str, float] = {}
    for item in sorted(range(len(plan.trips)), key=in_order):
        trip = plan.trips[item]
        lane = lanes[trip.container]
        if trip.robot not in last_exit:
            rule, earliest = 1, to_lane[trip.robot][lane - 1]
        elif len(instance.containers) <= len(instance.robots):
            raise _fault(3, plan, item, "is its second trip, though there are robots enough")
        else:
            way_back = instance.delivery_time + returns[lane - 1]
            rule, earliest = 3, last_exit[trip.robot] + way_back
        if not _at_least(trip.enter, earliest):
            raise _fault(
                rule, plan, item, f"enters before the robot can be there, at {earliest:.10g}"
            )
        last_exit[trip.robot] = trip.exit


def _kept_apart(instance: Instance, plan: Plan) -> None:
    containers = {container.id: container for container in instance.containers}
    guard = instance.guard_time
    order = sorted(range(len(plan.trips)), key=lambda item: plan.trips[item].enter)
    trips = [plan.trips[item] for item in order]
    lanes = np.array([containers[trip.container].lane for trip in trips])
    depths = np.array([containers[trip.container].depth_time for trip in trips])
    enters, exits = np.array([t.enter for t in trips]), np.array([t.exit for t in trips])

    def clears(a: int | slice, b: int) -> bool | np.ndarray:
        """Whether trip b nests in trip a, or follows it."""
        nested = _at_least(enters[b], enters[a] + guard) & _at_least(exits[a], exits[b] + guard)
        return (nested & _at_least(depths[a], depths[b])) | _at_least(enters[b], exits[a] + guard)

    for b in range(1, len(trips)):
        earlier = slice(b)
        clashes = (abs(lanes[earlier] - lanes[b]) <= 1) & ~clears(earlier, b)
        for a in np.flatnonzero(clashes).tolist():
            if not clears(b, a):  # possible where they enter together, with no guard time
                cause = (
                    f"neither follows nor nests in trip {order[a] + 1} ({trips[a].robot} for "
                    f"{trips[a].container}) with a guard time of {instance.guard_time:.10g}"
                )
                raise _fault(2, plan, order[b], cause, trips[a].robot, trips[a].container)
