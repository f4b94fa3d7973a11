"""A pattern database: the exact cost to go if all loads were alike and moves took no time.

The pattern of a state keeps only its stage, the height of each lane, and each vehicle's location. A
location is the source, the sink, a lane's front slot, or the aisle before a lane with a load from
it, numbered in that order. All patterns are solved by value iteration, back from the last stage.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from restow.solvers.bsrrp.constants import FIRST_LANE, NONE, SINK, SOURCE
from restow.solvers.bsrrp.exact.arrays import FIRST_SLOT, INFINITE_TIME, RelaxedBuffer
from restow.solvers.bsrrp.exact.stages import PASS, RETRIEVE, STORE, Stages
from restow.solvers.bsrrp.exact.states import STAGE, Offsets
from restow.solvers.kernels.jit import entry_point, inline


class PatternDatabase(NamedTuple):
    """A fleet is a multiset of locations, and a profile gives the height of each lane."""

    to_go: np.ndarray  # by class of stage, fleet, and rank of the profile among those as full
    classes: np.ndarray  # of the stages
    fleets: np.ndarray  # their locations
    fleet_number: np.ndarray  # by locations, as the digits of a number
    profiles: np.ndarray  # their heights, the emptiest first
    first_profile: np.ndarray  # by number of loads
    rank: np.ndarray  # by heights, as the digits of a number
    digits: np.ndarray  # the weight of each vehicle's digit, then of each lane's


def empty_database() -> PatternDatabase:
    line, table = np.zeros(0, np.int32), np.zeros((0, 0), np.int32)
    to_go = np.zeros((0, 0, 0), np.int16)
    return PatternDatabase(to_go, line, table, line, table, line, line, line)


def build_database(buffer: RelaxedBuffer, stages: Stages, most: int) -> Iterator[PatternDatabase]:
    """Yield an empty database while at work, then the full one if it has at most `most` cells."""
    locations, sizes = FIRST_LANE + 2 * len(buffer.lanes), (buffer.lanes["depth"] + 1).tolist()
    if not sizes or max(locations**buffer.vehicles, math.prod(sizes)) > most // 200:
        return
    ordered = np.array(list(product(range(locations), repeat=buffer.vehicles)), np.int32)
    fleets, fleet_number = np.unique(np.sort(ordered), axis=0, return_inverse=True)
    profiles = np.array(list(product(*map(range, sizes))), np.int32)
    loads, order = profiles.sum(axis=1), np.argsort(profiles.sum(axis=1), kind="stable")
    first_profile = np.searchsorted(loads[order], range(buffer.slots + buffer.vehicles + 2))
    digits = [locations**v for v in reversed(range(buffer.vehicles))]
    digits += [math.prod(sizes[lane + 1 :]) for lane in range(len(sizes))]
    classes, futures = _equivalent_stages(stages)
    extent = len(futures), len(fleets), int(np.diff(first_profile).max())
    if math.prod(extent) > most:
        return
    rank = np.argsort(order) - first_profile[loads]
    parts = classes, fleets, fleet_number.ravel(), profiles[order], first_profile, rank, digits
    to_go = np.empty(extent, np.int16)
    patterns = PatternDatabase(to_go, *(np.array(part, np.int32) for part in parts))
    for number, (inside, done, jobs) in enumerate(futures):
        # By job, the least that the stages after it have to go.
        after_job = np.full((3, *extent[1:]), INFINITE_TIME, np.int16)
        for job, later in jobs:
            np.minimum(after_job[job], to_go[later], out=after_job[job])
        to_go[number] = INFINITE_TIME
        if done:
            to_go[number, fleets.max(axis=1) < FIRST_LANE + len(sizes)] = 0
        first = True
        while _value_iteration(buffer, patterns, to_go[number], after_job, inside, first) or first:
            first = False
            yield empty_database()
    yield patterns


def _equivalent_stages(stages: Stages) -> tuple[list[int], list[tuple[int, bool, frozenset]]]:
    """Stages are of one class if the same sequences of jobs can follow. Later ones are first."""
    classes = [0] * len(stages.after)
    futures: dict[tuple[int, bool, frozenset], int] = {}
    for stage in np.argsort(-stages.served).tolist():
        after = stages.after[stage]
        jobs = frozenset((int(j), classes[after[n, j]]) for n, j in np.argwhere(after != NONE))
        future = int(stages.inside[stage]), bool(stages.deadline[stage] == INFINITE_TIME), jobs
        classes[stage] = futures.setdefault(future, len(futures))
    return classes, list(futures)


@entry_point
def _value_iteration(
    buffer: RelaxedBuffer,
    patterns: PatternDatabase,
    to_go: np.ndarray,
    after_job: np.ndarray,
    inside: int,
    first: bool,
) -> bool:
    """One Bellman update of each pattern of a stage. Only the `first` needs to look at jobs."""
    lanes, improved = len(buffer.lanes), False
    for fleet in range(len(patterns.fleets)):
        locations, stocked, code = patterns.fleets[fleet], inside, 0
        for v in range(buffer.vehicles):
            stocked -= locations[v] >= FIRST_LANE + lanes
            code += locations[v] * patterns.digits[v]
        if stocked < 0:
            continue
        for rank in range(patterns.first_profile[stocked + 1] - patterns.first_profile[stocked]):
            heights, best = patterns.profiles[patterns.first_profile[stocked] + rank], INFINITE_TIME
            for v in range(buffer.vehicles):
                if v == 0 or locations[v] != locations[v - 1]:
                    others = code - locations[v] * patterns.digits[v]
                    step = _best_step(
                        buffer, patterns, to_go, after_job, first, locations, v, others, heights
                    )
                    best = min(best, step)
            if best < to_go[fleet, rank]:
                to_go[fleet, rank], improved = best, True
    return improved


@inline
def _best_step(
    buffer: RelaxedBuffer,
    patterns: PatternDatabase,
    to_go: np.ndarray,
    after_job: np.ndarray,
    with_jobs: bool,
    locations: np.ndarray,
    v: int,
    others: int,
    heights: np.ndarray,
) -> int:
    lanes, profile, best = len(buffer.lanes), 0, INFINITE_TIME
    for lane in range(lanes):
        profile += heights[lane] * patterns.digits[buffer.vehicles + lane]
    here, digit, carries = locations[v], patterns.digits[v], locations[v] >= FIRST_LANE + lanes
    if carries:
        here = buffer.lanes[here - FIRST_LANE - lanes].aisle
    elif here >= FIRST_LANE:
        here = buffer.lanes[here - FIRST_LANE].first + max(heights[here - FIRST_LANE], 1) - 1
    at_sink, collect = patterns.fleet_number[others + SINK * digit], buffer.empty[here, SOURCE]
    with_jobs &= not carries
    if with_jobs:
        direct = collect + buffer.loaded[SOURCE, SINK]
        best = direct + after_job[PASS, at_sink, patterns.rank[profile]]
    for lane in range(lanes):
        height, weight = heights[lane], patterns.digits[buffer.vehicles + lane]
        vacant = buffer.lanes[lane].first + height
        # Others in this lane move with its front slot. What that saves or adds on their way out is
        # settled now.
        others_in_lane = 0
        for w in range(buffer.vehicles):
            others_in_lane += w != v and locations[w] == FIRST_LANE + lane
        if height < buffer.lanes[lane].depth and (carries or with_jobs):
            fleet = patterns.fleet_number[others + (FIRST_LANE + lane) * digit]
            rank, correction = patterns.rank[profile + weight], others_in_lane * (height > 0)
            if carries:
                best = min(best, correction + buffer.loaded[here, vacant] + to_go[fleet, rank])
            else:
                store = collect + buffer.loaded[SOURCE, vacant]
                best = min(best, correction + store + after_job[STORE, fleet, rank])
        if height and not carries:
            fleet = patterns.fleet_number[others + (FIRST_LANE + lanes + lane) * digit]
            rank = patterns.rank[profile - weight]
            fetch = buffer.empty[here, vacant - 1] - others_in_lane * (height > 1)
            best = min(best, fetch + buffer.places[vacant - 1].inside + to_go[fleet, rank])
            if with_jobs:
                retrieve = fetch + buffer.loaded[vacant - 1, SINK]
                best = min(best, retrieve + after_job[RETRIEVE, at_sink, rank])
    return best


@inline
def pattern_bound(
    buffer: RelaxedBuffer, patterns: PatternDatabase, at: Offsets, state: np.ndarray
) -> int:
    """The database's lower bound for a state."""
    if not len(patterns.to_go):
        return 0
    profile = code = credit = 0
    for slot in range(FIRST_SLOT, FIRST_SLOT + buffer.slots):
        weight = patterns.digits[buffer.vehicles + buffer.places[slot].lane]
        profile += weight * (state[at.stock + slot] != NONE)
    for v in range(buffer.vehicles):
        location, place = state[at.place + v], buffer.places[state[at.place + v]]
        if state[at.cargo + v] != NONE:
            location = FIRST_LANE + len(buffer.lanes) + place.lane
        elif place.lane != NONE:
            # One that stands nearer the mouth than the front slot has that much less to drive.
            location, lane = FIRST_LANE + place.lane, buffer.lanes[place.lane]
            front = lane.first
            while front + 1 < lane.first + lane.depth and state[at.stock + front + 1] != NONE:
                front += 1
            credit += max(0, buffer.places[front].inside - place.inside)
        code += location * patterns.digits[v]
    stage_class = patterns.classes[state[STAGE]]
    return patterns.to_go[stage_class, patterns.fleet_number[code], patterns.rank[profile]] - credit
