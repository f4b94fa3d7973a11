"""The replay check: walk through a plan, rule by rule, as docs/problems/bsrrp.md states them.

It works out distances and times by itself, so that a slip in the helpers that formulations and
heuristics use cannot hide here as well.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from numbers import Integral
from typing import NamedTuple

from attrs import frozen

from restow.errors import Fault
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place
from restow.models.bsrrp.plan import Move, Plan


class End(NamedTuple):
    """One end of a move. `position` is 0 at the source and the sink."""

    point: str
    position: int = 0
    inside: int = 0

    def __str__(self) -> str:
        return f"{self.point} position {self.position}" if self.position else f"the {self.point}"


@frozen
class Drive:
    """A move with all that follows from it."""

    item: int
    move: Move
    origin: End
    target: End
    distance: int
    handling: int

    @property
    def end(self) -> int:
        return self.move.start + max(1, self.distance + 2 * self.handling)

    def fault(self, rule: int, time: int, cause: str, *others: str) -> Fault:
        cargo = "empty" if self.move.load is None else f"with {self.move.load}"
        what = f"{self.move.vehicle} {cargo} from {self.origin} to {self.target}"
        ids = (self.move.vehicle, self.move.load, *others)
        named = tuple(name for name in ids if name is not None)
        return Fault(rule, f"moves[{self.item}], {what}: {cause}", time, self.item, named)


class Hold(NamedTuple):
    """A vehicle's stay in a lane. `entry` is None for the lane that it starts in."""

    first: int
    last: float
    vehicle: str
    entry: Drive | None


def replay(instance: Instance, plan: Plan) -> dict[str, float]:
    """Check a `plan` against the rules of `instance`, and return its cost as {"distance": ...}.

    If the plan is not valid, it raises a Fault that names the rule, the move and the time.
    """
    routes = routes_of(instance, plan)
    drives = sorted(chain(*routes.values()), key=lambda drive: (drive.move.start, drive.item))
    _check_continuity(instance, routes)
    _check_lane_holding(instance, routes)
    _check_handling(instance, drives)
    _check_windows(instance, drives)
    return {"distance": sum(drive.distance for drive in drives)}


def routes_of(instance: Instance, plan: Plan) -> dict[str, list[Drive]]:
    """Each vehicle's moves in order."""
    routes: dict[str, list[Drive]] = {vehicle.id: [] for vehicle in instance.vehicles}
    for drive in sorted(_drives(instance, plan), key=lambda drive: drive.move.start):
        routes[drive.move.vehicle].append(drive)
    return routes


def _end(instance: Instance, place: Place) -> End | None:
    match place:
        case "source" | "sink":
            return End(place)
        case (str(lane), Integral() as position):
            depth = instance.depths.get(lane, 0)
            if 1 <= int(position) <= depth:
                return End(lane, int(position), depth - int(position))
    return None


def _drives(instance: Instance, plan: Plan) -> Iterator[Drive]:
    """Rule 1: a move joins places of two different points."""
    vehicles = {vehicle.id for vehicle in instance.vehicles}
    loads = {None, *(load.id for load in instance.loads)}
    for item, move in enumerate(plan.moves):
        if not isinstance(move.start, Integral) or move.start < 1:
            cause = f"it starts at {move.start}, but times are whole numbers from 1"
            raise Fault(1, f"moves[{item}]: {cause}", item=item)
        origin, target = _end(instance, move.origin), _end(instance, move.target)
        if origin is None or target is None:
            place = move.origin if origin is None else move.target
            shown = list(place) if isinstance(place, tuple) else repr(place)
            raise Fault(1, f"moves[{item}]: there is no place {shown}", move.start, item)
        a, b = instance.point_index[origin.point], instance.point_index[target.point]
        distance = origin.inside + instance.distances[a][b] + target.inside
        handling = 0 if move.load is None else instance.handling_time
        drive = Drive(item, move, origin, target, distance, handling)
        if move.vehicle not in vehicles:
            raise drive.fault(2, move.start, f'there is no vehicle "{move.vehicle}"')
        if move.load not in loads:
            raise drive.fault(4, move.start, f'there is no load "{move.load}"')
        if a == b:
            raise drive.fault(1, move.start, "a move must join two different points", origin.point)
        yield drive


def _check_continuity(instance: Instance, routes: dict[str, list[Drive]]) -> None:
    """Rule 2: a move starts where the vehicle's last one ended, and no sooner."""
    for vehicle in instance.vehicles:
        place, free = _end(instance, vehicle.start), 1
        for drive in routes[vehicle.id]:
            start = drive.move.start
            if start < free:
                raise drive.fault(2, start, f"the vehicle's last move does not end until {free}")
            if drive.origin != place:
                raise drive.fault(2, start, f"the vehicle stands at {place}")
            place, free = drive.target, drive.end


