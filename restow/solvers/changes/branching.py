"""Meeting rules that are not simple with a search that takes only simple ones.

The search runs in short turns. After a plan that breaks a rule, its tables gain simple rules that
lead away from that plan, much as conflict-based search branches on a collision. A bound on a cost
becomes a penalty instead. Nothing is proved by a turn with such additions.
"""

import math
import time
from collections.abc import Generator, Iterator
from random import Random
from typing import NamedTuple

from attrs import define, evolve, field

from restow.changes.simple import Atom, SimpleCost, SimpleRules
from restow.language import Expr, Values, Var
from restow.language.columns import REAL
from restow.language.expressions import declared_columns
from restow.protocols import Options, Plan
from restow.solvers.backends.conflicts import satisfiable
from restow.solvers.changes.judging import BrokenRule, Costs, Judge
from restow.solvers.changes.remedies import Remedies, every_item_is_carried
from restow.solvers.interface.search import Bound, GaveUp, HeuristicFunction, Search, outcomes

FIRST_TURN = 0.2  # seconds
LONGER = 1.25  # what a turn with no plan, or with a valid one, does to the length of the next
MOST_FAILURES = 3  # from one plan, before older additions are taken back
PATIENCE = 100  # turns without a better plan
HEAVIER, LIGHTER = 3, 0.6  # what a broken bound, and a kept one, do to its penalty
AMBITION = 0.08  # the largest share by which a turn asks for a better objective
DOUBTFUL = 4  # turns without a valid plan, after which the rules themselves are tested


class Found(NamedTuple):
    plan: Plan
    values: Values
    fault: BrokenRule | None


