"""Changes to where bins are put. A fuller column is a shorter lowering, for all that go there.

Each is made only if it seems to add at most `allowed` to the energy, and says whether it was.
"""

import math

from restow.solvers.cube.heuristics.draft import Draft, price_of_two, reset, way_through
from restow.solvers.pathfinding.kernels import NONE, below, inline, inner

REACH = 3  # how far from a robot's way a new column is looked for
OUTLAY = 8  # energy that the first bins into a deep column may cost, as the last ones repay it


@inline
def column_near(draft: Draft, row: int) -> int:
    """A random column near the beginning or the end of the way on which a job lowers its bin."""
    column = draft.rota[row + 1].source if below(draft.dice, 2) else NONE
    if column == NONE:
        column = draft.spells[row].origin
    reach = 1 + below(draft.dice, REACH)
    x = draft.columns[column].x + below(draft.dice, 2 * reach + 1) - reach
    y = draft.columns[column].y + below(draft.dice, 2 * reach + 1) - reach
    inside = 0 <= x < draft.width and 0 <= y * draft.width < len(draft.columns)
    return y * draft.width + x if inside else column


@inline
def send_one(draft: Draft, row: int, new: int, allowed: float) -> bool:
    if not draft.trial_room[new] or _price_to_send(draft, row, new) > allowed:
        return False
    _send(draft, row, new)
    return True


@inline
def send_all(draft: Draft, row: int, new: int, allowed: float) -> bool:
    """Send a job's bin to the new column with all that share its old one."""
    old, price, moved = draft.trial[row].target, 0.0, 0
    detour = _weight(draft, row) * _detour(draft, row, new)
    if not draft.trial_room[new] or detour > allowed + OUTLAY:
        return False
    for other in range(draft.score[0].rows):
        if _goes_to(draft, other, old):
            # With each bin that has moved, the new column is fuller and the old one emptier.
            price += _price_to_send(draft, other, new) - _weight(draft, other) * 4 * moved
            moved += 1
    if moved > draft.trial_room[new] or price > allowed:
        return False
    for other in range(draft.score[0].rows):
        if _goes_to(draft, other, old):
            _send(draft, other, new)
    return True


@inline
def trade(draft: Draft, row: int, new: int, allowed: float) -> bool:
    """Exchange slots with a job whose bin goes to the new column."""
    rows, old = draft.score[0].rows, draft.trial[row].target
    if draft.trial_room[new] == draft.columns[new].room:
        return False
    other = below(draft.dice, rows)
    for _ in range(rows):
        other = other + 1 if other + 1 < rows else 0
        if _goes_to(draft, other, new):
            break
    else:
        return False
    ours, theirs = draft.spells[row], draft.spells[other]
    deeper = theirs.lowering - ours.lowering
    our_steps, their_steps = _detour(draft, row, new) + deeper, _detour(draft, other, old) - deeper
    idle = ours.robot == theirs.robot and ours.origin == theirs.origin
    if idle and our_steps + their_steps == 0:
        return False
    if price_of_two(draft, row, our_steps, other, their_steps) > allowed:
        return False
    _send(draft, row, new)
    _send(draft, other, old)
    return True


@inner
def fill_up(draft: Draft, row: int, new: int, allowed: float) -> bool:
    """Give a job the top slot of the new column, and the slots below to those that mind least."""
    price = _weight(draft, row) * (_detour(draft, row, new) + 2 - draft.spells[row].lowering)
    if draft.trial_room[new] < 2 or draft.columns[new].owed or price > allowed:
        return False
    _send(draft, row, new)
    while draft.trial_room[new] and price < allowed + OUTLAY:
        cheapest, least = NONE, math.inf
        for other in range(draft.score[0].rows):
            if draft.trial[other].source != NONE and draft.trial[other].target != new:
                # One slot deeper than it seems, since the first job is to come last.
                own = _price_to_send(draft, other, new) + 2 * _weight(draft, other)
                if own < least:
                    cheapest, least = other, own
        if cheapest == NONE:
            break
        price += least
        _send(draft, cheapest, new)
    if price > allowed:
        reset(draft)
    return price <= allowed


@inline
def _goes_to(draft: Draft, row: int, column: int) -> bool:
    return draft.trial[row].target == column and draft.trial[row].source != NONE


@inline
def _weight(draft: Draft, row: int) -> float:
    return draft.finishes[draft.spells[row].robot].weight


@inline
def _detour(draft: Draft, row: int, new: int) -> int:
    old = draft.trial[row].target
    return way_through(draft, row, new, row + 1) - way_through(draft, row, old, row + 1)


@inline
def _price_to_send(draft: Draft, row: int, new: int) -> float:
    """The old column's top slot stays free, and the new one's deepest free slot is taken."""
    deeper = draft.trial_room[new] - draft.trial_room[draft.trial[row].target] - 1
    return _weight(draft, row) * (_detour(draft, row, new) + 2 * deeper)


@inline
def _send(draft: Draft, row: int, new: int) -> None:
    draft.trial_room[draft.trial[row].target] += 1
    draft.trial_room[new] -= 1
    draft.trial[row].target = new
