"""Moves that change where bins are put. The fuller a column, the quicker each lowering there.

Each move is made only if its estimated delta is at most `allowed`, and returns whether it was.
"""

import math

from restow.solvers.cube.heuristics.solution import Solution, delta_of_two, distance_via, reset
from restow.solvers.kernels.jit import inline, kernel
from restow.solvers.kernels.rng import randrange
from restow.solvers.pathfinding import NONE

RADIUS = 3  # how far from a robot's route a new column is looked for
UPFRONT_COST = 8  # energy that the first bins into a deep column may cost, as later ones repay it


@inline
def column_near(solution: Solution, row: int) -> int:
    """A random column near the beginning or the end of the trip on which a job lowers its bin."""
    column = solution.sequence[row + 1].source if randrange(solution.rng, 2) else NONE
    if column == NONE:
        column = solution.timings[row].origin
    reach = 1 + randrange(solution.rng, RADIUS)
    x = solution.columns[column].x + randrange(solution.rng, 2 * reach + 1) - reach
    y = solution.columns[column].y + randrange(solution.rng, 2 * reach + 1) - reach
    inside = 0 <= x < solution.width and 0 <= y * solution.width < len(solution.columns)
    return y * solution.width + x if inside else column


@inline
def send_one(solution: Solution, row: int, new: int, allowed: float) -> bool:
    if not solution.candidate_room[new] or _delta_to_send(solution, row, new) > allowed:
        return False
    _send(solution, row, new)
    return True


@inline
def send_all(solution: Solution, row: int, new: int, allowed: float) -> bool:
    """Send a job's bin to the new column with all that share its old one."""
    old, delta, moved = solution.candidate[row].target, 0.0, 0
    detour = _weight(solution, row) * _detour(solution, row, new)
    if not solution.candidate_room[new] or detour > allowed + UPFRONT_COST:
        return False
    for other in range(solution.score[0].rows):
        if _goes_to(solution, other, old):
            # With each bin that has moved, the new column is fuller and the old one emptier.
            delta += _delta_to_send(solution, other, new) - _weight(solution, other) * 4 * moved
            moved += 1
    if moved > solution.candidate_room[new] or delta > allowed:
        return False
    for other in range(solution.score[0].rows):
        if _goes_to(solution, other, old):
            _send(solution, other, new)
    return True


@inline
def swap_targets(solution: Solution, row: int, new: int, allowed: float) -> bool:
    """Exchange slots with a job whose bin goes to the new column."""
    rows, old = solution.score[0].rows, solution.candidate[row].target
    if solution.candidate_room[new] == solution.columns[new].room:
        return False
    other = randrange(solution.rng, rows)
    for _ in range(rows):
        other = other + 1 if other + 1 < rows else 0
        if _goes_to(solution, other, new):
            break
    else:
        return False
    ours, theirs = solution.timings[row], solution.timings[other]
    deeper = theirs.lowering - ours.lowering
    our_steps = _detour(solution, row, new) + deeper
    their_steps = _detour(solution, other, old) - deeper
    idle = ours.robot == theirs.robot and ours.origin == theirs.origin
    if idle and our_steps + their_steps == 0:
        return False
    if delta_of_two(solution, row, our_steps, other, their_steps) > allowed:
        return False
    _send(solution, row, new)
    _send(solution, other, old)
    return True


@kernel
def fill_up(solution: Solution, row: int, new: int, allowed: float) -> bool:
    """Give a job the top slot of the new column, and the slots below to those that mind least."""
    steps = _detour(solution, row, new) + 2 - solution.timings[row].lowering
    delta = _weight(solution, row) * steps
    if solution.candidate_room[new] < 2 or solution.columns[new].required or delta > allowed:
        return False
    _send(solution, row, new)
    while solution.candidate_room[new] and delta < allowed + UPFRONT_COST:
        cheapest, least = NONE, math.inf
        for other in range(solution.score[0].rows):
            if solution.candidate[other].source != NONE and solution.candidate[other].target != new:
                # One slot deeper than it seems, since the first job is to come last.
                own = _delta_to_send(solution, other, new) + 2 * _weight(solution, other)
                if own < least:
                    cheapest, least = other, own
        if cheapest == NONE:
            break
        delta += least
        _send(solution, cheapest, new)
    if delta > allowed:
        reset(solution)
    return delta <= allowed


@inline
def _goes_to(solution: Solution, row: int, column: int) -> bool:
    return solution.candidate[row].target == column and solution.candidate[row].source != NONE


@inline
def _weight(solution: Solution, row: int) -> float:
    return solution.completions[solution.timings[row].robot].weight


@inline
def _detour(solution: Solution, row: int, new: int) -> int:
    old = solution.candidate[row].target
    return distance_via(solution, row, new, row + 1) - distance_via(solution, row, old, row + 1)


@inline
def _delta_to_send(solution: Solution, row: int, new: int) -> float:
    """The old column's top slot stays free, and the new one's deepest free slot is taken."""
    room = solution.candidate_room
    deeper = room[new] - room[solution.candidate[row].target] - 1
    return _weight(solution, row) * (_detour(solution, row, new) + 2 * deeper)


@inline
def _send(solution: Solution, row: int, new: int) -> None:
    solution.candidate_room[solution.candidate[row].target] += 1
    solution.candidate_room[new] -= 1
    solution.candidate[row].target = new
