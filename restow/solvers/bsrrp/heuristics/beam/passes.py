"""The passes of the beam search: which widths, which weights, and from where."""

import math
from collections.abc import Iterator
from random import Random

from restow.models.bsrrp import Instance, Plan, replay
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.constants import WARM_UP
from restow.solvers.bsrrp.heuristics.beam.sweep import Outcome, Sweeper
from restow.solvers.bsrrp.heuristics.beam.weights import USUAL, hurried, scaled, varied
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled

MEMORY = 600 * 2**20
NO_CUTOFF = 2**60
# The search ends at so many times the last width that helped, given a deadline or none.
PATIENCE, PATIENCE_WITHOUT_DEADLINE = 128, 16
NARROWEST, ALWAYS_USEFUL = 4, 32  # widths


def _warm_up() -> None:
    list(beam(WARM_UP))


@compiled(_warm_up)
def beam(
    instance: Instance, search: Search = Search(), *, width: int = 0, passes: int = 16
) -> Iterator[Plan | Bound]:
    """Beam search over timed moves, at doubling widths.

    Each width has `passes` passes with different weights. Some start afresh, and the others keep
    the opening of the best plan. `width` is the greatest; by default, widening goes on while it
    pays.
    """
    require_at_least("width", width)
    require_at_least("passes", passes, 1)
    if not any(load.arrival or load.retrieval for load in instance.loads):
        yield from (Bound(0, "there is nothing to do"), Plan(()))
        return
    sweeper, rng = Sweeper(instance), Random(search.seed)
    if sweeper.bound == math.inf:
        yield Bound(math.inf, "a window closes before any vehicle can serve it")
        return
    yield Bound(sweeper.bound, "each load's round trip from the sink")
    best, weights = Outcome(sweeper.windows + 2, math.inf, []), USUAL
    to_beat, useful_width = NO_CUTOFF, ALWAYS_USEFUL
    patience = PATIENCE_WITHOUT_DEADLINE if search.deadline == math.inf else PATIENCE
    widest = min(width or NO_CUTOFF, sweeper.widest(MEMORY))
    doublings = ((widest - 1) // NARROWEST).bit_length()
    for number in range(passes * (1 + doublings)):
        if (rival := search.incumbent()) is not None:
            to_beat = min(to_beat, int(replay(instance, rival)["distance"]))
        now = min(widest, NARROWEST << number // passes)
        may_stop = not width and (to_beat < NO_CUTOFF or search.deadline == math.inf)
        stalled = may_stop and now > patience * useful_width
        if stalled or to_beat <= sweeper.bound or search.expired():
            break
        opening = best.steps[: rng.randint(0, len(best.steps))] if number % 3 else []
        tried = varied(weights, rng) if number % passes else weights
        if to_beat == NO_CUTOFF and number % 2:
            tried = hurried(tried, rng)
        # A plan that is only as good as the best is let through: it has other openings to offer.
        outcome = sweeper.sweep(opening, now, scaled(tried, sweeper.buffer), to_beat + 1, search)
        if outcome.rank < best.rank:
            useful_width = max(now, ALWAYS_USEFUL)
        if outcome.rank <= best.rank:
            best, weights = outcome, weights if opening else tried
        if outcome.cost < to_beat:
            to_beat = int(outcome.cost)
            yield sweeper.plan(outcome.steps)
        if not (opening or outcome.crowded):
            break
    if to_beat == NO_CUTOFF and not search.expired():
        served = max(0, sweeper.windows + 1 - best.unserved)
        raise GaveUp(f"the beam served at most {served} of the {sweeper.windows} windows")
