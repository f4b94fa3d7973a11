"""The annealing's current job sequence, with the timings that delta evaluation needs."""

from typing import NamedTuple

import numpy as np

from restow.models.cube import Instance
from restow.solvers.cube.heuristics.energy import delta_of
from restow.solvers.cube.heuristics.state import Decoder, empty_sequence, manhattan
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.records import Record, record
from restow.solvers.kernels.rng import new_rng
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.timing import Timing, hinges_at, link_slack

# The timing of a job in the last decoding. Its `robot` began to lift at `reached`, set off from
# `origin` for the target at `loaded`, and spent `lowering` steps there.
# Under rules it delivered the `wanted` bin or NONE, `waited` for them, has a `fault`, and pays
# `hinges` beyond their least.
TIMING = record("robot reached origin loaded lowering wanted waited fault", hinges=float)
# A robot ended at `clock`, which is `delay` later than in a relaxed decoding.
COMPLETION = record("clock delay", weight=float)
# The sequence has `rows` rows, and `seed` seeds its decodings. `makespan` is that of the best
# routed decoding so far. In the energy, the smoothed makespan has a `share`, the sequence's
# `hinges` have an `emphasis`, and its `violation` a `pressure`. `offset` is the part of its energy
# under rules that a relaxed decoding misses.
SCORE = record(
    "rows seed makespan violation delays_known",
    **dict.fromkeys(
        ["energy", "smoothing", "share", "hinges", "emphasis", "pressure", "offset"], float
    ),
)

TIED = 5  # steps of waiting that are put down to a link without slack


class Solution(NamedTuple):
    """The current `sequence`, and the `candidate` that a move makes of it.

    `room` and `candidate_room` are the free slots that each of the two leaves in every column.
    """

    sequence: np.ndarray
    candidate: np.ndarray
    room: np.ndarray
    candidate_room: np.ndarray
    timings: np.ndarray
    completions: np.ndarray
    score: np.ndarray
    columns: np.ndarray
    width: int
    rng: np.ndarray


def new_solution(instance: Instance, decoder: Decoder, seed: int) -> Solution:
    sequence, room = empty_sequence(instance, decoder), np.zeros(len(decoder.initial), np.int64)
    return Solution(
        sequence=sequence,
        candidate=sequence.copy(),
        room=room,
        candidate_room=room.copy(),
        timings=np.zeros(len(sequence), TIMING),
        completions=np.zeros(len(decoder.robots), COMPLETION),
        score=np.zeros(1, SCORE),
        columns=decoder.initial,
        width=instance.width,
        rng=new_rng(seed),
    )


@kernel
def reset(solution: Solution) -> None:
    """Undo all changes to the candidate."""
    copy_rows(solution, 0, solution.score[0].rows, 0)
    for c in range(len(solution.room)):
        solution.candidate_room[c] = solution.room[c]


@kernel
def copy_rows(solution: Solution, begin: int, end: int, row: int) -> int:
    """Copy a segment of the sequence to the candidate at `row`. Returns the row after it."""
    for i in range(end - begin):
        solution.candidate[row + i] = solution.sequence[begin + i]
    return row + end - begin


@inline
def distance_via(solution: Solution, row: int, target: int, next_row: int) -> int:
    """The moves that take the bin of one row to `target`, and its robot on to another row's."""
    source = solution.sequence[next_row].source
    onward = 0 if source == NONE else manhattan(solution.columns, target, source)
    return manhattan(solution.columns, solution.timings[row].origin, target) + onward


@inline
def delta_of_two(
    solution: Solution, row: int, steps: int, other_row: int, other_steps: int
) -> float:
    """An estimate of the energy that is added if the robots of two rows take more steps."""
    one, other = solution.timings[row].robot, solution.timings[other_row].robot
    completions, score = solution.completions, solution.score[0]
    if one == other:
        return delta_of(completions[one], steps + other_steps, score)
    delta = delta_of(completions[one], steps, score)
    return delta + delta_of(completions[other], other_steps, score)


@kernel
def accept(solution: Solution, decoder: Decoder) -> None:
    """Make the decoded candidate the current sequence, including the decoder's repairs."""
    _write_headers(solution, decoder)
    for i in range(decoder.counters[0].jobs):
        scheduled = decoder.schedule[i]
        if scheduled.robot == NONE:
            continue
        decoder.robots[scheduled.robot].row += 1
        row = decoder.robots[scheduled.robot].row
        job, timing = solution.sequence[row], solution.timings[row]
        job.source, job.via, job.target = scheduled.source, scheduled.via, scheduled.target
        job.hold, job.tie_seed = scheduled.hold, scheduled.tie_seed
        job.deferred, job.shift = scheduled.deferred, scheduled.shift
        if decoder.ruled:
            _note_blame(decoder.limits.timing, scheduled, timing)
        timing.robot, timing.reached = scheduled.robot, scheduled.lift
        timing.lowering = 2 * scheduled.lower_depth
        if scheduled.via == NONE:
            timing.origin = scheduled.source
            timing.loaded = scheduled.lift + 2 * scheduled.lift_depth
        else:
            timing.origin, timing.loaded = scheduled.via, scheduled.pick + 1
    for robot in range(len(decoder.robots)):
        solution.completions[robot].clock = decoder.robots[robot].clock
    for c in range(len(decoder.columns)):
        solution.room[c] = decoder.columns[c].room


@kernel
def _note_blame(rules: Timing, scheduled: Record, timing: Record) -> None:
    timing.waited, timing.fault, timing.hinges = scheduled.waited, scheduled.fault, 0.0
    timing.wanted = NONE if scheduled.via == NONE else scheduled.wanted
    if scheduled.via != NONE:
        item, own = scheduled.wanted, rules.items[scheduled.wanted]
        timing.hinges = max(
            0.0, hinges_at(rules, item, own.done) - hinges_at(rules, item, own.wish)
        )
        for row in range(own.links, own.links_end):
            timing.waited += TIED * (link_slack(rules, rules.links[row], own.done) <= 1)


@kernel
def _write_headers(solution: Solution, decoder: Decoder) -> None:
    """Write the header row of each robot's list, and point the robot's `row` at it."""
    row = header = 0
    for robot in range(len(decoder.robots)):
        while solution.candidate[header].source != NONE:
            header += 1
        solution.sequence[row], decoder.robots[robot].row = solution.candidate[header], row
        timing = solution.timings[row]
        timing.robot, timing.origin, timing.lowering = robot, solution.sequence[row].target, 0
        row, header = row + 1 + decoder.robots[robot].lifts, header + 1
    solution.sequence[row].source, solution.score[0].rows = NONE, row + 1
