"""Running a search under a user's blocks: its plans are judged, and it is told what they forbid."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from attrs import define, evolve, field

from restow.changes.simple import Atom
from restow.errors import Fault
from restow.protocols import Options, Plan
from restow.solvers.changes.judging import BrokenRule, Judge
from restow.solvers.interface import messages as m
from restow.solvers.interface.search import (
    Bound,
    GaveUp,
    HeuristicFunction,
    Search,
    honours_rules,
    outcomes,
)
from restow.solvers.nearby.learning import lessons
from restow.solvers.nearby.surroundings import Assessment, BlockFailed, Surroundings

ALLOWANCE, SHARE = 0.5, 0.1  # seconds, and share of the search's time, that judging may take
MOST_LESSONS = 12  # each starts the search again


@define
class Vetter:
    """Stands around a search, in its worker. `send` reports a plan that is not let through.

    With `sole`, no whole model will have a say. Otherwise what cannot be judged exactly here is
    left to that model. `judge` is for the user's rules, whose broken plans are worth repairing too.
    """

    surroundings: Surroundings
    send: Callable[[m.Message], None]
    sole: bool
    judge: Judge | None = None
    _latest: Assessment | None = field(default=None, init=False)
    _began: float = field(factory=time.monotonic, init=False)
    _spent: float = field(default=0, init=False)
    _defers: bool = field(default=False, init=False)

    def around(self, heuristic: HeuristicFunction, options: Options) -> HeuristicFunction:
        """The heuristic, giving only plans that the blocks allow."""
        self._defers = not self.surroundings.formulation.added

        def vetted(instance: object, search: Search) -> Iterator[object]:
            for item in self._learning(heuristic, search, options):
                if self.judge and not isinstance(item, Bound):
                    self._report_broken_rule(self.judge, item)  # type: ignore[arg-type]
                yield item

        return honours_rules(vetted) if hasattr(heuristic, "honours_rules") else vetted

    def news(self, plan: Plan) -> Iterator[m.Message]:
        """What to say of a plan that has been let through."""
        latest = self._latest
        if latest and latest.plan is plan and latest.fits:
            yield from latest.news()
        else:
            yield m.Proposed(plan)

    def _learning(
        self, heuristic: HeuristicFunction, search: Search, options: Options
    ) -> Iterator[object]:
        """Start again with each lesson. If the lessons leave no plan, do without them."""
        learnt, chances = list[Atom](), MOST_LESSONS * hasattr(heuristic, "honours_rules")
        while True:
            told, new, found = evolve(search, rules=search.rules.plus(learnt)), list[Atom](), False
            items = outcomes(heuristic, self.surroundings.instance, told, options)
            with suppress(*[GaveUp] if learnt else []):
                for item, refusal in self._judged(items):
                    found |= not isinstance(item, Bound)
                    if refusal is None and not (learnt and isinstance(item, Bound)):
                        yield item
                    elif refusal:
                        self.send(m.Unfit(refusal.plan, refusal.reason))
                        if new := self._lessons(refusal, learnt) if chances else []:
                            break
            if search.expired() or not (new or (learnt and not found)):
                return
            learnt, chances = ([*learnt, *new], chances - 1) if new else ([], 0)

    def _judged(self, items: Iterator[object]) -> Iterator[tuple[object, Assessment | None]]:
        """Each item, with its assessment if the blocks forbid it."""
        waiting = None
        for item in items:
            if isinstance(item, Bound) or self._defers:
                yield item, None
            elif self._spent > ALLOWANCE + SHARE * (time.monotonic() - self._began):
                # Another process may judge it meanwhile.
                self.send(m.Unfit(waiting := item, ""))  # type: ignore[arg-type]
            else:
                waiting = None
                yield item, self._refusal(item)  # type: ignore[arg-type]
        if waiting is not None:
            yield waiting, self._refusal(waiting)  # type: ignore[arg-type]

    def _refusal(self, plan: Plan) -> Assessment | None:
        began, self._latest = time.monotonic(), None
        try:
            self.surroundings.replay(self.surroundings.instance, plan)
        except Exception:
            return None  # it is no valid plan at all, which is for the referee to say
        try:
            verdict = self.surroundings.assess(plan, rules=False)
        except BlockFailed:
            if self.sole:
                raise
            verdict = None
        self._spent += time.monotonic() - began
        if verdict is None or (not self.sole and (verdict.sampled or verdict.model.own_sense)):
            self._defers = True
            return None
        self._latest = verdict
        return None if verdict.fits else verdict

    def _lessons(self, refusal: Assessment, known: list[Atom]) -> list[Atom]:
        began = time.monotonic()
        if refusal.violation == math.inf or not (new := lessons(self.surroundings, refusal, known)):
            self._spent += time.monotonic() - began
            return []
        return new

    def _report_broken_rule(self, judge: Judge, plan: Plan) -> None:
        with suppress(Fault):
            try:
                judge.costs(plan)
            except BrokenRule:
                self.send(m.Unfit(plan, ""))