@define
class Branching:
    heuristic: HeuristicFunction
    judge: Judge
    search: Search
    options: Options
    rng: Random = field(init=False)
    additions: list[list[Atom]] = field(factory=list, init=False)
    penalties: dict[int, tuple[float, SimpleCost]] = field(factory=dict, init=False)
    best: tuple[Costs, Plan] | None = field(default=None, init=False)
    turns: int = field(default=0, init=False)
    improved: int = field(default=0, init=False)  # the turn that gave the best plan
    settled: bool = field(default=False, init=False)

    def run(self) -> Iterator[Plan | Bound]:
        """Plans that keep all rules, and the bounds of the turns without additions."""
        self.rng, seconds, failures = Random(self.search.seed), FIRST_TURN, 0
        latest: Found | None = None
        standing = 0  # how many of the additions are known to allow a plan
        while not (self.search.expired() or self.settled or self.turns > self.improved + PATIENCE):
            found = yield from self._turn(seconds, latest)
            if self.turns == DOUBTFUL and not self.best and self._rules_clash():
                yield Bound(math.inf, "the rules contradict each other")
                return
            if found:
                latest, standing, failures = found, len(self.additions), 0
                seconds *= 1 if found.fault else LONGER
            else:
                del self.additions[standing:]
                failures, seconds = failures + 1, seconds * (LONGER if latest else 2)
            if latest and ((found and not found.fault) or failures >= MOST_FAILURES):
                self._loosen()
                standing, failures = len(self.additions), 0
                if not found or self.judge.variant.cost.exact:
                    continue
            if latest:
                self._tighten(latest, share=0.5**failures)
        if latest and latest.fault and not (self.best or self.settled or self.search.expired()):
            raise GaveUp(f"its plans break {latest.fault}")

    def _turn(
        self, seconds: float, latest: Found | None
    ) -> Generator[Plan | Bound, None, Found | None]:
        """Returns the search's last plan, which is its best by the tables."""
        variant, plain = self.judge.variant, not (self.additions or self.penalties)
        self.turns += 1
        if (news := self.search.incumbent()) is not None:
            self._keep(news, self.judge.costs(news))
        start = [self.best[1]] if self.best else [latest.plan] if latest else []
        turn = evolve(
            self.search,
            seed=self.rng.randrange(2**30),
            deadline=min(time.monotonic() + seconds, self.search.deadline),
            incumbent=lambda: start.pop() if start else None,
            rules=self._tables(),
        )
        found, bound = None, -math.inf
        try:
            for item in outcomes(self.heuristic, variant.instance, turn, self.options):
                if not isinstance(item, Bound):
                    found, better = self._judged(item)  # type: ignore[arg-type]
                    yield from [found.plan] if better else []
                elif plain:
                    bound = max(bound, variant.bound_from(item.value))
                    yield evolve(item, value=bound)
        except GaveUp:
            pass
        cost = self.best[0][variant.level] if self.best else math.inf
        self.settled = bound >= cost
        return found

    def _judged(self, plan: Plan) -> tuple[Found, bool]:
        values = self.judge.values(plan)
        try:
            costs = self.judge.within_limits(self.judge.costs_at(values))
        except BrokenRule as fault:
            return Found(plan, values, fault), False
        return Found(plan, values, None), self._keep(plan, costs)

    def _keep(self, plan: Plan, costs: Costs) -> bool:
        level = self.judge.variant.level
        if better := not self.best or costs[level:] < self.best[0][level:]:
            self.best, self.improved = (costs, plan), self.turns
        return better

    def _tables(self) -> SimpleRules:
        variant = self.judge.variant
        tables = variant.tables.plus(atom for atoms in self.additions for atom in atoms)
        if not self.penalties:
            return tables
        first, *later = tables.costs or (SimpleCost({variant.native: 1}),)
        for weight, penalty in self.penalties.values():
            first = first.plus(penalty, weight)
        return evolve(tables, costs=(first, *later))

    def _loosen(self) -> None:
        self.additions = [atoms for atoms in self.additions if self.rng.random() < 0.7]
        self.penalties = {k: (LIGHTER * w, cost) for k, (w, cost) in self.penalties.items()}

    def _tighten(self, found: Found, share: float) -> None:
        """Add remedies for this `share` of what the plan breaks."""
        variant, target = self.judge.variant, self._target()
        remedies = Remedies(variant, found.plan, found.values, self.rng)
        wanted: list[Expr] = [*variant.hard, *variant.held]
        wanted += [variant.goals[variant.level] <= target] if target < math.inf else []
        new, others = [], False
        for number, statement in enumerate(wanted):
            if declared_columns(statement) - variant.symbols.keys.keys():
                others = True  # it has variables of a rule's own, so only a model can tell
            elif found.values.holds(statement):
                continue
            elif (way := remedies.way(statement)) is not None:
                new.append(way)
            elif penalty := remedies.penalty(statement):
                self._penalise(number, penalty, found.values, statement)
            else:
                others = True
        if others and not new:
            new = remedies.projection(target, self.search)
        self.additions += self.rng.sample(new, math.ceil(share * len(new)))

    def _target(self) -> float:
        """An objective that tables cannot hold is minimised by asking for ever less of it."""
        variant = self.judge.variant
        if variant.cost.exact or not self.best:
            return math.inf
        cost = self.best[0][variant.level]
        least = float(variant.goals[variant.level].step() or 0) or 1e-3
        return round(cost - max(least, AMBITION * self.rng.random() ** 2 * abs(cost)), 3)

    def _penalise(self, number: int, penalty: SimpleCost, values: Values, statement: Expr) -> None:
        variant = self.judge.variant
        size = sum(abs(values.point[index]) for index in declared_columns(statement))
        first = max(abs(values[variant.goals[variant.level]]), 1) / max(size, 1) / 2
        weight = HEAVIER * self.penalties[number][0] if number in self.penalties else first
        self.penalties[number] = float(f"{min(weight, 1e4 * first):.2g}"), penalty

    def _rules_clash(self) -> bool:
        symbols = self.judge.variant.symbols
        model, columns = symbols.model.fork(), symbols.model.ledger.columns
        terms = {key: Var(index, columns) for index, key in symbols.keys.items()}
        model.add(every_item_is_carried(self.judge.variant, terms), "carried")
        brief = evolve(self.search, deadline=min(time.monotonic() + 1, self.search.deadline))
        solver = "cpsat" if REAL not in columns.kinds else "highs"
        return satisfiable(model, solver, brief) is False
