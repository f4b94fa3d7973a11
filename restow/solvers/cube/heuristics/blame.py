"""Which jobs a user's rules make dear, so that moves can begin at them.

Delta evaluation knows only the robots' steps. Such a move may add as many as it could save.
"""

from restow.solvers.cube.heuristics.energy import rules_energy
from restow.solvers.cube.heuristics.solution import Solution
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange, uniform
from restow.solvers.pathfinding import NONE

WHIM = 8.0  # energy that any job may hope to save under rules, though it has no part in their cost


@kernel
def dear_row(solution: Solution) -> int:
    """A random job, the likelier the more it is to blame; or NONE."""
    chosen, total = NONE, WHIM
    for row in range(solution.score[0].rows):
        blame = _blame(solution, row)
        if blame > 0:
            total += blame
            if total * uniform(solution.rng) <= blame:
                chosen = row
    return chosen


@inline
def hoped_saving(solution: Solution, dear: int) -> float:
    share = uniform(solution.rng) ** 2
    return WHIM * share * share if dear == NONE else _blame(solution, dear) * share


@inline
def row_before(solution: Solution, row: int) -> int:
    """The job itself, or one that may hold it up: its robot's, or that of another at its column."""
    sequence, rng, rows = solution.sequence, solution.rng, solution.score[0].rows
    if randrange(rng, 4) == 0:
        source, row = sequence[row].source, randrange(rng, rows)
        while sequence[row].source != source:
            row = (row + 1) % rows
    while sequence[row - 1].source != NONE and randrange(rng, 4):
        row -= 1
    return row


@inline
def shift_pick(solution: Solution, row: int) -> None:
    """Make a job's pick come earlier or later than at its own best time, or undo that."""
    rng, job = solution.rng, solution.candidate[row]
    if job.shift and randrange(rng, 2):
        job.shift = 0
    else:
        job.shift += (1 + randrange(rng, 1 << randrange(rng, 6))) * (2 * randrange(rng, 2) - 1)


@inline
def _blame(solution: Solution, row: int) -> float:
    """The energy that the rules add because of a job."""
    timing = solution.timings[row]
    if solution.sequence[row].source == NONE:
        return 0.0
    waited = timing.waited + abs(solution.sequence[row].shift)
    return waited + rules_energy(solution.score[0], timing.hinges, timing.fault)
