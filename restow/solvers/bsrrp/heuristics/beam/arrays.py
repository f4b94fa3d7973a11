"""The instance and the search's states as arrays, for compiled code.

Points are numbered source, sink, then the lanes. The source and the sink count as lanes of
depth 0 whose one place is position 0, so `depth - position` is `inside` everywhere.
"""

from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.arcs import ShortestPaths, can_go_direct
from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import FIRST_LANE, NEVER, NONE, SINK, SOURCE
from restow.solvers.bsrrp.heuristics.beam.rule_arrays import SPARE, RuleArrays, tally_words
from restow.solvers.bsrrp.rules.tables import spare_room
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import record

POINT = record(depth="i4", to_sink="i4", from_sink="i4")
ORDER = record(
    arrives="i4",  # the arrival window
    arrives_by="i4",
    due="i4",  # the retrieval window; NEVER for a load that stays
    due_by="i4",
    least="i4",  # of an arriving load: its share of the lower bound
    direct="i4",  # whether it can go from the source straight to the sink
)
WINDOW = record(load="i8", delivers="i4", closes="i4")
LABEL = record(
    score="f8",
    key="u8",  # a hash of where the loads and vehicles are
    cost="f8",  # the distance or, under rules, a blend of their costs
    time="i8",  # the sum of the times at which the vehicles are free
    latest="i4",  # the greatest of those times
    served="i4",  # windows
    parent="i4",  # the index of the parent's back pointer; the step from there follows
    vehicle="i2",
    load="i2",
    target="i2",
)
VEHICLE = record(
    point="i2",
    position="i2",
    free="i4",
    leave_by="i4",  # NEVER, unless another vehicle has claimed its lane
)
LANE = record(
    height="i2",
    front="i2",
    holder="i2",  # the vehicle parked in it
    left_by="i2",  # the last one to leave it
    open_from="i4",  # when any other may enter
)
LOAD = record(
    point="i2",
    position="i2",
    behind="i2",
    deadline="i4",  # the first deadline among it and the loads behind it
)


def _extended(base: np.dtype, **fields: str) -> np.dtype:
    return record(**{name: base[name] for name in base.names or ()}, **fields)


RULED_LABEL = _extended(LABEL, not_before="i4", distance="i8", relocations="i4", makespan="i4")
# The windows that hold, where `orders` only steer. Each shrinks to the time of its event.
WINDOWS = "arrives", "arrives_by", "due", "due_by"
RULED_LOAD = _extended(
    LOAD,
    **dict.fromkeys(WINDOWS, "i4"),
    carriers="i4",  # of a load under a cap: a hash of who has carried it, or 0 if none has
)


class BufferArrays(NamedTuple):
    distances: np.ndarray
    shortest: np.ndarray  # by way of any other points
    points: np.ndarray
    orders: np.ndarray
    windows: np.ndarray  # in the order in which they close
    typical_lane: int  # a lane of average distance from the source and the sink
    handling: int
    longest: int  # no move takes longer
    has_shortcuts: bool
    rules: RuleArrays | None


class States(NamedTuple):
    """One state a row. All fields are views of `words`, so a state is copied in one loop."""

    words: np.ndarray
    labels: np.ndarray
    vehicles: np.ndarray
    lanes: np.ndarray
    loads: np.ndarray


class State(NamedTuple):
    vehicles: np.ndarray
    lanes: np.ndarray
    loads: np.ndarray
    tallies: np.ndarray  # under rules, the first of its words


@inline
def state_at(states: States, row: int) -> State:
    return State(states.vehicles[row], states.lanes[row], states.loads[row], states.words[row])


@inline
def copy_state(source: States, row: int, target: States, target_row: int) -> None:
    for word in range(source.words.shape[1]):
        target.words[target_row, word] = source.words[row, word]


def point_names(instance: Instance) -> list[str]:
    return ["source", "sink", *instance.depths]


