"""The relaxed buffer as arrays, for compiled code.

In the relaxation a vehicle may wait in the aisle, where it is in nobody's way. Places are numbered
source, sink, the slots, and then the aisle before each lane. Empty drives take the shortest way.
Of a user's rules, it keeps those that speak of one loaded move at a time.
"""

from typing import NamedTuple

import numpy as np
from attrs import evolve

from restow.changes.simple import SimpleRules
from restow.models.bsrrp.arcs import ShortestPaths
from restow.models.bsrrp.horizon import default_horizon
from restow.models.bsrrp.instance import Instance, Place, point_of
from restow.solvers.bsrrp.constants import NO_RULES, NONE, SINK, SOURCE
from restow.solvers.bsrrp.rules.tables import Tables, tables_of
from restow.solvers.interface.search import GaveUp
from restow.solvers.kernels.records import record

FIRST_SLOT = 2
INFINITE_TIME = 30_000  # beyond every time; a state holds its times in 16 bits
INFINITE_COST = 25_000  # beyond every plan's cost
UNREACHABLE = 2**24  # the cost of what cannot be done
# What those bounds, and the bytes of an arc, leave room for:
MOST_VEHICLES, MOST_SLOTS, MOST_LOADS = 8, 100, 100
MOST_DRIVING, LONGEST_MOVE = 20_000, 1_000

PLACE = record(
    lane="i4",  # NONE at the source and the sink
    inside="i4",
    lead="i4",  # from leaving here to the next step, at the longest
    entry="i4",  # the least cost of an empty drive to here
    # The least cost of a load from here on, and the same if it first goes to another lane:
    to_sink="i4",
    aside="i4",
    aside_to_sink="i4",
    rest="i4",  # the least cost of finding a place to stay for good
)
LANE = record(
    first="i4",  # its deepest slot
    depth="i4",
    aisle="i4",
    gap="i4",  # from one hold to the next; 0 where a vehicle can turn back at the same instant
)
LOAD = record(
    arrives="i4", arrives_by="i4", due="i4", due_by="i4"
)  # INFINITE_TIME for one that stays


class RelaxedBuffer(NamedTuple):
    places: np.ndarray
    lanes: np.ndarray
    loads: np.ndarray
    empty: np.ndarray  # by origin and target
    loaded: np.ndarray
    handling: int
    vehicles: int
    slots: int
    tables: Tables | None  # with None, numba compiles none of the code for rules


def named_places(instance: Instance) -> list[Place]:
    """Each place's name. An aisle has that of its lane's mouth."""
    return [*instance.places, *instance.depths.items()]


def why_too_large(paths: ShortestPaths) -> str | None:
    """Why these arrays cannot hold the buffer, if they cannot."""
    instance = paths.instance
    for things, most, name in (
        (instance.vehicles, MOST_VEHICLES, "vehicles"),
        (instance.slots, MOST_SLOTS, "slots"),
        (instance.loads, MOST_LOADS, "loads"),
    ):
        if len(things) > most:
            return f"a full search takes at most {most} {name}"
    driving = len(instance.vehicles) * default_horizon(paths, reduce=True)
    longest = max(map(max, instance.distances)) + 2 * instance.handling_time
    if driving > MOST_DRIVING or longest > LONGEST_MOVE:
        return "the times are too long for a full search; use a coarser unit"
    return None


def relaxed_buffer(paths: ShortestPaths, rules: SimpleRules = NO_RULES) -> RelaxedBuffer:
    if reason := why_too_large(paths):
        raise GaveUp(reason)
    instance, handling = paths.instance, 2 * paths.instance.handling_time
    names, numbers = named_places(instance), {lane: n for n, lane in enumerate(instance.depths)}
    slots = slice(FIRST_SLOT, FIRST_SLOT + len(instance.slots))
    point = np.array([instance.point_index[point_of(name)] for name in names])
    inside = np.array([instance.inside(name) for name in names])

    def by_place(table: np.ndarray) -> np.ndarray:
        return (inside[:, None] + table[np.ix_(point, point)] + inside).astype(np.int32)

    shortest, itself = paths.shortest, UNREACHABLE * np.eye(len(instance.points), dtype=int)
    # No move stays within a lane: to change slots, a vehicle drives to another point and back.
    loop = (shortest + shortest.T + itself).min(axis=1)
    empty = by_place(shortest + np.diag(loop))
    loaded = by_place(np.array(instance.distances) + itself)

    places = np.zeros(len(names), PLACE)
    places["lane"] = [numbers.get(point_of(name), NONE) for name in names]
    places["inside"], places["entry"] = inside, empty.min(axis=0)
    places["to_sink"] = by_place(shortest)[:, SINK]
    places["aside"] = loaded[:, slots].min(axis=1, initial=UNREACHABLE)
    onward = loaded + places["to_sink"]
    places["aside_to_sink"] = onward[:, slots].min(axis=1, initial=UNREACHABLE)
    places["rest"][slots.stop :] = loaded[slots.stop :].min(axis=1)
    real = np.arange(slots.stop)
    empty[real, real] = 0
    possible = np.where(loaded < UNREACHABLE, loaded, 0)
    longest = possible[:, slots].max(axis=1, initial=0) + handling + 1
    fetching = np.maximum(empty.max(axis=1) + 1, empty[:, SOURCE] + 1 + longest[SOURCE])
    places["lead"] = np.maximum(fetching, longest)

    lanes = np.zeros(len(instance.lanes), LANE)
    for number, (lane, depth) in enumerate(instance.depths.items()):
        gap = min(1, loop[instance.point_index[lane]])
        lanes[number] = (names.index((lane, 1)), depth, slots.stop + number, gap)
    loads = np.array(
        [
            (*(load.arrival or (0, 0)), *(load.retrieval or (INFINITE_TIME, INFINITE_TIME)))
            for load in instance.loads
        ],
        LOAD,
    )
    sizes = instance.handling_time, len(instance.vehicles), len(instance.slots)
    # Without their caps, more vehicles are alike.
    tables = tables_of(instance, evolve(rules, caps=())) if rules else None
    return RelaxedBuffer(places, lanes, loads, empty, loaded, *sizes, tables)
