"""Simulated annealing on job sequences, which are evaluated by relaxed or routed decodings."""

import math

from restow.solvers.cube.heuristics.decoder import decode
from restow.solvers.cube.heuristics.energy import energy_of, set_weights
from restow.solvers.cube.heuristics.moves import random_move, reseed_route
from restow.solvers.cube.heuristics.solution import Solution, accept, reset
from restow.solvers.cube.heuristics.state import Decoder
from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange
from restow.solvers.pathfinding import NONE

FORECAST_SLACK = 2.0  # a move whose forecast misses the threshold by more is not routed
REROUTE_PERCENT = 30  # of the moves in the routed phase


@entry_point
def anneal(
    decoder: Decoder, solution: Solution, rounds: int, temperature: float, routed: bool
) -> int:
    """Try moves, and return how many. It stops at a new best plan, which the decoder then holds.

    A sequence whose energy is infinite has not been evaluated yet, and is decoded as it stands.
    """
    score = solution.score[0]
    if score.energy < math.inf:
        _rescore(solution)  # the smoothing may have changed
    for tried in range(1, rounds + 1):
        threshold, fresh = metropolis_threshold(solution.rng, temperature), math.isinf(score.energy)
        reset(solution)
        if not fresh and routed and randrange(solution.rng, 100) < REROUTE_PERCENT:
            reseed_route(solution)
        elif not fresh and not random_move(solution, threshold):
            continue
        limit = score.energy + threshold
        if routed and not fresh and _forecast(decoder, solution) > limit + FORECAST_SLACK:
            continue
        finished = decode(decoder, solution.candidate, score.seed, routed)
        energy = energy_of(decoder.robots, score.smoothing) if finished else math.inf
        if math.isinf(energy):
            if fresh and decoder.counters[0].stuck != NONE:
                _extend_hold(decoder, solution)
            continue
        if energy <= limit:
            accept(solution, decoder)
            _rescore(solution)
        if routed and _cost(decoder) < score.best:
            score.best = _cost(decoder)
            return tried
    return rounds


@inline
def _forecast(decoder: Decoder, solution: Solution) -> float:
    """The candidate's relaxed energy, if each robot's traffic delay stays what it is now."""
    score, robots, completions = solution.score[0], decoder.robots, solution.completions
    if not score.delays_known:
        finished = decode(decoder, solution.sequence, score.seed, False)
        for robot in range(len(robots)):
            completions[robot].delay = (completions[robot].clock - robots[robot].clock) * finished
        score.delays_known = 1
    if not decode(decoder, solution.candidate, score.seed, False):
        return math.inf
    for robot in range(len(robots)):
        robots[robot].clock += completions[robot].delay
    return energy_of(robots, score.smoothing)


@kernel
def _rescore(solution: Solution) -> None:
    score = solution.score[0]
    score.energy, score.delays_known = energy_of(solution.completions, score.smoothing), 0
    set_weights(solution.completions, score.smoothing)


@kernel
def _extend_hold(decoder: Decoder, solution: Solution) -> None:
    """Next time, let the robot that was boxed in keep its cell for longer."""
    sequence, row = solution.sequence, decoder.robots[decoder.counters[0].stuck].row
    sequence[row].hold += 1 + sequence[row].hold // 2
    if sequence[row].source != NONE:
        sequence[row - 1].hold += 1 + sequence[row - 1].hold // 2


@kernel
def _cost(decoder: Decoder) -> int:
    total = latest = 0
    for robot in range(len(decoder.robots)):
        total += decoder.robots[robot].clock
        latest = max(latest, decoder.robots[robot].clock)
    return latest if decoder.by_makespan else total
