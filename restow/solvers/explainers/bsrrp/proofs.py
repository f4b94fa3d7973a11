"""Run the exhaustive search on some windows, and read off the moves if it serves them."""

import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from restow.models.bsrrp import Instance, Move
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.solvers.explainers.bsrrp import exhaustion
from restow.solvers.explainers.bsrrp.exhaustion import DUE, FREE, NOTHING, STAYING, Rules
from restow.solvers.explainers.bsrrp.windows import ARRIVAL, RETRIEVAL, Window
from restow.solvers.heuristics.bsrrp.kernels import NEVER, record
from restow.solvers.search import Search

MEMORY = 2**30
MAX_SLOTS = 1000
PLACE = record(point="i4", position="i4", inside="i4")
SUPPLY = record(cargo="i4", opens="i4", closes="i4", required="i4")
SPAN = record(opens="i4", closes="i4")
EVENT = record(parent="i4", vehicle="i4", choice="i4", time="i4")
FEW_STATES, MANY_STATES, ALL_STATES = 2**16, 2**19, 2**30


class Finding(NamedTuple):
    """`sketch` has loaded moves that serve the windows if collisions are overlooked."""

    ruled_out: bool = False
    sketch: list[Move] | None = None


def exhausted(
    instance: Instance,
    windows: list[Window],
    search: Search,
    most: int = ALL_STATES,
    budget: int = 0,
) -> Finding:
    """Search up to `most` states, with leave to miss the windows by a total of `budget`."""
    if len(instance.slots) > MAX_SLOTS:
        return Finding()
    rules, first, supplies = _rules(instance, windows, budget)
    rows, most = 2**13, min(most, MEMORY // (4 * len(first) + 48))
    while not search.expired():
        began = time.monotonic()
        states, trail = np.zeros((rows, len(first)), np.int32), np.zeros(rows, EVENT)
        states[1] = first
        tables = np.zeros(rows + 1, np.int32), np.zeros(rows, np.int32)
        # Haste finds an order soonest, and the order of time needs the fewest states for a proof.
        haste = NEVER if 2**13 < rows <= MANY_STATES else 0
        outcome = exhaustion.exhaust(rules, states, trail, *tables, haste)
        if outcome == exhaustion.IMPOSSIBLE:
            return Finding(ruled_out=True)
        if outcome == exhaustion.SERVED:
            return Finding(sketch=_sketch(instance, rules, supplies, states, trail))
        # The search cannot be interrupted, so the next one is sized to end in time.
        in_time = search.remaining() / (1.5 * (time.monotonic() - began) + 1e-9)
        if (growth := min(8 if rows < MANY_STATES else 32, most / rows, in_time)) < 1.5:
            break
        rows = int(rows * growth)
    return Finding()


def _sketch(
    instance: Instance,
    rules: Rules,
    supplies: list[list[str]],
    states: np.ndarray,
    trail: np.ndarray,
) -> list[Move]:
    """Follow the trail from the first state, and give loads and vehicles their names back."""
    events, event = [], trail[0].item()
    while event[0]:
        events.append(event)
        event = trail[event[0]].item()
    places: list[Place] = [SOURCE, SINK, *instance.slots]
    stock: dict[Place, str] = {
        (lane.id, position): load
        for lane in instance.lanes
        for position, load in enumerate(lane.loads, 1)
    }
    # The search sorts the vehicles, so each is known by its place, time, cargo and supply.
    last = {vehicle.id: (vehicle.start, 1, NOTHING, 0) for vehicle in instance.vehicles}
    carried: dict[str, str] = {}
    moves = []
    for parent, v, choice, now in reversed(events):
        number, cargo, errand, since = states[parent, v : v + 4].tolist()
        origin, supply = places[number], choice - len(places)
        alike = [name for name in last if last[name][:3] == (origin, since, cargo)]
        vehicle = max(alike, key=lambda name: last[name][3] == errand)
        if cargo != NOTHING:
            target = places[choice]
            stock[target], last[vehicle] = carried[vehicle], (target, now, NOTHING, 0)
            start = now - instance.duration(origin, target, loaded=True)
            moves.append(Move(vehicle, start, origin, target, carried[vehicle]))
        elif supply >= 0:
            carried[vehicle] = supplies[supply].pop()
            last[vehicle] = SOURCE, now, rules.supplies["cargo"][supply], supply + 1
        else:
            carried[vehicle] = stock[places[choice]]
            last[vehicle] = places[choice], now, states[parent, choice], 0
    return moves


def _rules(
    instance: Instance, windows: list[Window], budget: int
) -> tuple[Rules, list[int], list[list[str]]]:
    """The arrays for the search, its first state, and the loads of each supply."""
    spans = {(window.load, window.kind): window[2:] for window in windows}
    cargo, dues = {}, [(0, NEVER)] * DUE
    supplies: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for load in instance.loads:
        cargo[load.id] = FREE if load.retrieval else STAYING
        if due := spans.get((load.id, RETRIEVAL)):
            cargo[load.id] = len(dues)
            dues.append(due)
        if load.arrival:
            comes = spans.get((load.id, ARRIVAL))
            span = comes or (0, due[1] if due else NEVER)
            supplies[cargo[load.id], *span, bool(comes or due)].append(load.id)

    places: list[Place] = [SOURCE, SINK, *instance.slots]
    stored = {
        (lane.id, position): cargo[load]
        for lane in instance.lanes
        for position, load in enumerate(lane.loads, 1)
    }
    first = [NOTHING, NOTHING, *(stored.get(slot, NOTHING) for slot in instance.slots)]
    first += [*map(len, supplies.values()), budget]
    fleet = len(first)
    for vehicle in instance.vehicles:
        first += [places.index(vehicle.start), NOTHING, 0, 1]

    points = np.array([instance.point_index[point_of(place)] for place in places])
    inside = np.array([instance.inside(place) for place in places])
    positions = [0, 0, *(position for _, position in instance.slots)]
    distances = inside[:, None] + np.array(instance.distances)[np.ix_(points, points)] + inside
    drives = np.where(points[:, None] == points, 0, np.maximum(1, distances))
    rules = Rules(
        np.array(list(zip(points, positions, inside, strict=True)), PLACE),
        np.ascontiguousarray(shortest_path(drives), np.int32),
        np.maximum(1, distances + 2 * instance.handling_time).astype(np.int32),
        np.array(list(supplies), SUPPLY),
        np.array(dues, SPAN),
        instance.handling_time,
        fleet - 1,
        fleet,
    )
    return rules, first, list(supplies.values())
