"""Simulated annealing on rotas, judged by rough shifts or by exact ones."""

import math
from typing import Any

import numpy as np

from restow.solvers.heuristics.cube.changes import Draft, change, reset
from restow.solvers.heuristics.cube.rota import Shift
from restow.solvers.heuristics.cube.shift import work
from restow.solvers.heuristics.routing.kernels import NONE, entry, inner, tolerance

# Of the rota: its `energy` and `rough` energy, its length in `rows`, and the seed of its shifts.
# `best` is the least cost of any exact shift.
SCORE = np.dtype([("energy", float), ("rough", float), ("rows", int), ("seed", int), ("best", int)])

SLACK = 2  # steps of work that a change may add, since it may save as many of waiting
ROUGH_SLACK = 2.0


@entry
def anneal(shift: Shift, draft: Draft, scores: Any, rounds: int, heat: float, exact: bool) -> int:
    """Try changes, and return how many. It stops at a new best plan, which the shift then holds.

    A rota whose energy is infinite has not been judged yet, and is tried as it stands.
    """
    score = scores[0]
    for done in range(1, rounds + 1):
        margin, fresh = tolerance(draft.dice, heat), math.isinf(score.energy)
        reset(draft, score.rows)
        if exact and math.isnan(score.rough):
            score.rough = _try(shift, draft.trial, score.seed, False)
        allowed = int(margin) + SLACK * (1 + shift.by_makespan)
        if not fresh and not change(draft, score.rows, allowed):
            continue
        energy = _try(shift, draft.trial, score.seed, False)
        if exact and (fresh or energy <= score.rough + margin + ROUGH_SLACK):
            energy = _try(shift, draft.trial, score.seed, True)
        elif exact:
            continue
        if math.isinf(energy):
            if fresh and shift.tally[0].stuck != NONE:
                _hold_on(shift, draft.rota)
            continue
        if energy <= score.energy + margin:
            # The shift may have mended the rota, so its rough energy is not known.
            score.energy, score.rough, score.rows = energy, math.nan, _adopt(shift, draft)
        if exact and _cost(shift) < score.best:
            score.best = _cost(shift)
            return done
    return rounds


@inner
def _try(shift: Shift, rota: Any, seed: int, exact: bool) -> float:
    shift.router.dice[0] = seed
    return _energy(shift, exact) if work(shift, rota, exact) else math.inf


@inner
def _hold_on(shift: Shift, rota: Any) -> None:
    """Next time, let the robot that was boxed in keep its cell for longer."""
    row = shift.robots[shift.tally[0].stuck].row
    rota[row].linger += 1 + rota[row].linger // 2
    if rota[row].source != NONE:
        rota[row - 1].linger += 1 + rota[row - 1].linger // 2


@inner
def _cost(shift: Shift) -> int:
    total = latest = 0
    for robot in range(len(shift.robots)):
        total += shift.robots[robot].clock
        latest = max(latest, shift.robots[robot].clock)
    return latest if shift.by_makespan else total


@inner
def _energy(shift: Shift, exact: bool) -> float:
    """The cost in steps of one robot. The makespan is softened, so that every late robot counts.

    Rough shifts lean to the sum of costs, to find short ways; exact ones to the true makespan.
    """
    cost, count = _cost(shift), len(shift.robots)
    if not shift.by_makespan:
        return float(cost)
    total = powers = 0.0
    for robot in range(count):
        total += shift.robots[robot].clock
        powers += (shift.robots[robot].clock / cost) ** 8
    soft = count * cost * (powers / count) ** (1 / 8)
    return (soft + count * cost) / 2 if exact else 0.75 * soft + 0.25 * total


@inner
def _adopt(shift: Shift, draft: Draft) -> int:
    """Make the rota what the shift did, with its mending. Returns the number of rows."""
    rota, robots, done = draft.rota, shift.robots, shift.done
    # The shift is over, so each robot's `job` can count its jobs, and `row` say where they go.
    for robot in range(len(robots)):
        robots[robot].job = 0
    for i in range(shift.tally[0].jobs):
        if done[i].robot != NONE:
            robots[done[i].robot].job += 1
    row = opening = 0
    for robot in range(len(robots)):
        while draft.trial[opening].source != NONE:
            opening += 1
        rota[row], robots[robot].row = draft.trial[opening], row
        row, opening = row + 1 + robots[robot].job, opening + 1
    rota[row].source = NONE
    for i in range(shift.tally[0].jobs):
        if done[i].robot != NONE:
            robots[done[i].robot].row += 1
            job = rota[robots[done[i].robot].row]
            job.source, job.via = done[i].source, done[i].via
            job.target, job.linger = done[i].target, done[i].linger
    for c in range(len(shift.columns)):
        draft.room[c] = shift.columns[c].room
    return row + 1