def buffer_arrays(instance: Instance, rules: RuleArrays | None = None) -> BufferArrays:
    order = [instance.point_index[name] for name in point_names(instance)]
    distances = np.array(instance.distances, np.int32)[np.ix_(order, order)]
    shortest = np.ascontiguousarray(ShortestPaths(instance).shortest[np.ix_(order, order)])
    points = np.zeros(len(order), POINT)
    points["depth"][FIRST_LANE:] = list(instance.depths.values())
    points["to_sink"], points["from_sink"] = shortest[:, SINK], shortest[SINK]

    ways = (shortest[SOURCE] + shortest[:, SINK])[FIRST_LANE:]
    typical_lane = FIRST_LANE + int(np.argsort(ways)[len(ways) // 2]) if len(ways) else SINK
    longest = 1 + distances.max() + 2 * (points["depth"].max() + instance.handling_time)
    return BufferArrays(
        np.ascontiguousarray(distances),
        shortest,
        points,
        *orders_and_windows(instance, shortest),
        typical_lane,
        instance.handling_time,
        int(longest),
        bool((shortest < distances).any()),
        rules,
    )


def orders_and_windows(instance: Instance, shortest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    by_lane = min((shortest[SOURCE] + shortest[:, SINK])[FIRST_LANE:], default=0)
    orders = np.zeros(len(instance.loads), ORDER)
    for index, load in enumerate(instance.loads):
        arrival, retrieval = load.arrival or (0, 0), load.retrieval or (NEVER, NEVER)
        direct = can_go_direct(instance, load)
        way = shortest[SINK, SOURCE] + (shortest[SOURCE, SINK] if direct else by_lane)
        orders[index] = (*arrival, *retrieval, way if load.retrieval else 0, direct)

    windows = [
        (index, delivers, window[1])
        for index, load in enumerate(instance.loads)
        for delivers, window in enumerate((load.arrival, load.retrieval))
        if window
    ]
    return orders, np.sort(np.array(windows, WINDOW), order=["closes", "delivers"])


def empty_states(buffer: BufferArrays, vehicles: int, rows: int) -> States:
    # Two rows at least, or numpy calls a view contiguous and numba compiles anew.
    layout = record(
        tallies=(np.int64, (tally_words(buffer.rules.tables) if buffer.rules else 0,)),
        labels=RULED_LABEL if buffer.rules else LABEL,
        vehicles=(VEHICLE, (vehicles,)),
        lanes=(LANE, (len(buffer.points),)),
        loads=(RULED_LOAD if buffer.rules else LOAD, (len(buffer.orders),)),
    )
    table = np.zeros(max(rows, 2), layout)
    words = table.view(np.int64).reshape(len(table), -1)
    return States(words, table["labels"], table["vehicles"], table["lanes"], table["loads"])


def _window_ends(instance: Instance) -> np.ndarray:
    ends = [(*(u.arrival or (0, 0)), *(u.retrieval or (NEVER, NEVER))) for u in instance.loads]
    return np.array(ends).reshape(-1, len(WINDOWS))


def first_state(instance: Instance, buffer: BufferArrays) -> States:
    """States whose row 0 is the buffer at time 1."""
    states = empty_states(buffer, len(instance.vehicles), 1)
    vehicles, lanes, loads = states.vehicles[0], states.lanes[0], states.loads[0]
    points = {name: index for index, name in enumerate(point_names(instance))}
    numbers = {load.id: index for index, load in enumerate(instance.loads)}
    states.labels["parent"] = states.labels["vehicle"] = NONE
    lanes[:] = (0, NONE, NONE, NONE, 0)
    located = loads[list(LOAD.names or ())]
    located[:] = (SOURCE, 0, NONE, NEVER)
    if buffer.rules:
        states.words[0, SPARE] = spare_room(buffer.rules.tables)
        for field, ends in zip(WINDOWS, _window_ends(instance).T, strict=True):
            loads[field] = ends
    for point, lane in enumerate(instance.lanes, FIRST_LANE):
        front, deadline = NONE, NEVER
        for position, name in enumerate(lane.loads, 1):
            deadline = min(deadline, buffer.orders["due_by"][numbers[name]])
            located[numbers[name]] = (point, position, front, deadline)
            front = numbers[name]
        lanes[point] = (len(lane.loads), front, NONE, NONE, 0)
    for index, vehicle in enumerate(instance.vehicles):
        name, position = (vehicle.start, 0) if isinstance(vehicle.start, str) else vehicle.start
        vehicles[index] = (points[name], position, 1, NEVER)
        if position:
            lanes["holder"][points[name]] = index
    return states
