"""Which change to try next. Many are drawn and priced for each one that is worth a shift."""

from restow.solvers.cube.heuristics.draft import Draft
from restow.solvers.cube.heuristics.exchanges import exchange
from restow.solvers.cube.heuristics.retargets import column_near, fill_up, send_all, send_one, trade
from restow.solvers.cube.heuristics.rota import apart
from restow.solvers.pathfinding.kernels import NONE, below, inline, inner

DRAWS = 100
LONG_ROTA = 150  # rows
LONG_WAY = 12  # moves
SLACK = 1.0  # energy that a change may seem to add, since it may save as much of waiting
ANY_SAVING = -1e-6

# Out of 100 draws, those below each of these numbers and not below the one before.
PATIENCE, FILL_UP, SEND_ALL, SEND_ONE, TRADE, EXCHANGE = 1, 3, 6, 14, 26, 100


@inner
def change(draft: Draft, margin: float) -> bool:
    """Make a change to a trial that was reset, if some draw seems to add at most `margin`.

    A shift through a long rota takes long, so there it often makes many that save energy instead.
    """
    dice, rows, changed = draft.dice, draft.score[0].rows, False
    many = below(dice, rows) > LONG_ROTA and below(dice, 4) == 0
    for _ in range(below(dice, 8 * rows) if many else DRAWS):
        row = below(dice, rows - 1)
        if draft.rota[row].source == NONE:
            continue
        kind = FILL_UP + below(dice, TRADE - FILL_UP) if many else below(dice, EXCHANGE)
        allowed = ANY_SAVING if many else margin + SLACK
        if kind < PATIENCE:
            changed = _flip_patience(draft, row)
        elif kind < TRADE:
            changed |= _retarget(draft, row, kind, allowed, many)
        else:
            changed = exchange(draft, row, allowed)
        if changed and not many:
            break
    return changed


@inner
def reroute(draft: Draft) -> None:
    """Let a job break the ties among its equally short ways anew. Long ways have more of them."""
    for _ in range(DRAWS):
        row = 1 + below(draft.dice, draft.score[0].rows - 1)
        job, origin = draft.trial[row], draft.spells[row].origin
        if job.source == NONE:
            continue
        moves = apart(draft.columns, draft.trial[row - 1].target, job.source)
        moves += apart(draft.columns, job.source, origin) + apart(draft.columns, origin, job.target)
        if below(draft.dice, LONG_WAY) < moves - 1:
            job.luck = below(draft.dice, 2**20)
            return


@inline
def _retarget(draft: Draft, row: int, kind: int, allowed: float, safely: bool) -> bool:
    """`safely` keeps off the columns that are dug, which may not be ready for a bin."""
    old, new = draft.trial[row].target, column_near(draft, row)
    if new == old or (safely and draft.columns[new].owed + draft.columns[old].owed):
        return False
    if kind < FILL_UP:
        return fill_up(draft, row, new, allowed)
    if kind < SEND_ALL:
        return send_all(draft, row, new, allowed)
    if kind < SEND_ONE:
        return send_one(draft, row, new, allowed)
    return trade(draft, row, new, allowed)


@inline
def _flip_patience(draft: Draft, row: int) -> bool:
    job = draft.trial[row]
    if job.via == NONE or not draft.columns[job.via].owed or below(draft.dice, 4):
        return False
    job.patient = 1 - job.patient
    return True
