"""Simulated annealing on rotas, judged by rough shifts or by exact ones."""

import math

from restow.solvers.cube.heuristics.changes import change, reroute
from restow.solvers.cube.heuristics.draft import Draft, adopt, reset
from restow.solvers.cube.heuristics.energy import energy_of, weigh
from restow.solvers.cube.heuristics.rota import Shift
from restow.solvers.cube.heuristics.shift import work
from restow.solvers.pathfinding.kernels import NONE, below, entry, inline, inner, tolerance

FORECAST_SLACK = 2.0  # a change that is forecast to be this much too dear gets no exact shift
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
        if not fresh and exact and below(draft.dice, 100) < REROUTE_PERCENT:
            reroute(draft)
        elif not fresh and not change(draft, margin):
            continue
        if exact and not fresh and _forecast(shift, draft) > score.energy + margin + FORECAST_SLACK:
            continue
        finished = work(shift, draft.trial, score.seed, exact)
        energy = energy_of(shift.robots, score.softness) if finished else math.inf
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
def _forecast(shift: Shift, draft: Draft) -> float:
    """The trial's energy in a rough shift, if traffic delays each robot as it does in the rota."""
    score, robots, finishes = draft.score[0], shift.robots, draft.finishes
    if not score.delays_known:
        finished = work(shift, draft.rota, score.seed, False)
        for robot in range(len(robots)):
            finishes[robot].delay = (finishes[robot].clock - robots[robot].clock) * finished
        score.delays_known = 1
    if not work(shift, draft.trial, score.seed, False):
        return math.inf
    for robot in range(len(robots)):
        robots[robot].clock += finishes[robot].delay
    return energy_of(robots, score.softness)


@inner
def _rescore(draft: Draft) -> None:
    score = draft.score[0]
    score.energy, score.delays_known = energy_of(draft.finishes, score.softness), 0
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
