"""The choice of a random move. Delta evaluation rejects most moves before they are decoded."""

from restow.solvers.cube.heuristics.blame import row_before
from restow.solvers.cube.heuristics.cross_exchange import cross_exchange
from restow.solvers.cube.heuristics.solution import Solution
from restow.solvers.cube.heuristics.state import manhattan
from restow.solvers.cube.heuristics.target_moves import (
    column_near,
    fill_up,
    send_all,
    send_one,
    swap_targets,
)
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange
from restow.solvers.pathfinding import NONE

DRAWS = 100
LONG_SEQUENCE = 150  # rows
LONG_ROUTE = 12  # moves
SLACK = 1.0  # energy that a move may seem to add, since it may save as much in waiting
ANY_SAVING = -1e-6

# The cumulative percentages with which each kind of move is drawn.
DEFER, FILL_UP, SEND_ALL, SEND_ONE, SWAP, EXCHANGE = 1, 3, 6, 14, 26, 100


@kernel
def random_move(solution: Solution, threshold: float, dear: int) -> bool:
    """Apply a move to a fresh candidate, if one is drawn whose delta is at most `threshold`.

    A long sequence is slow to decode, so it often gets many improving moves at once instead. If a
    row is named as `dear`, the move is meant to help that job.
    """
    rng, rows, changed = solution.rng, solution.score[0].rows, False
    many = randrange(rng, rows) > LONG_SEQUENCE and randrange(rng, 4) == 0 and dear == NONE
    for _ in range(randrange(rng, 8 * rows) if many else DRAWS):
        row = randrange(rng, rows - 1) if dear == NONE else row_before(solution, dear)
        if solution.sequence[row].source == NONE:
            continue
        kind = FILL_UP + randrange(rng, SWAP - FILL_UP) if many else randrange(rng, EXCHANGE)
        allowed = ANY_SAVING if many else threshold + SLACK
        if kind < DEFER:
            changed = _flip_deferral(solution, row)
        elif kind < SWAP:
            changed |= _retarget(solution, row, kind, allowed, many)
        else:
            changed = cross_exchange(solution, row, allowed)
        if changed and not many:
            break
    return changed


@kernel
def reseed_route(solution: Solution) -> None:
    """Give a job a new tie-break seed. Jobs with long routes have more ties, and are preferred."""
    for _ in range(DRAWS):
        row = 1 + randrange(solution.rng, solution.score[0].rows - 1)
        job, origin = solution.candidate[row], solution.timings[row].origin
        if job.source == NONE:
            continue
        moves = manhattan(solution.columns, solution.candidate[row - 1].target, job.source)
        moves += manhattan(solution.columns, job.source, origin)
        moves += manhattan(solution.columns, origin, job.target)
        if randrange(solution.rng, LONG_ROUTE) < moves - 1:
            job.tie_seed = randrange(solution.rng, 2**20)
            return


@inline
def _retarget(solution: Solution, row: int, kind: int, allowed: float, safely: bool) -> bool:
    """`safely` keeps off the columns that are dug, which may not be ready for a bin."""
    old, new = solution.candidate[row].target, column_near(solution, row)
    if new == old or (safely and solution.columns[new].required + solution.columns[old].required):
        return False
    if kind < FILL_UP:
        return fill_up(solution, row, new, allowed)
    if kind < SEND_ALL:
        return send_all(solution, row, new, allowed)
    if kind < SEND_ONE:
        return send_one(solution, row, new, allowed)
    return swap_targets(solution, row, new, allowed)


@inline
def _flip_deferral(solution: Solution, row: int) -> bool:
    job = solution.candidate[row]
    if job.via == NONE or not solution.columns[job.via].required or randrange(solution.rng, 4):
        return False
    job.deferred = 1 - job.deferred
    return True
