"""From the relaxation's bound to a proof for the buffer itself."""

import math
from collections.abc import Iterator

import numpy as np

from restow.models.bsrrp import Instance, Plan, replay
from restow.models.bsrrp.ways import Routes
from restow.models.rules import require_at_least
from restow.solvers.bsrrp.constants import WARM_UP
from restow.solvers.bsrrp.exact.outlines import no_outlines, solve_outlines
from restow.solvers.bsrrp.exact.relaxed import Relaxed
from restow.solvers.bsrrp.exact.stages import stages_of
from restow.solvers.bsrrp.exact.tables import DEAREST, floor_of
from restow.solvers.interface.search import Bound, GaveUp, Search, compiled

FIRST_TRY = 16 * 2**20  # bytes; a search that fits in these is done before the outlines would be
OUTLINE_SHARE = 0.1  # of the memory, at most


def _warm_up() -> None:
    floor = floor_of(Routes(WARM_UP))
    stages = stages_of(WARM_UP, floor)
    *_, outlines = solve_outlines(floor, stages, 10**4)
    Relaxed(WARM_UP, floor, stages, outlines, 0).advance(DEAREST, DEAREST)


@compiled(_warm_up)
def best_first(
    instance: Instance, search: Search = Search(), *, megabytes: int = 2000
) -> Iterator[Plan | Bound]:
    """Search all plans of a relaxation, the cheapest first, and time the best ones with `flow`.

    It ends with a proof, at the deadline, or when it has used `megabytes` of memory.
    """
    import psutil

    require_at_least("megabytes", megabytes, 1)
    memory = min(megabytes * 10**6, psutil.virtual_memory().available // 2)
    floor, proof = floor_of(Routes(instance)), Proof(instance, search)
    stages, outlines = stages_of(instance, floor), no_outlines()
    yield from proof.follow(Relaxed(instance, floor, stages, outlines, min(memory, FIRST_TRY)))
    for solved in solve_outlines(floor, stages, int(OUTLINE_SHARE * memory) // np.int16().itemsize):
        outlines = solved
        if not proof.goes_on():
            break
    if proof.goes_on():
        memory -= outlines.to_go.nbytes
        yield from proof.follow(Relaxed(instance, floor, stages, outlines, memory))
    if proof.goes_on() and proof.cost == DEAREST:
        raise GaveUp(f"the search filled its {memory / 1e6:.0f} MB before it found a plan")


class Proof:
    """The best cost and bound so far, from any source."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance, self.search = instance, search
        self.cost, self.bound = DEAREST, -1

    def goes_on(self) -> bool:
        if (rival := self.search.incumbent()) is not None:
            self._note(rival)
        return self.bound < self.cost and not self.search.expired()

    def follow(self, relaxed: Relaxed) -> Iterator[Plan | Bound]:
        """Relaxed plans that would be better than the best are timed, in ever larger batches."""
        timed = 0  # the limit of the last batch
        while self.goes_on() and not relaxed.full:
            pause = min(self.cost, 2 * timed - relaxed.cheapest + 1) if timed else self.cost
            relaxed.advance(self.cost, pause)
            yield from self._prove(min(relaxed.bound, relaxed.cheapest))
            due = relaxed.searched >= (pause if timed else relaxed.cheapest)
            if due and relaxed.cheapest < self.cost and self.goes_on():
                timed = max(relaxed.searched, relaxed.cheapest + 1)
                plan, bound = relaxed.cheaper_than(timed).best_plan(self.cost, self.search)
                if plan is not None and self._note(plan):
                    yield plan
                yield from self._prove(min(relaxed.bound, bound))
            if relaxed.searched == DEAREST and self.goes_on() and self.cost == DEAREST:
                raise GaveUp("no plan ends within the horizon, but a longer one is not ruled out")

    def _note(self, plan: Plan) -> bool:
        """Whether it is the best so far."""
        before = self.cost
        self.cost = min(before, int(replay(self.instance, plan)["distance"]))
        return self.cost < before

    def _prove(self, bound: float) -> Iterator[Bound]:
        if (whole := math.ceil(min(bound, self.cost) - 1e-6)) > self.bound:
            self.bound = whole
            if whole == DEAREST:
                yield Bound(math.inf, "a full search found no way to serve all the windows")
            else:
                yield Bound(whole, "a full search of the cheaper plans")