def lane_holds(instance: Instance, routes: dict[str, list[Drive]]) -> dict[str, list[Hold]]:
    holds = defaultdict(list)
    for vehicle in instance.vehicles:
        point = vehicle.start if isinstance(vehicle.start, str) else vehicle.start[0]
        first, entry = 0, None
        for drive in routes[vehicle.id]:
            last = drive.move.start + drive.handling + drive.origin.inside
            holds[point].append(Hold(first, last, vehicle.id, entry))
            point, entry = drive.target.point, drive
            first = drive.end - drive.handling - drive.target.inside
        holds[point].append(Hold(first, math.inf, vehicle.id, entry))
    return holds


def _check_lane_holding(instance: Instance, routes: dict[str, list[Drive]]) -> None:
    """Rule 3: no two vehicles hold a lane at the same time."""
    holds = lane_holds(instance, routes)
    # One vehicle's stays in a lane follow each other, so if any two vehicles' stays overlap,
    # then two that are neighbours in this order do.
    clashes = [
        (later.first, lane.id, earlier, later.entry)
        for lane in instance.lanes
        for earlier, later in pairwise(sorted(holds[lane.id], key=lambda hold: hold[:2]))
        if later.first <= earlier.last and later.vehicle != earlier.vehicle and later.entry
    ]
    if clashes:
        time, name, holder, drive = min(clashes, key=lambda clash: clash[0])
        until = "and never leaves it" if holder.last == math.inf else f"through {holder.last}"
        cause = f"it enters {name}, but {holder.vehicle} holds that lane {until}"
        raise drive.fault(3, time, cause, holder.vehicle, name)


def _check_handling(instance: Instance, drives: list[Drive]) -> None:
    """Rule 4: lanes are last in, first out. By rule 3, one vehicle at a time changes each."""
    stacks = {lane.id: list(lane.loads) for lane in instance.lanes}
    at_source = {load.id for load in instance.loads if load.arrival}
    # At equal times, an arrival comes before the departure that follows it.
    events = [(drive.end, False, drive) for drive in drives]
    events += [(drive.move.start, True, drive) for drive in drives]
    for time, leaving, drive in sorted(events, key=lambda event: event[:2]):
        if not leaving:
            cause = _arrive(stacks, drive.target, drive.move.load)
        elif drive.move.load is not None:
            cause = _pick_up(stacks, at_source, drive.origin, drive.move.load)
        else:
            continue
        if cause:
            raise drive.fault(4, time, cause, (drive.origin if leaving else drive.target).point)


def _pick_up(stacks: dict[str, list[str]], at_source: set[str], end: End, load: str) -> str | None:
    """Take the load, or say why it cannot be taken."""
    if end.point == SINK:
        return "nothing is picked up at the sink"
    if end.point == SOURCE:
        if load not in at_source:
            return f"{load} is not at the source"
        at_source.remove(load)
        return None
    stack = stacks[end.point]
    if stack[end.position - 1 : end.position] != [load]:
        return f"{load} is not in that slot"
    if stack[-1] != load:
        return f"{load} is behind {stack[-1]}"
    stack.pop()
    return None


def _arrive(stacks: dict[str, list[str]], end: End, load: str | None) -> str | None:
    """Set the load down, if there is one, or say why the move cannot end here."""
    if end.point == SOURCE and load is not None:
        return "nothing is set down at the source"
    if end.point not in stacks:
        return None
    stack = stacks[end.point]
    if end.position < len(stack):
        return f"that slot is behind {stack[-1]}"
    if load is not None:
        if end.position == len(stack):
            return f"that slot holds {stack[-1]}"
        if end.position > len(stack) + 1:
            return f"the deepest free slot is position {len(stack) + 1}"
        stack.append(load)
    return None


def _check_windows(instance: Instance, drives: list[Drive]) -> None:
    """Rule 5: every window is served, and only loads that have one go to the sink."""
    collected = {d.move.load: (d.move.start, d) for d in drives if d.origin.point == SOURCE}
    delivered = {d.move.load: (d.end, d) for d in drives if d.target.point == SINK}
    faults = []
    for load in instance.loads:
        for kind, window, verb, served in (
            ("arrival", load.arrival, "collected", collected),
            ("retrieval", load.retrieval, "delivered", delivered),
        ):
            span = f"its {kind} window is {window[0]}-{window[1]}" if window else ""
            if load.id in served:
                time, drive = served[load.id]
                if not (window and window[0] <= time <= window[1]):
                    cause = f"{load.id} is {verb} at {time}, but {span or 'it is meant to stay'}"
                    faults.append(drive.fault(5, time, cause))
            elif window:
                cause = f"{load.id} is never {verb}, but {span}"
                faults.append(Fault(5, cause, window[1], ids=(load.id,)))
    if faults:
        raise min(faults, key=lambda fault: fault.time or 0)
