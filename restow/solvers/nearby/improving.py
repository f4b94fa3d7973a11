"""Large-neighbourhood search on models that are built at their size: repair, and then improve."""

import math
import time
from contextlib import suppress
from random import Random

from attrs import define, evolve, field

from restow.language import NoVariable
from restow.language.around import Around, Spot
from restow.language.family import MissingKey
from restow.protocols import Options, Plan
from restow.solvers.backends.in_process import solve_from
from restow.solvers.interface.search import Search
from restow.solvers.interface.tolerances import TOLERANCE, improves
from restow.solvers.nearby.softening import softened
from restow.solvers.nearby.surroundings import Assessment, Surroundings, solver_for

SMALLEST, FIRST, LARGEST = 300, 1200, 40_000  # sizes of a neighbourhood
WIDER, NARROWER = 1.3, 0.7  # what a fruitless round does to the size, if it is solved or not
EASY = 0.05  # of its time; a round that is solved sooner widens twice as much
AT_THE_LARGEST = 3  # fruitless rounds that were solved, after which no more is to be had
PATIENCE = 60  # fruitless rounds, where there is no deadline
STUCK = 10  # fruitless rounds of a repair, after which any newer plan is preferred
LONGER = 1.1  # what an unsolved round of a repair does to the time of a round


@define
class _Line:
    """One plan that is being worked on."""

    at: Assessment
    seconds: float
    size: float = FIRST
    fruitless: int = 0
    chances: int = AT_THE_LARGEST


@define
class Improver:
    """`solver` with its `options` gets `seconds` for each neighbourhood.

    Unless it is `eager`, it leaves the best plan alone until it has met one that does not fit.
    """

    surroundings: Surroundings
    search: Search
    solver: str
    options: Options
    seconds: float
    eager: bool = True
    best: _Line | None = field(default=None, init=False)
    broken: _Line | None = field(default=None, init=False)
    _waiting: Assessment | None = field(default=None, init=False)
    _rng: Random = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._rng = Random(self.search.seed)

    def assess(self, plan: Plan | None) -> Assessment:
        return self.surroundings.assess(plan, below=self.best.at.cost if self.best else math.inf)

    def take(self, plan: Assessment) -> bool:
        """Whether it fits, and is the best that does."""
        self.eager |= not plan.fits or bool(plan.model.own_sense or self.surroundings.variant)
        if not plan.fits:
            if plan.violation < math.inf:
                self._waiting = plan
        elif not self.best or improves(plan.cost, self.best.at.cost):
            self.best = _Line(plan, self.seconds, self.best.size if self.best else FIRST)
            return True
        return False

    def has_work(self) -> bool:
        return bool(self._lines())

    def step(self) -> Assessment | None:
        """Solve one neighbourhood, and return a plan if it is the best that fits."""
        line = self._rng.choice(self._lines())
        if (found := self._round(line)) is None or not found.fits:
            return None
        if line is self.broken:
            self.broken = None
        return found if self.take(found) else None

    def _lines(self) -> list[_Line]:
        """A repair is worth going on with while the plan is cheaper than the best that fits."""
        best, broken, waiting = self.best, self.broken, self._waiting
        limit = best.at.cost if best else math.inf
        if broken and (self._is_spent(broken) or broken.at.cost >= limit):
            broken = None
        if waiting and (not broken or waiting.rank < broken.at.rank or broken.fruitless > STUCK):
            broken = _Line(waiting, self.seconds) if waiting.cost < limit else broken
            self._waiting = None
        self.broken = broken
        return [line for line in (best, broken) if line and self.eager and not self._is_spent(line)]

    def _is_spent(self, line: _Line) -> bool:
        return not line.chances or (self.search.deadline == math.inf and line.fruitless > PATIENCE)

    def _round(self, line: _Line) -> Assessment | None:
        """Solve one neighbourhood. The line moves on to a plan that is no worse."""
        at, seed = line.at, self._rng.randrange(2**30)
        around = Around(at.plan, int(line.size), self._spots(at), seed, "free", bool(at.fault))
        try:
            model = self.surroundings.build(around)
        except NoVariable:
            line.chances = 0
            return None
        soft = softened(model, model.values_of_the_plan())
        deadline = min(time.monotonic() + line.seconds, self.search.deadline)
        search = evolve(self.search, seed=seed, deadline=deadline)
        solver = solver_for(model, self.solver)
        options = self.options if solver == self.solver else {}
        values, bound = solve_from(soft.start, soft.model, solver, search, **options)
        ledger, found = soft.model.ledger, None
        if values and (plan := model.to_plan(values)) != at.plan:
            with suppress(MissingKey):  # a block names a time beyond this plan's horizon
                found = self.assess(plan)
        if found and found.rank <= at.rank:
            line.at = found
        if found and found.rank < at.rank and (at.fits or found.rank[0] < at.rank[0]):
            line.fruitless, line.chances = 0, AT_THE_LARGEST
            if at.fits:
                line.at = at  # until it has been announced
            return found
        line.fruitless += 1
        if bound >= ledger.sense * (values or soft.start)[ledger.objective] - TOLERANCE:
            line.chances -= line.size >= LARGEST
            easy = deadline - time.monotonic() > (1 - EASY) * line.seconds
            line.size = min(line.size * (WIDER**2 if easy else WIDER), LARGEST)
        else:
            line.size = max(line.size * NARROWER, SMALLEST)
            line.seconds *= 1 if at.fits else LONGER
        return None

    def _spots(self, at: Assessment) -> tuple[Spot, ...]:
        """One or two variables of a broken constraint."""
        if not at.breaches or not (spots := self._rng.choice(at.breaches).spots):
            return ()
        return tuple(self._rng.sample(spots, min(len(spots), self._rng.choice((1, 1, 2)))))
