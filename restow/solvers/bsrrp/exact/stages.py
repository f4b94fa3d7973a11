"""The stages of the search, and a lower bound on the cost of the windows that each has left.

A stage says of each load whether it waits at the source, is in the buffer, or has left. The bound
comes from dynamic programming on a state-space relaxation, which knows of the vehicles only how
many are at the source, at the sink and among the lanes.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.arrays import FIRST_SLOT, INFINITE_TIME, UNREACHABLE, RelaxedBuffer
from restow.solvers.interface.search import GaveUp

WAITING, INSIDE, GONE = range(3)
STORE, RETRIEVE, PASS = range(3)  # to pass is to go from the source straight to the sink
LANES = 2  # the zones are SOURCE, SINK and this
MOST_STAGES = 30_000


class Job(NamedTuple):
    """A step that serves a window, with the span in which it can take place."""

    kind: int
    first: int
    last: int
    cost: int


class Stages(NamedTuple):
    """Stage 0 is the first."""

    after: np.ndarray  # by stage, load and kind of job; NONE if that cannot come next
    deadline: np.ndarray  # for the next job; INFINITE_TIME once all are done
    collect_by: np.ndarray  # the first closing of an arrival window
    served: np.ndarray  # grows with every job
    inside: np.ndarray  # how many loads are
    to_go: np.ndarray  # by stage, vehicles at the source, and vehicles among the lanes


def stages_of(instance: Instance, buffer: RelaxedBuffer) -> Stages:
    jobs = [_jobs(buffer, number) for number in range(len(instance.loads))]
    ends = [GONE if load.retrieval else INSIDE for load in instance.loads]
    last = [[max((job.last for job in by), default=0) for by in (*own, ())] for own in jobs]

    def deadline(stage: tuple[int, ...]) -> int:
        deadlines = (last[n][at] for n, at in enumerate(stage) if at != ends[n])
        return min(deadlines, default=INFINITE_TIME)

    listed = [tuple(WAITING if load.arrival else INSIDE for load in instance.loads)]
    numbers, deadlines, arcs = {listed[0]: 0}, [deadline(listed[0])], []
    for number, stage in enumerate(listed):
        for n, at in enumerate(stage):
            for job in jobs[n][at] if at != ends[n] else ():
                if job.first > deadlines[number]:
                    continue
                then = (*stage[:n], INSIDE if job.kind == STORE else GONE, *stage[n + 1 :])
                if then.count(INSIDE) > buffer.slots + buffer.vehicles:
                    continue
                if numbers.setdefault(then, len(listed)) == len(listed):
                    listed.append(then)
                    deadlines.append(deadline(then))
                arcs.append((number, n, job, numbers[then]))
        if len(listed) > MOST_STAGES:
            raise GaveUp("the windows can be served in too many orders for a full search")

    after = np.full((len(listed), len(jobs), 3), NONE, np.int32)
    sizes = buffer.vehicles + 1
    to_go = np.full((len(listed), sizes * sizes + 1), UNREACHABLE, np.int32)
    to_go[[list(stage) == ends for stage in listed], :-1] = 0
    costs, outcomes = _fleet_moves(buffer)
    for number, n, job, later in sorted(arcs, key=lambda arc: -sum(listed[arc[0]])):
        after[number, n, job.kind] = later
        totals = job.cost + costs[job.kind] + to_go[later][outcomes[job.kind]]
        to_go[number, :-1] = np.minimum(to_go[number, :-1], totals.min(axis=0))
    closes = np.where(np.array(listed) == WAITING, buffer.loads["arrives_by"], INFINITE_TIME)
    return Stages(
        after,
        np.array(deadlines, np.int32),
        closes.min(axis=1, initial=INFINITE_TIME).astype(np.int32),
        np.array([sum(stage) for stage in listed], np.int32),
        np.array([stage.count(INSIDE) for stage in listed], np.int32),
        np.ascontiguousarray(to_go[:, :-1].reshape(-1, sizes, sizes)),
    )


def _jobs(buffer: RelaxedBuffer, number: int) -> tuple[list[Job], list[Job]]:
    """What can be done with a load that waits, and with one that is inside.

    A store takes place when it ends, and the others when they start. A store's cost includes the
    load's way on to the sink, as the search counts that for the loads that are inside.
    """
    arrives, arrives_by, due, due_by = buffer.loads[number].tolist()
    slots, handling = slice(FIRST_SLOT, FIRST_SLOT + buffer.slots), 2 * buffer.handling
    straight = int(buffer.loaded[SOURCE, SINK])
    duration = max(1, straight + handling)
    first, last = max(1, arrives, due - duration), min(arrives_by, due_by - duration)
    waiting = [Job(PASS, first, last, straight)]
    inside = []
    if buffer.slots:
        stores, retrievals = buffer.loaded[SOURCE, slots], buffer.loaded[slots, SINK]
        cost = (stores + buffer.places["to_sink"][slots] * (due < INFINITE_TIME)).min()
        latest = arrives_by + max(1, stores.max() + handling)
        waiting.append(Job(STORE, arrives + stores.min() + handling, latest, cost))
        earliest = due - max(1, retrievals.max() + handling)
        inside.append(Job(RETRIEVE, earliest, due_by - retrievals.min() - handling, 0))
    return [job for job in waiting if job.first <= job.last], inside


def _fleet_moves(buffer: RelaxedBuffer) -> tuple[np.ndarray, np.ndarray]:
    """The empty drive's cost and the fleet's next distribution over the zones.

    Both are indexed by the kind of job, the zone of its vehicle and the present distribution.
    """
    sizes = buffer.vehicles + 1
    drives = _zone_distances(buffer)
    costs = np.zeros((3, 3, sizes * sizes), np.int32)
    outcomes = np.full(costs.shape, sizes * sizes)
    ends = {STORE: (SOURCE, LANES), RETRIEVE: (LANES, SINK), PASS: (SOURCE, SINK)}
    distributions = _distributions(buffer)
    for (kind, (start, end)), zone, distribution in product(ends.items(), range(3), distributions):
        if distribution[zone]:
            then = [count - (z == zone) + (z == end) for z, count in enumerate(distribution)]
            index = kind, zone, distribution[SOURCE] * sizes + distribution[LANES]
            costs[index], outcomes[index] = drives[zone, start], then[SOURCE] * sizes + then[LANES]
    return costs, outcomes


def _distributions(buffer: RelaxedBuffer) -> Iterator[tuple[int, int, int]]:
    for at_source in range(buffer.vehicles + 1):
        for at_sink in range(buffer.vehicles - at_source + 1):
            yield at_source, at_sink, buffer.vehicles - at_source - at_sink


def _zone_distances(buffer: RelaxedBuffer) -> np.ndarray:
    """The least cost of getting from zone to zone, less the `entry` that the search counts."""
    slots = slice(FIRST_SLOT, FIRST_SLOT + buffer.slots)
    drives = np.zeros((3, 3), int)
    drives[LANES, SOURCE] = buffer.empty[slots, SOURCE].min(initial=UNREACHABLE)
    for zone in SOURCE, SINK:
        to_places = buffer.empty[zone] - buffer.places["entry"]
        drives[zone, LANES] = to_places[slots].min(initial=UNREACHABLE)
    # A vehicle may reshuffle on its way, and that stretch counts as the load's.
    by_lanes = drives[SINK, LANES] + drives[LANES, SOURCE]
    drives[SINK, SOURCE] = min(buffer.empty[SINK, SOURCE], by_lanes)
    return drives
