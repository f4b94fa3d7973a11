"""The exact cost to go if loads were alike and took no time: a much better bound, at a price.

An outline of a state keeps only its stage, the height of each lane, and each vehicle's post: the
source, the sink, a lane's front slot, or the aisle before a lane with a load from it. All
outlines are solved backwards from the last stage.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.stages import PASS, RETRIEVE, STORE, Stages
from restow.solvers.bsrrp.exact.states import STAGE, Fields
from restow.solvers.bsrrp.exact.tables import FIRST_SLOT, LATE, Floor
from restow.solvers.kernels.jit import entry_point, inline

FIRST_LANE = 2  # among posts; the aisles follow the lanes


class Outlines(NamedTuple):
    """A fleet is a choice of posts, and a shape one of heights. Empty until they are solved."""

    to_go: np.ndarray  # by kind of stage, fleet, and rank of the shape among those as full
    kinds: np.ndarray  # of the stages
    fleets: np.ndarray  # their posts
    fleet_number: np.ndarray  # by posts, as the digits of a number
    shapes: np.ndarray  # their heights, the emptiest first
    first_shape: np.ndarray  # by number of loads
    rank: np.ndarray  # by heights, as the digits of a number
    digits: np.ndarray  # the weight of each vehicle's digit, then of each lane's


def no_outlines() -> Outlines:
    line, table = np.zeros(0, np.int32), np.zeros((0, 0), np.int32)
    return Outlines(np.zeros((0, 0, 0), np.int16), line, table, line, table, line, line, line)


def solve_outlines(floor: Floor, stages: Stages, most: int) -> Iterator[Outlines]:
    """Yield no outlines while at work, and then all of them, unless there are over `most`."""
    posts, sizes = FIRST_LANE + 2 * len(floor.lanes), (floor.lanes["depth"] + 1).tolist()
    if not sizes or max(posts**floor.vehicles, math.prod(sizes)) > most // 200:
        return
    ordered = np.array(list(product(range(posts), repeat=floor.vehicles)), np.int32)
    fleets, fleet_number = np.unique(np.sort(ordered), axis=0, return_inverse=True)
    shapes = np.array(list(product(*map(range, sizes))), np.int32)
    loads, order = shapes.sum(axis=1), np.argsort(shapes.sum(axis=1), kind="stable")
    first_shape = np.searchsorted(loads[order], range(floor.slots + floor.vehicles + 2))
    digits = [posts**v for v in reversed(range(floor.vehicles))]
    digits += [math.prod(sizes[lane + 1 :]) for lane in range(len(sizes))]
    kinds, futures = _kinds_of_stages(stages)
    extent = len(futures), len(fleets), int(np.diff(first_shape).max())
    if math.prod(extent) > most:
        return
    rank = np.argsort(order) - first_shape[loads]
    parts = kinds, fleets, fleet_number.ravel(), shapes[order], first_shape, rank, digits
    outlines = Outlines(np.empty(extent, np.int16), *(np.array(part, np.int32) for part in parts))
    for kind, (inside, done, jobs) in enumerate(futures):
        # By job, the least that the stages after it have to go.
        then = np.full((3, *extent[1:]), LATE, np.int16)
        for job, later in jobs:
            np.minimum(then[job], outlines.to_go[later], out=then[job])
        outlines.to_go[kind] = LATE
        if done:
            outlines.to_go[kind, fleets.max(axis=1) < FIRST_LANE + len(sizes)] = 0
        first = True
        while _sweep(floor, outlines, outlines.to_go[kind], then, inside, first) or first:
            first = False
            yield no_outlines()
    yield outlines


def _kinds_of_stages(stages: Stages) -> tuple[list[int], list[tuple[int, bool, frozenset]]]:
    """Stages are of a kind if the same sequences of jobs can follow. Later kinds come first."""
    kinds = [0] * len(stages.after)
    futures: dict[tuple[int, bool, frozenset], int] = {}
    for stage in np.argsort(-stages.served).tolist():
        after = stages.after[stage]
        jobs = frozenset((int(job), kinds[after[n, job]]) for n, job in np.argwhere(after != NONE))
        future = int(stages.inside[stage]), bool(stages.deadline[stage] == LATE), jobs
        kinds[stage] = futures.setdefault(future, len(futures))
    return kinds, list(futures)


@entry_point
def _sweep(
    floor: Floor, outlines: Outlines, to_go: np.ndarray, then: np.ndarray, inside: int, first: bool
) -> bool:
    """Improve each outline of a stage by one step. Only the `first` sweep need look at jobs."""
    lanes, improved = len(floor.lanes), False
    for fleet in range(len(outlines.fleets)):
        posts, stocked, code = outlines.fleets[fleet], inside, 0
        for v in range(floor.vehicles):
            stocked -= posts[v] >= FIRST_LANE + lanes
            code += posts[v] * outlines.digits[v]
        if stocked < 0:
            continue
        for rank in range(outlines.first_shape[stocked + 1] - outlines.first_shape[stocked]):
            heights, best = outlines.shapes[outlines.first_shape[stocked] + rank], LATE
            for v in range(floor.vehicles):
                if v == 0 or posts[v] != posts[v - 1]:
                    others = code - posts[v] * outlines.digits[v]
                    step = _best_step(
                        floor, outlines, to_go, then, first, posts, v, others, heights
                    )
                    best = min(best, step)
            if best < to_go[fleet, rank]:
                to_go[fleet, rank], improved = best, True
    return improved


@inline
def _best_step(
    floor: Floor,
    outlines: Outlines,
    to_go: np.ndarray,
    then: np.ndarray,
    with_jobs: bool,
    posts: np.ndarray,
    v: int,
    others: int,
    heights: np.ndarray,
) -> int:
    lanes, shape, best = len(floor.lanes), 0, LATE
    for lane in range(lanes):
        shape += heights[lane] * outlines.digits[floor.vehicles + lane]
    here, digit, carries = posts[v], outlines.digits[v], posts[v] >= FIRST_LANE + lanes
    if carries:
        here = floor.lanes[here - FIRST_LANE - lanes].aisle
    elif here >= FIRST_LANE:
        here = floor.lanes[here - FIRST_LANE].first + max(heights[here - FIRST_LANE], 1) - 1
    at_sink, collect = outlines.fleet_number[others + SINK * digit], floor.empty[here, SOURCE]
    with_jobs &= not carries
    if with_jobs:
        best = collect + floor.loaded[SOURCE, SINK] + then[PASS, at_sink, outlines.rank[shape]]
    for lane in range(lanes):
        height, weight = heights[lane], outlines.digits[floor.vehicles + lane]
        vacant = floor.lanes[lane].first + height
        # Others in this lane move with its front slot. What that saves or adds on their way out is
        # settled now.
        company = 0
        for w in range(floor.vehicles):
            company += w != v and posts[w] == FIRST_LANE + lane
        if height < floor.lanes[lane].depth and (carries or with_jobs):
            fleet = outlines.fleet_number[others + (FIRST_LANE + lane) * digit]
            rank, settled = outlines.rank[shape + weight], company * (height > 0)
            if carries:
                best = min(best, settled + floor.loaded[here, vacant] + to_go[fleet, rank])
            else:
                store = collect + floor.loaded[SOURCE, vacant]
                best = min(best, settled + store + then[STORE, fleet, rank])
        if height and not carries:
            fleet = outlines.fleet_number[others + (FIRST_LANE + lanes + lane) * digit]
            rank = outlines.rank[shape - weight]
            fetch = floor.empty[here, vacant - 1] - company * (height > 1)
            best = min(best, fetch + floor.places[vacant - 1].inside + to_go[fleet, rank])
            if with_jobs:
                retrieve = fetch + floor.loaded[vacant - 1, SINK]
                best = min(best, retrieve + then[RETRIEVE, at_sink, rank])
    return best


@inline
def outline_to_go(floor: Floor, outlines: Outlines, at: Fields, state: np.ndarray) -> int:
    if not len(outlines.to_go):
        return 0
    shape = code = credit = 0
    for slot in range(FIRST_SLOT, FIRST_SLOT + floor.slots):
        weight = outlines.digits[floor.vehicles + floor.places[slot].lane]
        shape += weight * (state[at.stock + slot] != NONE)
    for v in range(floor.vehicles):
        post, place = state[at.place + v], floor.places[state[at.place + v]]
        if state[at.cargo + v] != NONE:
            post = FIRST_LANE + len(floor.lanes) + place.lane
        elif place.lane != NONE:
            # One that stands nearer the mouth than the front slot has that much less to drive.
            post, lane = FIRST_LANE + place.lane, floor.lanes[place.lane]
            front = lane.first
            while front + 1 < lane.first + lane.depth and state[at.stock + front + 1] != NONE:
                front += 1
            credit += max(0, floor.places[front].inside - place.inside)
        code += post * outlines.digits[v]
    kind = outlines.kinds[state[STAGE]]
    return outlines.to_go[kind, outlines.fleet_number[code], outlines.rank[shape]] - credit
