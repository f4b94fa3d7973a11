"""Simulated annealing on job sequences, which are evaluated by relaxed or routed decodings."""

import math

from restow.solvers.cube.heuristics.blame import dear_row, hoped_saving, shift_pick
from restow.solvers.cube.heuristics.decoder import decode
from restow.solvers.cube.heuristics.energy import energy_of, rules_energy, set_weights
from restow.solvers.cube.heuristics.moves import random_move, reseed_route
from restow.solvers.cube.heuristics.solution import Solution, accept, reset
from restow.solvers.cube.heuristics.state import Decoder
from restow.solvers.kernels.jit import entry_point, inline, kernel
from restow.solvers.kernels.rng import metropolis_threshold, randrange
from restow.solvers.pathfinding import NONE
from restow.solvers.pathfinding.timing import hinges_at, is_new_best

FORECAST_SLACK = 2.0  # a move whose forecast misses the threshold by more is not routed
LONGEST_HOLD = 3000  # steps, each of which costs time in a decoding while other robots wait
REROUTE_PERCENT = 30  # of the moves in the routed phase
RULED_PERCENT = 35  # of the other moves, which begin at a job that a rule makes dear
SHIFT_PERCENT = 6  # of those, if it is a delivery


@entry_point
def anneal(
    decoder: Decoder, solution: Solution, rounds: int, temperature: float, routed: bool
) -> int:
    """Try moves, and return how many. It stops at a new best plan, which the decoder then holds.

    A sequence whose energy is infinite has not been evaluated yet, and is decoded as it stands.
    """
    score = solution.score[0]
    if score.energy < math.inf:
        _rescore(solution)  # the weights may have changed
    for tried in range(1, rounds + 1):
        threshold, fresh = metropolis_threshold(solution.rng, temperature), math.isinf(score.energy)
        reset(solution)
        if not fresh and routed and randrange(solution.rng, 100) < REROUTE_PERCENT:
            reseed_route(solution)
        elif not fresh and not _move(solution, threshold, decoder.ruled):
            continue
        limit = score.energy + threshold
        if routed and not fresh and _forecast(decoder, solution) > limit + FORECAST_SLACK:
            continue
        finished = decode(decoder, solution.candidate, score.seed, routed)
        if not finished:
            if fresh and decoder.counters[0].stuck != NONE:
                _extend_hold(decoder, solution)
            continue
        hinges, violation = _hinges(decoder), decoder.counters[0].violation
        if energy_of(decoder.robots, score) + rules_energy(score, hinges, violation) <= limit:
            accept(solution, decoder)
            score.hinges, score.violation = hinges, violation
            _rescore(solution)
        if routed and _is_new_best(decoder, solution):
            return tried
    return rounds


@inline
def _move(solution: Solution, threshold: float, ruled: bool) -> bool:
    rng, dear = solution.rng, NONE
    if ruled and randrange(rng, 100) < RULED_PERCENT:
        dear = dear_row(solution)
        if (
            dear != NONE
            and solution.sequence[dear].via != NONE
            and randrange(rng, 100) < SHIFT_PERCENT
        ):
            shift_pick(solution, dear)
            return True
        threshold += hoped_saving(solution, dear)
    return random_move(solution, threshold, dear)


@inline
def _hinges(decoder: Decoder) -> float:
    timing, energy = decoder.limits.timing, 0.0
    for item in range(len(timing.items) if len(timing.hinges) else 0):
        energy += hinges_at(timing, item, timing.items[item].done)
    return energy


@inline
def _forecast(decoder: Decoder, solution: Solution) -> float:
    """The candidate's relaxed energy, if each robot's traffic delay stays what it is now."""
    score, robots, completions = solution.score[0], decoder.robots, solution.completions
    if not score.delays_known:
        finished = decode(decoder, solution.sequence, score.seed, False)
        for robot in range(len(robots)):
            completions[robot].delay = (completions[robot].clock - robots[robot].clock) * finished
        hinges, violation = score.hinges - _hinges(decoder), -decoder.counters[0].violation
        score.offset, score.delays_known = rules_energy(score, hinges, violation) * finished, 1
    if not decode(decoder, solution.candidate, score.seed, False):
        return math.inf
    for robot in range(len(robots)):
        robots[robot].clock += completions[robot].delay
    ruled = rules_energy(score, _hinges(decoder), decoder.counters[0].violation) + score.offset
    return energy_of(robots, score) + ruled


@kernel
def _rescore(solution: Solution) -> None:
    score = solution.score[0]
    score.energy, score.delays_known = energy_of(solution.completions, score), 0
    score.energy += rules_energy(score, score.hinges, score.violation)
    set_weights(solution.completions, score)


@kernel
def _extend_hold(decoder: Decoder, solution: Solution) -> None:
    """Next time, let the robot that was boxed in keep its cell for longer."""
    sequence, row = solution.sequence, decoder.robots[decoder.counters[0].stuck].row
    for held in range(row - (sequence[row].source != NONE), row + 1):
        sequence[held].hold = min(1 + sequence[held].hold * 3 // 2, LONGEST_HOLD)


@kernel
def _is_new_best(decoder: Decoder, solution: Solution) -> bool:
    total = latest = 0
    for robot in range(len(decoder.robots)):
        total += decoder.robots[robot].clock
        latest = max(latest, decoder.robots[robot].clock)
    better = is_new_best(decoder.limits.timing, decoder.counters[0].violation, total, latest)
    if better:
        solution.score[0].makespan = latest
    return better
