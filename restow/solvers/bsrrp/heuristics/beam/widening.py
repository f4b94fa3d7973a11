"""Iterative widening: the beam search is repeated with growing widths and perturbed weights."""

import math
from collections.abc import Iterator
from random import Random

from restow.models.bsrrp import Instance, Plan
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.constants import WARM_UP, WARM_UP_RULES
from restow.solvers.bsrrp.heuristics.beam.ruled import RuledSearch
from restow.solvers.bsrrp.heuristics.beam.search import NO_COSTS, BeamSearch
from restow.solvers.bsrrp.heuristics.beam.weights import DEFAULT, HIGH, LOW, perturbed, time_focused
from restow.solvers.bsrrp.rules.judging import judged
from restow.solvers.bsrrp.rules.obstacles import Obstacle, prepared
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled, honours_rules

MEMORY = 600 * 2**20
# The search ends at so many times the last width that helped, given a deadline or none.
PATIENCE, PATIENCE_WITHOUT_DEADLINE = 128, 16
NARROWEST, ALWAYS_USEFUL = 4, 32  # widths


def _warm_up() -> None:
    list(beam(WARM_UP))


def _warm_up_under_rules() -> None:
    list(beam(WARM_UP, Search(rules=WARM_UP_RULES), width=1, passes=1))


@honours_rules
@compiled(_warm_up, _warm_up_under_rules)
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
    rules = search.rules
    try:
        narrow = prepared(instance, rules)
    except Obstacle as obstacle:
        yield Bound(math.inf, str(obstacle))
        return
    if not (rules.closures or any(load.arrival or load.retrieval for load in instance.loads)):
        yield from (Bound(0, "there is nothing to do"), Plan(()))
        return
    beam_search = RuledSearch(narrow, rules, search.seed) if rules else BeamSearch(instance)
    if beam_search.bound == math.inf:
        yield Bound(math.inf, "a window closes before any vehicle can serve it")
        return
    yield Bound(beam_search.bound, "each load's round trip from the sink")
    yield from _widen(instance, beam_search, search, width, passes)


def _widen(
    instance: Instance, beam_search: BeamSearch, search: Search, width: int, passes: int
) -> Iterator[Plan]:
    best, weights, rng = beam_search.no_plan(), DEFAULT, Random(search.seed)
    upper_bound, useful_width = NO_COSTS, ALWAYS_USEFUL
    patience = PATIENCE_WITHOUT_DEADLINE if search.deadline == math.inf else PATIENCE
    widest = beam_search.widest(MEMORY)
    widest = min(width or widest, widest)
    doublings = ((widest - 1) // NARROWEST).bit_length()
    for number in range(passes * (1 + doublings)):
        incumbent = search.incumbent()
        if incumbent is not None and (costs := judged(instance, search.rules, incumbent)):
            upper_bound = min(upper_bound, costs[1])
        this_width = min(widest, NARROWEST << number // passes)
        may_stop = not width and (upper_bound < NO_COSTS or search.deadline == math.inf)
        stalled = may_stop and this_width > patience * useful_width
        if stalled or upper_bound <= beam_search.floor or search.expired():
            break
        prefix = best.steps[: rng.randint(0, len(best.steps))] if number % 3 else []
        tried = perturbed(weights, rng, LOW, HIGH) if number % passes else weights
        if upper_bound == NO_COSTS and number % 2:
            tried = time_focused(tried, rng)
        result = beam_search.run(prefix, this_width, tried, upper_bound, search)
        if result.rank < best.rank:
            useful_width = max(this_width, ALWAYS_USEFUL)
        if result.rank <= best.rank:
            best, weights = result, weights if prefix else tried
        if result.costs < upper_bound:
            upper_bound = result.costs
            yield beam_search.plan(result.steps)
        if not (prefix or result.truncated):
            break
    if upper_bound == NO_COSTS and not search.expired():
        served = max(0, beam_search.windows + 1 - best.unserved)
        raise GaveUp(f"the beam served at most {served} of the {beam_search.windows} windows")
