"""Iterative widening: the beam search is repeated with growing widths and perturbed weights."""

import math
from collections.abc import Iterator
from random import Random

from restow.models.bsrrp import Instance, Plan, replay
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.constants import WARM_UP
from restow.solvers.bsrrp.heuristics.beam.search import BeamSearch, PassResult
from restow.solvers.bsrrp.heuristics.beam.weights import DEFAULT, perturbed, scaled, time_focused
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

    Each width has `passes` passes with different weights. Some start afresh, and the others keep a
    prefix of the best plan. `width` is the greatest width. By default, the width grows for as long
    as that improves the plan.
    """
    require_at_least("width", width)
    require_at_least("passes", passes, 1)
    if not any(load.arrival or load.retrieval for load in instance.loads):
        yield from (Bound(0, "there is nothing to do"), Plan(()))
        return
    beam_search, rng = BeamSearch(instance), Random(search.seed)
    if beam_search.bound == math.inf:
        yield Bound(math.inf, "a window closes before any vehicle can serve it")
        return
    yield Bound(beam_search.bound, "each load's round trip from the sink")
    best, weights = PassResult(beam_search.windows + 2, math.inf, []), DEFAULT
    upper_bound, useful_width = NO_CUTOFF, ALWAYS_USEFUL
    patience = PATIENCE_WITHOUT_DEADLINE if search.deadline == math.inf else PATIENCE
    widest = min(width or NO_CUTOFF, beam_search.widest(MEMORY))
    doublings = ((widest - 1) // NARROWEST).bit_length()
    for number in range(passes * (1 + doublings)):
        if (incumbent := search.incumbent()) is not None:
            upper_bound = min(upper_bound, int(replay(instance, incumbent)["distance"]))
        this_width = min(widest, NARROWEST << number // passes)
        may_stop = not width and (upper_bound < NO_CUTOFF or search.deadline == math.inf)
        stalled = may_stop and this_width > patience * useful_width
        if stalled or upper_bound <= beam_search.bound or search.expired():
            break
        prefix = best.steps[: rng.randint(0, len(best.steps))] if number % 3 else []
        tried = perturbed(weights, rng) if number % passes else weights
        if upper_bound == NO_CUTOFF and number % 2:
            tried = time_focused(tried, rng)
        # A plan that is only as good as the best is let through: it has other prefixes to offer.
        in_units = scaled(tried, beam_search.buffer)
        result = beam_search.run(prefix, this_width, in_units, upper_bound + 1, search)
        if result.rank < best.rank:
            useful_width = max(this_width, ALWAYS_USEFUL)
        if result.rank <= best.rank:
            best, weights = result, weights if prefix else tried
        if result.cost < upper_bound:
            upper_bound = int(result.cost)
            yield beam_search.plan(result.steps)
        if not (prefix or result.truncated):
            break
    if upper_bound == NO_CUTOFF and not search.expired():
        served = max(0, beam_search.windows + 1 - best.unserved)
        raise GaveUp(f"the beam served at most {served} of the {beam_search.windows} windows")
