"""Small changes to a rota. Each is priced by its driving and lowering alone, before it is tried."""

from typing import NamedTuple

import numpy as np

from restow.solvers.heuristics.cube.rota import apart
from restow.solvers.heuristics.routing.kernels import NONE, below, inner

DRAWS = 40
LONG_ROTA = 150
REACH = 3  # how far from a robot's way a new column is looked for


class Draft(NamedTuple):
    """`trial` is `rota` with changes. They leave each column so much `room` and `trial_room`."""

    rota: np.ndarray
    trial: np.ndarray
    room: np.ndarray
    trial_room: np.ndarray
    columns: np.ndarray
    width: int
    dice: np.ndarray


@inner
def reset(draft: Draft, rows: int) -> None:
    _copy(draft, 0, rows, 0)
    for c in range(len(draft.room)):
        draft.trial_room[c] = draft.room[c]


@inner
def change(draft: Draft, rows: int, allowed: int) -> bool:
    """Make one change to a trial that was reset, if a few draws suggest one that adds at most
    `allowed` steps of work.

    A shift through a long rota takes long, so there it often makes many that save work instead.
    """
    many, changed = below(draft.dice, rows) > LONG_ROTA and below(draft.dice, 4) == 0, False
    for _ in range(below(draft.dice, 8 * rows) if many else DRAWS):
        i, kind = below(draft.dice, rows - 1), below(draft.dice, 5 if many else 16)
        if draft.rota[i].source == NONE:
            continue
        if kind < 5:
            changed |= _retarget(draft, rows, i, kind == 0, many, -1 if many else allowed)
        else:
            changed |= _exchange(draft, rows, i, allowed)
        if changed and not many:
            break
    return changed


@inner
def _link(draft: Draft, column: int, row: int) -> int:
    source = draft.rota[row].source
    return 0 if source == NONE else apart(draft.columns, column, source)


@inner
def _detour(draft: Draft, row: int, target: int) -> int:
    """How much farther the job's robot drives if its bin goes to `target`."""
    job = draft.trial[row]
    origin = job.source if job.via == NONE else job.via
    new = apart(draft.columns, origin, target) + _link(draft, target, row + 1)
    return new - apart(draft.columns, origin, job.target) - _link(draft, job.target, row + 1)


@inner
def _near(draft: Draft, column: int) -> int:
    reach = 1 + below(draft.dice, REACH)
    x = draft.columns[column].x + below(draft.dice, 2 * reach + 1) - reach
    y = draft.columns[column].y + below(draft.dice, 2 * reach + 1) - reach
    inside = 0 <= x < draft.width and 0 <= y * draft.width < len(draft.columns)
    return y * draft.width + x if inside else column


@inner
def _retarget(draft: Draft, rows: int, i: int, together: bool, safely: bool, allowed: int) -> bool:
    """Send a bin to another column: alone, with all that share its column, or in exchange.

    `safely` keeps off the columns that are dug, which may not be ready for the bin.
    """
    rota, job = draft.trial, draft.trial[i]
    anchor = rota[i + 1].source if below(draft.dice, 2) else NONE
    if anchor == NONE:
        anchor = job.source if job.via == NONE else job.via
    old, new = job.target, _near(draft, anchor)
    price, room, partner = _detour(draft, i, new), draft.trial_room[new], NONE
    if (
        new == old
        or (together and not room)
        or price > allowed + 4 * REACH
        or (safely and draft.columns[new].owed)
    ):
        return False
    if together:
        price, moved = 0, 0
        for row in range(rows):
            if rota[row].target == old and rota[row].source != NONE:
                moved += 1
                price += _detour(draft, row, new) + 2 * (
                    room + 1 - draft.trial_room[old] - 2 * moved
                )
        if moved > room:
            return False
    elif room and (safely or below(draft.dice, 4)):
        price += 2 * (room - draft.trial_room[old] - 1)
    else:
        offset = below(draft.dice, rows)
        for row in range(rows):
            other = rota[row + offset - rows * (row + offset >= rows)]
            if other.target == new and other.source != NONE:
                partner = (row + offset) % rows
                break
        if partner == NONE or (safely and draft.columns[old].owed):
            return False
        price += _detour(draft, partner, old)
    if price > allowed:
        return False
    for row in range(0 if together else i, rows if together else i + 1):
        if rota[row].target == old and rota[row].source != NONE:
            _send(draft, row, new)
    if partner != NONE:
        _send(draft, partner, old)
    return True


@inner
def _send(draft: Draft, row: int, target: int) -> None:
    draft.trial_room[draft.trial[row].target] += 1
    draft.trial_room[target] -= 1
    draft.trial[row].target = target


@inner
def _stretch(draft: Draft, begin: int, kind: int) -> int:
    """The end of a stretch of one robot's jobs: none, one, some, a column's, or all the rest."""
    rota, end = draft.rota, begin
    while rota[end].source != NONE and kind:
        if end > begin:
            same_column = rota[end].source == rota[end - 1].source
            if kind == 1 or (kind == 2 and not same_column):
                break
            if kind == 3 and below(draft.dice, 6 if same_column else 2) == 0:
                break
        end += 1
    return end


@inner
def _splice(draft: Draft, before: int, begin: int, end: int, after: int) -> int:
    """The driving that joins a stretch between two rows."""
    rota = draft.rota
    if begin == end:
        return _link(draft, rota[before].target, after)
    return _link(draft, rota[before].target, begin) + _link(draft, rota[end - 1].target, after)


@inner
def _exchange(draft: Draft, rows: int, a: int, allowed: int) -> bool:
    """Exchange two stretches of jobs, within one robot's list or between two. One may be empty."""
    rota, dice = draft.rota, draft.dice
    c, kind = 1 + below(dice, rows - 1), 1 + below(dice, 4)
    if kind > 1 and below(dice, 4):  # mostly cut between the columns that a robot digs
        while rota[a - 1].source == rota[a].source:
            a -= 1
        while rota[c].source != NONE and rota[c - 1].source == rota[c].source:
            c -= 1
    b, d = _stretch(draft, a, kind), _stretch(draft, c, kind if below(dice, 2) else 0)
    if c < a:
        a, b, c, d = c, d, a, b
    if b >= c:
        return False
    price = _splice(draft, a - 1, c, d, b) + _splice(draft, c - 1, a, b, d)
    price -= _splice(draft, a - 1, a, b, b) + _splice(draft, c - 1, c, d, d)
    # The bins lowered before a cut may find better columns on the new way.
    afresh = below(dice, 2)
    if price > allowed + 3 * afresh:
        return False
    row = 0
    for begin, end in ((0, a), (c, d), (b, c), (a, b), (d, rows)):
        row = _copy(draft, begin, end, row)
        if afresh and draft.trial[row - 1].source != NONE:
            draft.trial[row - 1].target = NONE
    return True


@inner
def _copy(draft: Draft, begin: int, end: int, row: int) -> int:
    for i in range(end - begin):
        draft.trial[row + i] = draft.rota[begin + i]
    return row + end - begin
