"""The rota that the annealing stands on, with the timing by which changes to it are priced."""

from typing import NamedTuple

import numpy as np

from restow.models.cube import Instance
from restow.solvers.cube.heuristics.energy import price_of
from restow.solvers.cube.heuristics.rota import Shift, apart, empty_rota
from restow.solvers.pathfinding.kernels import (
    NONE,
    inline,
    inner,
    integers,
    new_dice,
    record,
)

# How a row of the rota went in its last shift. Its `robot` began to lift at `reached`, set off from
# `origin` for the target at `loaded`, and spent `lowering` steps there.
SPELL = record("robot reached origin loaded lowering")
# A robot ended at `clock`, which is `delay` later than in a rough shift.
FINISH = np.dtype([("clock", np.int64), ("delay", np.int64), ("weight", float)])
# The rota has so many `rows`, and `seed` seeds its shifts. `best` is the least cost of any exact
# shift so far.
SCORE = np.dtype(
    [(name, np.int64) for name in ("rows", "seed", "best", "delays_known")]
    + [(name, float) for name in ("energy", "softness")]
)


class Draft(NamedTuple):
    """`trial` is `rota` with changes. They leave each column so much `room` and `trial_room`."""

    rota: np.ndarray
    trial: np.ndarray
    room: np.ndarray
    trial_room: np.ndarray
    spells: np.ndarray
    finishes: np.ndarray
    score: np.ndarray
    columns: np.ndarray
    width: int
    dice: np.ndarray


def new_draft(instance: Instance, shift: Shift, seed: int) -> Draft:
    rota, room, score = (
        empty_rota(instance, shift),
        integers(len(shift.initial)),
        np.zeros(1, SCORE),
    )
    score["best"] = np.iinfo(np.int64).max
    return Draft(
        rota=rota,
        trial=rota.copy(),
        room=room,
        trial_room=room.copy(),
        spells=np.zeros(len(rota), SPELL),
        finishes=np.zeros(len(shift.robots), FINISH),
        score=score,
        columns=shift.initial,
        width=instance.width,
        dice=new_dice(seed),
    )


@inner
def reset(draft: Draft) -> None:
    """Undo all changes to the trial."""
    copy_rows(draft, 0, draft.score[0].rows, 0)
    for c in range(len(draft.room)):
        draft.trial_room[c] = draft.room[c]


@inner
def copy_rows(draft: Draft, begin: int, end: int, row: int) -> int:
    """Copy a stretch of the rota into the trial from `row` on. Returns the row after it."""
    for i in range(end - begin):
        draft.trial[row + i] = draft.rota[begin + i]
    return row + end - begin


@inline
def way_through(draft: Draft, row: int, target: int, next_row: int) -> int:
    """The moves that take the bin of one row to `target`, and its robot on to another row's."""
    source = draft.rota[next_row].source
    onward = 0 if source == NONE else apart(draft.columns, target, source)
    return apart(draft.columns, draft.spells[row].origin, target) + onward


@inline
def price_of_two(draft: Draft, row: int, steps: int, other_row: int, other_steps: int) -> float:
    """About how much energy it adds if the robots of two rows take so many more steps."""
    one, other = draft.spells[row].robot, draft.spells[other_row].robot
    finishes, softness = draft.finishes, draft.score[0].softness
    if one == other:
        return price_of(finishes[one], steps + other_steps, softness)
    return price_of(finishes[one], steps, softness) + price_of(
        finishes[other], other_steps, softness
    )


@inner
def adopt(draft: Draft, shift: Shift) -> None:
    """Make the rota what the shift did with the trial, mending included."""
    _open_lists(draft, shift)
    for i in range(shift.tally[0].jobs):
        done = shift.done[i]
        if done.robot == NONE:
            continue
        shift.robots[done.robot].row += 1
        row = shift.robots[done.robot].row
        job, spell = draft.rota[row], draft.spells[row]
        job.source, job.via, job.target = done.source, done.via, done.target
        job.linger, job.luck, job.patient = done.linger, done.luck, done.patient
        spell.robot, spell.reached, spell.lowering = done.robot, done.lift, 2 * done.lower_depth
        if done.via == NONE:
            spell.origin, spell.loaded = done.source, done.lift + 2 * done.lift_depth
        else:
            spell.origin, spell.loaded = done.via, done.pick + 1
    for robot in range(len(shift.robots)):
        draft.finishes[robot].clock = shift.robots[robot].clock
    for c in range(len(shift.columns)):
        draft.room[c] = shift.columns[c].room


@inner
def _open_lists(draft: Draft, shift: Shift) -> None:
    """Write the row that opens each robot's list, and point the robot's `row` at it."""
    row = opening = 0
    for robot in range(len(shift.robots)):
        while draft.trial[opening].source != NONE:
            opening += 1
        draft.rota[row], shift.robots[robot].row = draft.trial[opening], row
        spell = draft.spells[row]
        spell.robot, spell.origin, spell.lowering = robot, draft.rota[row].target, 0
        row, opening = row + 1 + shift.robots[robot].lifts, opening + 1
    draft.rota[row].source, draft.score[0].rows = NONE, row + 1
