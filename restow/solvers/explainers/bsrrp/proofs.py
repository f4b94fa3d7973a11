"""Whether some windows clash: a plan shows that they do not, and exhaustion that they do."""

import time
from collections import Counter

import numpy as np
from attrs import evolve
from scipy.sparse.csgraph import shortest_path

from restow.models.bsrrp import Instance
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.solvers.explainers.bsrrp import exhaustion
from restow.solvers.explainers.bsrrp.exhaustion import DUE, FREE, NOTHING, STAYING, Rules
from restow.solvers.explainers.bsrrp.windows import ARRIVAL, RETRIEVAL, Window, has_plan
from restow.solvers.heuristics.bsrrp.beam.tables import NEVER, record
from restow.solvers.search import Search

MEMORY = 2**30
MAX_SLOTS = 1000
PLACE = record(point="i4", position="i4", inside="i4")
SUPPLY = record(cargo="i4", opens="i4", closes="i4", required="i4")
SPAN = record(opens="i4", closes="i4")


def share(search: Search, fraction: float) -> Search:
    return evolve(search, deadline=time.monotonic() + fraction * search.remaining())


def clashes(instance: Instance, windows: list[Window], search: Search) -> bool | None:
    """True with a proof, False with a solution, and None if neither was found."""
    if has_plan(instance, windows, search):
        return False
    verdict = ruled_out(instance, windows, search)
    return False if verdict is None and has_plan(instance, windows, search, 2048) else verdict


def ruled_out(
    instance: Instance, windows: list[Window], search: Search, budget: int = 0
) -> bool | None:
    """Whether the windows clash, however a total of `budget` is added to them."""
    if len(instance.slots) > MAX_SLOTS:
        return None
    rules, first = _rules(instance, windows, budget)
    rows, most = 2**12, MEMORY // (4 * len(first) + 32) // (8 if budget else 1)
    while not search.expired():
        began = time.monotonic()
        states = np.zeros((rows, len(first)), np.int32)
        states[1] = first
        tables = np.zeros(rows + 1, np.int64), np.zeros(rows, np.int64)
        outcome = exhaustion.exhaust(rules, states, *tables)
        if outcome == exhaustion.IMPOSSIBLE:
            return True
        if outcome == exhaustion.SERVED:
            return False if len(instance.vehicles) == 1 and not budget else None
        # The search cannot be interrupted, so the next one is sized to end in time.
        growth = min(8, most / rows, search.remaining() / (2 * (time.monotonic() - began) + 1e-9))
        if growth < 1.5:
            break
        rows = int(rows * growth)
    return None


def _rules(instance: Instance, windows: list[Window], budget: int) -> tuple[Rules, list[int]]:
    """The arrays for the search, and its first state."""
    spans = {(window.load, window.kind): window[2:] for window in windows}
    cargo, dues = {}, [(0, NEVER)] * DUE
    supplies: Counter[tuple[int, ...]] = Counter()
    for load in instance.loads:
        cargo[load.id] = FREE if load.retrieval else STAYING
        if due := spans.get((load.id, RETRIEVAL)):
            cargo[load.id] = len(dues)
            dues.append(due)
        if load.arrival:
            comes = spans.get((load.id, ARRIVAL))
            span = comes or (0, due[1] if due else NEVER)
            supplies[cargo[load.id], *span, bool(comes or due)] += 1

    places: list[Place] = [SOURCE, SINK, *instance.slots]
    stored = {
        (lane.id, position): cargo[load]
        for lane in instance.lanes
        for position, load in enumerate(lane.loads, 1)
    }
    first = [NOTHING, NOTHING, *(stored.get(slot, NOTHING) for slot in instance.slots)]
    first += [*supplies.values(), budget]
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
    return rules, first
