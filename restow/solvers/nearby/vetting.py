"""Running a search under a user's blocks: its plans are judged, and it is told what they forbid."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from random import Random

from attrs import define, evolve, field

from restow.changes.simple import Atom
from restow.errors import ModelError
from restow.protocols import Options, Plan
from restow.solvers.interface import messages as m
from restow.solvers.interface.search import (
    Bound,
    GaveUp,
    HeuristicFunction,
    Search,
    honours_rules,
    outcomes,
)
from restow.solvers.nearby.learning import guesses, lessons
from restow.solvers.nearby.surroundings import Assessment, Surroundings

ALLOWANCE, SHARE = 0.5, 0.02  # seconds, and share of the search's time, that judging may take
MOST_RESTARTS = 300
FIRST_TURN, LONGER = 0.5, 1.15  # seconds of a search under guesses, and how they grow
KEPT = 0.8  # the share of guesses that outlast a turn


@define
class Vetter:
    """Stands around a search, in its worker. `send` reports a plan that is not let through.

    What cannot be judged exactly here is left to the whole model, if there will be one.
    """

    surroundings: Surroundings
    send: Callable[[m.Message], None]
    _learnt: list[list[Atom]] = field(factory=list, init=False)
    _guessed: list[list[Atom]] = field(factory=list, init=False)
    _misleading: list[Atom] = field(factory=list, init=False)
    _chances: int = field(default=MOST_RESTARTS, init=False)
    _cheapest: float = field(default=math.inf, init=False)
    _blanks: int = field(default=0, init=False)
    _turn: float = field(default=FIRST_TURN, init=False)
    _latest: Assessment | None = field(default=None, init=False)
    _began: float = field(factory=time.monotonic, init=False)
    _spent: float = field(default=0, init=False)
    _defers: bool = field(default=False, init=False)

    def around(self, heuristic: HeuristicFunction, options: Options) -> HeuristicFunction:
        """The heuristic with its options, giving only plans that the blocks allow."""
        honours = hasattr(heuristic, "honours_rules")
        self._defers = not self.surroundings.formulation.added
        self._chances *= honours

        def vetted(instance: object, search: Search) -> Iterator[object]:
            last = None
            for item in self._learning(heuristic, search, options):
                last = last if isinstance(item, Bound) else item
                yield item
            if self.surroundings.variant and last is not None:
                self.send(m.Unfit(last))  # type: ignore[arg-type]  # it may break a rule

        return honours_rules(vetted) if honours else vetted

    def news(self, plan: m.Solution) -> Iterator[m.Message]:
        """What to say of a plan that has been let through."""
        if self._latest and self._latest.plan is plan:
            yield from self.surroundings.news(self._latest)
        else:
            yield m.Proposed(plan)

    def _learning(
        self, heuristic: HeuristicFunction, search: Search, options: Options
    ) -> Iterator[object]:
        """Start again with each lesson or guess. One that leaves no plan is taken back."""
        rng, restarts = Random(search.seed), list[Plan]()

        def incumbent() -> object:
            return restarts.pop() if restarts else search.incumbent()

        while True:
            atoms = [atom for added in (*self._learnt, *self._guessed) for atom in added]
            told = evolve(search, rules=search.rules.plus(atoms), incumbent=incumbent)
            if self._guessed:
                deadline = min(search.deadline, time.monotonic() + self._turn)
                told = evolve(told, seed=rng.randrange(2**30), deadline=deadline)
            items = outcomes(heuristic, self.surroundings.instance, told, options)
            found = again = False
            with suppress(*[GaveUp] if atoms else []):
                for item, refusal in self._judged(items):
                    found |= not isinstance(item, Bound)
                    if refusal:
                        self.send(m.Unfit(refusal.plan, refusal.reason))
                        if again := self._learn(refusal, atoms, rng):
                            restarts[:] = [refusal.plan]
                            break
                    elif not (atoms and isinstance(item, Bound)):
                        yield item
            if search.expired() or not (again or self._take_back(found, rng)):
                return

    def _learn(self, refusal: Assessment, known: list[Atom], rng: Random) -> bool:
        """Whether there is something new to tell the search."""
        if not self._chances or refusal.violation == math.inf:
            return False
        self._chances -= 1
        self._cheapest = min(self._cheapest, refusal.cost)
        if self._guessed and refusal.cost - self._cheapest > abs(self._cheapest):
            self._guessed = []  # they have only put things off
            return True
        # A probe is dear, so it is tried ever more seldom while it shows nothing.
        if rng.random() * (1 + self._blanks) < 1:
            if new := lessons(self.surroundings, refusal, [*known, *self._misleading]):
                self._learnt.append(new)
                self._blanks = 0
                return True
            self._blanks += 1
        if new := guesses(self.surroundings, refusal, known, rng):
            self._guessed.append(new)
        return bool(new)

    def _take_back(self, found: bool, rng: Random) -> bool:
        """After a turn that has run to its end. Whether another is worth it."""
        if self._guessed:
            self._turn *= LONGER
            self._guessed[-1:] = self._guessed[-1:] * found
            self._guessed = [[x for x in atoms if rng.random() < KEPT] for atoms in self._guessed]
            self._guessed = list(filter(None, self._guessed))
            return True
        if self._learnt and not found:
            self._misleading += self._learnt.pop()
            return True
        return False

    def _judged(self, items: Iterator[object]) -> Iterator[tuple[object, Assessment | None]]:
        """Each item, with its assessment if the blocks forbid it."""
        waiting = None
        for item in items:
            if isinstance(item, Bound) or self._defers:
                yield item, None
            elif self._spent > ALLOWANCE + SHARE * (time.monotonic() - self._began):
                # Another process may judge it meanwhile.
                self.send(m.Unfit(waiting := item))  # type: ignore[arg-type]
            else:
                waiting = None
                yield item, self._refusal(item)  # type: ignore[arg-type]
        if waiting is not None:
            yield waiting, self._refusal(waiting)  # type: ignore[arg-type]

    def _refusal(self, plan: Plan) -> Assessment | None:
        began, self._latest, surroundings = time.monotonic(), None, self.surroundings
        try:
            surroundings.replay(surroundings.instance, plan)
        except Exception:
            return None  # it is no valid plan at all, which is for the referee to say
        try:
            verdict = surroundings.assess(plan, rules=False)
        except ModelError:
            if surroundings.sole:
                raise
            verdict = None
        if verdict is None or not surroundings.settles(verdict):
            self._defers = True
            return None
        if not verdict.fits:
            self._spent += (time.monotonic() - began) * (not self._chances)
            return verdict
        self._spent += time.monotonic() - began
        self._latest = verdict
        return None
