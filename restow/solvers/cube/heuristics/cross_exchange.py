"""The CROSS-exchange move of vehicle routing: two segments of jobs change places."""

from restow.solvers.cube.heuristics.solution import Solution, copy_rows, delta_of_two, distance_via
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.rng import randrange
from restow.solvers.pathfinding import NONE

EMPTY, ONE_JOB, ONE_COLUMN, SOME_JOBS, ALL_THE_REST = range(5)
# Where the bin goes that is lowered just before a cut: where it went; into the slot that used to
# come before the jobs that now follow; or wherever the decoder finds best.
OWN_SLOT, THEIR_SLOT, ANY_SLOT = range(3)
ANY_SLOT_SAVING = 2  # energy that a better slot is hoped to save


@inline
def cross_exchange(solution: Solution, a: int, allowed: float) -> bool:
    """Exchange a segment near row `a` with a random other one, if the delta is at most `allowed`.

    The other segment may belong to the same robot, and it may be empty.
    """
    sequence, rng, rows = solution.sequence, solution.rng, solution.score[0].rows
    c, extent = 1 + randrange(rng, rows - 1), ONE_JOB + randrange(rng, ALL_THE_REST)
    if extent != ONE_JOB and randrange(rng, 4):  # mostly cut between the columns that a robot digs
        while sequence[a - 1].source == sequence[a].source:
            a -= 1
        while sequence[c].source != NONE and sequence[c - 1].source == sequence[c].source:
            c -= 1
    b, d = _end(solution, a, extent), _end(solution, c, extent if randrange(rng, 2) else EMPTY)
    if c < a:
        a, b, c, d = c, d, a, b
    slots = randrange(rng, 3)
    if b >= c or (slots == THEIR_SLOT and NONE in (sequence[a - 1].source, sequence[c - 1].source)):
        return False
    ours = _steps(solution, a - 1, c, d, b, slots) - _steps(solution, a - 1, a, b, b, OWN_SLOT)
    theirs = _steps(solution, c - 1, a, b, d, slots) - _steps(solution, c - 1, c, d, d, OWN_SLOT)
    one_robot = solution.timings[a - 1].robot == solution.timings[c - 1].robot
    if one_robot and sequence[a].source == sequence[d - 1].source and ours + theirs == 0:
        return False  # it only reorders the bins of one dig
    allowed += ANY_SLOT_SAVING * (slots == ANY_SLOT)
    if delta_of_two(solution, a - 1, ours, c - 1, theirs) > allowed:
        return False
    row = a
    for begin, end in ((c, d), (b, c), (a, b), (d, rows)):
        before = solution.candidate[row - 1]
        if begin < end and before.source != NONE and slots != OWN_SLOT:
            before.target = sequence[begin - 1].target if slots == THEIR_SLOT else NONE
        row = copy_rows(solution, begin, end, row)
    return True


@inline
def _end(solution: Solution, begin: int, extent: int) -> int:
    """The row after a segment of one robot's jobs."""
    sequence, end = solution.sequence, begin
    while sequence[end].source != NONE and extent != EMPTY:
        if end > begin:
            same_column = sequence[end].source == sequence[end - 1].source
            if extent == ONE_JOB or (extent == ONE_COLUMN and not same_column):
                break
            if extent == SOME_JOBS and randrange(solution.rng, 6 if same_column else 2) == 0:
                break
        end += 1
    return end


@inline
def _steps(solution: Solution, before: int, begin: int, end: int, after: int, slots: int) -> int:
    """How long a robot takes from one row to another, with a segment of jobs between them."""
    if begin == end:
        return _link(solution, before, after, slots)
    inside = solution.timings[end - 1].loaded - solution.timings[begin].reached
    return _link(solution, before, begin, slots) + inside + _link(solution, end - 1, after, slots)


@inline
def _link(solution: Solution, row: int, next_row: int, slots: int) -> int:
    """The steps to put one row's bin away and reach another row's."""
    owner = next_row - 1 if slots == THEIR_SLOT else row
    way = distance_via(solution, row, solution.sequence[owner].target, next_row)
    return way + solution.timings[owner].lowering
