"""The main loop of `best-first`, which closes the gap between a lower and an upper bound."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve

from restow.changes.simple import SimpleRules
from restow.models.bsrrp import Instance, Plan
from restow.models.bsrrp.arcs import ShortestPaths
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.constants import NO_RULES, WARM_UP, WARM_UP_RULES
from restow.solvers.bsrrp.exact.arrays import INFINITE_COST, relaxed_buffer
from restow.solvers.bsrrp.exact.astar import RelaxedSearch
from restow.solvers.bsrrp.exact.pattern_database import build_database, empty_database
from restow.solvers.bsrrp.exact.stages import stages_of
from restow.solvers.bsrrp.rules.judging import judged
from restow.solvers.bsrrp.rules.obstacles import Obstacle, prepared
from restow.solvers.bsrrp.rules.stating import variant_under
from restow.solvers.bsrrp.rules.tables import kinds_of
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled, honours_rules

# A search that fits in so many bytes ends before the pattern database could be built.
FIRST_TRY = 16 * 2**20
DATABASE_SHARE = 0.1  # of the memory, at most


def _warm_up(rules: SimpleRules = NO_RULES) -> None:
    buffer = relaxed_buffer(ShortestPaths(WARM_UP), rules)
    stages = stages_of(WARM_UP, buffer)
    *_, patterns = build_database(buffer, stages, 10**4)
    RelaxedSearch(WARM_UP, buffer, stages, patterns, 0).advance(INFINITE_COST, INFINITE_COST)


@honours_rules
@compiled(_warm_up, partial(_warm_up, WARM_UP_RULES))
def best_first(
    instance: Instance, search: Search = Search(), *, megabytes: int = 2000
) -> Iterator[Plan | Bound]:
    """An exact search: A* on a relaxation, whose cheapest plans are then scheduled with `flow`.

    It ends with a proof, at the deadline, or when it has used `megabytes` of memory. It keeps a
    user's simple rules, but its only cost is the distance. If another objective comes first, it
    goes beyond a short search only to settle whether there is a plan.
    """
    import psutil

    require_at_least("megabytes", megabytes, 1)
    memory = min(megabytes * 10**6, psutil.virtual_memory().available // 2)
    bounds, rules = Bounds(instance, search), search.rules
    try:
        instance = _with_like_vehicles_together(prepared(instance, rules), rules)
    except Obstacle as obstacle:
        yield Bound(math.inf, str(obstacle))
        return
    buffer, variant = relaxed_buffer(ShortestPaths(instance), rules), variant_under(instance, rules)
    stages, patterns = stages_of(instance, buffer), empty_database()
    first_try = min(memory, FIRST_TRY)
    yield from bounds.follow(RelaxedSearch(instance, buffer, stages, patterns, first_try, variant))
    bounds.any_plan_will_do = bool(rules.costs) and "distance" not in rules.costs[0].named
    cells = int(DATABASE_SHARE * memory) // np.int16().itemsize
    for solved in build_database(buffer, stages, cells):
        patterns = solved
        if not bounds.is_open():
            break
    if bounds.is_open():
        memory -= patterns.to_go.nbytes
        yield from bounds.follow(RelaxedSearch(instance, buffer, stages, patterns, memory, variant))
    if bounds.is_open() and bounds.upper == INFINITE_COST:
        raise GaveUp(f"the search filled its {memory / 1e6:.0f} MB before it found a plan")


def _with_like_vehicles_together(instance: Instance, rules: SimpleRules) -> Instance:
    """The search sees that two vehicles are alike only if they are neighbours."""
    kinds = kinds_of(instance, evolve(rules, caps=()))
    return evolve(instance, vehicles=tuple(sorted(instance.vehicles, key=lambda v: kinds[v.id])))


class Bounds:
    """The best plan's cost and the best lower bound so far, from any source."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance, self.search = instance, search
        self.upper, self.lower = INFINITE_COST, -1
        self.any_plan_will_do = False

    def is_open(self) -> bool:
        if (incumbent := self.search.incumbent()) is not None:
            self._note(incumbent)
        if self.any_plan_will_do and self.upper < INFINITE_COST:
            return False
        return self.lower < self.upper and not self.search.expired()

    def follow(self, relaxed: RelaxedSearch) -> Iterator[Plan | Bound]:
        """Search, and schedule the relaxed plans below the upper bound in growing batches."""
        timed = 0  # the limit of the last batch
        while self.is_open() and not relaxed.full:
            pause = min(self.upper, 2 * timed - relaxed.cheapest + 1) if timed else self.upper
            relaxed.advance(self.upper, pause)
            yield from self._prove(min(relaxed.bound, relaxed.cheapest))
            due = relaxed.searched >= (pause if timed else relaxed.cheapest)
            if due and relaxed.cheapest < self.upper and self.is_open():
                timed = max(relaxed.searched, relaxed.cheapest + 1)
                plan, bound = relaxed.unfixed_moves(timed).best_plan(self.upper, self.search)
                if plan is not None and self._note(plan):
                    yield plan
                yield from self._prove(min(relaxed.bound, bound))
            if relaxed.searched == INFINITE_COST and self.is_open() and self.upper == INFINITE_COST:
                raise GaveUp("no plan ends within the horizon, but a longer one is not ruled out")

    def _note(self, plan: Plan) -> bool:
        """Whether it keeps the rules and is the best so far."""
        before = self.upper
        if verdict := judged(self.instance, self.search.rules, plan):
            self.upper = min(before, verdict[0])
        return self.upper < before

    def _prove(self, bound: float) -> Iterator[Bound]:
        if (rounded := math.ceil(min(bound, self.upper) - 1e-6)) > self.lower:
            self.lower = rounded
            if rounded == INFINITE_COST:
                yield Bound(math.inf, "a full search found no way to serve all the windows")
            else:
                yield Bound(rounded, "a full search of the cheaper plans")
