"""The change to who does what, and when: two stretches of jobs change places."""

from restow.solvers.cube.heuristics.draft import Draft, copy_rows, price_of_two, way_through
from restow.solvers.pathfinding.kernels import NONE, below, inline

EMPTY, ONE_JOB, ONE_COLUMN, SOME_JOBS, ALL_THE_REST = range(5)
# Where the bin goes that is lowered just before a cut: where it went; into the slot that used to
# come before the jobs that now follow; or wherever the shift finds best.
OWN_SLOT, THEIR_SLOT, ANY_SLOT = range(3)
ANY_SLOT_SAVING = 2  # energy that a better slot is hoped to save


@inline
def exchange(draft: Draft, a: int, allowed: float) -> bool:
    """Exchange a stretch from about row `a` with a random other one, of this robot or another,
    if that seems to add at most `allowed` to the energy. The other one may be empty."""
    rota, dice, rows = draft.rota, draft.dice, draft.score[0].rows
    c, extent = 1 + below(dice, rows - 1), ONE_JOB + below(dice, ALL_THE_REST)
    if extent != ONE_JOB and below(dice, 4):  # mostly cut between the columns that a robot digs
        while rota[a - 1].source == rota[a].source:
            a -= 1
        while rota[c].source != NONE and rota[c - 1].source == rota[c].source:
            c -= 1
    b, d = _end(draft, a, extent), _end(draft, c, extent if below(dice, 2) else EMPTY)
    if c < a:
        a, b, c, d = c, d, a, b
    slots = below(dice, 3)
    if b >= c or (slots == THEIR_SLOT and NONE in (rota[a - 1].source, rota[c - 1].source)):
        return False
    ours = _steps(draft, a - 1, c, d, b, slots) - _steps(draft, a - 1, a, b, b, OWN_SLOT)
    theirs = _steps(draft, c - 1, a, b, d, slots) - _steps(draft, c - 1, c, d, d, OWN_SLOT)
    one_robot = draft.spells[a - 1].robot == draft.spells[c - 1].robot
    if one_robot and rota[a].source == rota[d - 1].source and ours + theirs == 0:
        return False  # it only reorders the bins of one dig
    allowed += ANY_SLOT_SAVING * (slots == ANY_SLOT)
    if price_of_two(draft, a - 1, ours, c - 1, theirs) > allowed:
        return False
    row = a
    for begin, end in ((c, d), (b, c), (a, b), (d, rows)):
        before = draft.trial[row - 1]
        if begin < end and before.source != NONE and slots != OWN_SLOT:
            before.target = rota[begin - 1].target if slots == THEIR_SLOT else NONE
        row = copy_rows(draft, begin, end, row)
    return True


@inline
def _end(draft: Draft, begin: int, extent: int) -> int:
    """The row after a stretch of one robot's jobs."""
    rota, end = draft.rota, begin
    while rota[end].source != NONE and extent != EMPTY:
        if end > begin:
            same_column = rota[end].source == rota[end - 1].source
            if extent == ONE_JOB or (extent == ONE_COLUMN and not same_column):
                break
            if extent == SOME_JOBS and below(draft.dice, 6 if same_column else 2) == 0:
                break
        end += 1
    return end


@inline
def _steps(draft: Draft, before: int, begin: int, end: int, after: int, slots: int) -> int:
    """How long a robot takes from one row to another, with a stretch of jobs between them."""
    if begin == end:
        return _joint(draft, before, after, slots)
    inside = draft.spells[end - 1].loaded - draft.spells[begin].reached
    return _joint(draft, before, begin, slots) + inside + _joint(draft, end - 1, after, slots)


@inline
def _joint(draft: Draft, row: int, next_row: int, slots: int) -> int:
    """The steps to put one row's bin away and reach another row's."""
    owner = next_row - 1 if slots == THEIR_SLOT else row
    way = way_through(draft, row, draft.rota[owner].target, next_row)
    return way + draft.spells[owner].lowering
