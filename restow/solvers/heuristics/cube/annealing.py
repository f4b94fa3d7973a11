"""Simulated annealing on rotas, judged by rough shifts or by exact ones."""

import math

from restow.solvers.heuristics.cube.changes import change, reroute
from restow.solvers.heuristics.cube.draft import Draft, adopt, reset
from restow.solvers.heuristics.cube.energy import energy_of, weigh
from restow.solvers.heuristics.cube.rota import Shift
from restow.solvers.heuristics.cube.shift import work
from restow.solvers.heuristics.routing.kernels import NONE, below, entry, inline, inner, tolerance

ROUGH_SLACK = 2.0  # a change that is this much too dear in a rough shift gets no exact one
REROUTE_PERCENT = 30  # of the changes between exact shifts


@entry
def anneal(shift: Shift, draft: Draft, rounds: int, heat: float, exact: bool) -> int:
    """Try changes, and return how many. It stops at a new best plan, which the shift then holds.

    A rota whose energy is infinite has not been judged yet, and is tried as it stands.
    """
    score = draft.score[0]
    if score.energy < math.inf:
        _rescore(draft)  # the softness may have changed
    for done in range(1, rounds + 1):
        margin, fresh = tolerance(draft.dice, heat), math.isinf(score.energy)
        reset(draft)
        if exact and math.isnan(score.rough):
            score.rough = _energy(shift, draft, work(shift, draft.trial, score.seed, False))
        if fresh:
            pass
        elif exact and below(draft.dice, 100) < REROUTE_PERCENT:
            reroute(draft)
        elif not change(draft, margin):
            continue
        energy = _energy(shift, draft, work(shift, draft.trial, score.seed, False))
        if exact:
            if not fresh and energy > score.rough + margin + ROUGH_SLACK:
                continue
            energy = _energy(shift, draft, work(shift, draft.trial, score.seed, True))
        if math.isinf(energy):
            if fresh and shift.tally[0].stuck != NONE:
                _hold_on(shift, draft)
            continue
        if energy <= score.energy + margin:
            adopt(draft, shift)
            _rescore(draft)
        if exact and _cost(shift) < score.best:
            score.best = _cost(shift)
            return done
    return rounds


@inline
def _energy(shift: Shift, draft: Draft, finished: bool) -> float:
    return energy_of(shift.robots, draft.score[0].softness) if finished else math.inf


@inner
def _rescore(draft: Draft) -> None:
    score = draft.score[0]
    score.energy, score.rough = energy_of(draft.finishes, score.softness), math.nan
    weigh(draft.finishes, score.softness)


@inner
def _hold_on(shift: Shift, draft: Draft) -> None:
    """Next time, let the robot that was boxed in keep its cell for longer."""
    rota, row = draft.rota, shift.robots[shift.tally[0].stuck].row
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
