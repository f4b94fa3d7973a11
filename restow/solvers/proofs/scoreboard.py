"""The best plan and bound of a solve so far, and who found them. Costs are minimised here."""

import math
from collections.abc import Callable
from typing import Any

from attrs import define, evolve, field

from restow.protocols import Outcome, Status
from restow.solvers.interface.messages import UNNUMBERED, Solution, Start
from restow.solvers.interface.tolerances import TOLERANCE, improves
from restow.solvers.result import Improvement, MipStart, tidy

MOST_NOTES = 50
BOUND_PACE = 0.05  # seconds between recorded bounds; some solvers give thousands a second


@define
class Scoreboard:
    """`sense` is -1 for a maximised Model. `seconds` is the time of the latest news.

    `cost` and `bound` speak of the problem. `model_cost` and `model_bound` speak of the formulation
    as given, which may allow plans that the problem does not, or forbid ones that it does. If it
    has an objective of its own, they are in that, `own_sense` is its sense, and `plan` is the best
    by it. `later_costs(plan)` breaks ties, where there are several objectives.
    """

    sense: int = 1
    tolerance: float = TOLERANCE
    seconds: float = 0.0
    plan: Solution | None = None
    cost: float = math.inf
    bound: float = -math.inf
    own_sense: int = 0
    model_cost: float = math.inf
    model_bound: float = -math.inf
    incumbents: list[Improvement] = field(factory=list)
    bounds: list[Improvement] = field(factory=list)
    offers: list[Start] = field(factory=list)  # the plans that were handed to the solver
    outcomes: list[MipStart] = field(factory=list)  # and what became of each
    notes: list[str] = field(factory=list)
    contradiction: str | None = None
    unbounded: bool = False  # of the model
    later_costs: Callable[[Any], tuple[float, ...]] | None = None

    @property
    def proved(self) -> bool:
        """Whether the formulation, as it was given, is solved."""
        return self.unbounded or self.model_bound >= self.model_cost - self.tolerance

    def status(self, cost: float, bound: float) -> Status:
        if cost < math.inf:
            return "optimal" if cost - bound <= self.tolerance else "feasible"
        return "infeasible" if bound == math.inf else "unknown"

    def shown(self, cost: float) -> float | None:
        return tidy(self.sense * cost)

    def change_objective(self, sense: int) -> None:
        """What is known of the problem's objective says nothing of the model's own."""
        if not self.own_sense:
            self.own_sense, self.model_cost = sense, math.inf
            self.model_bound = math.inf if self.model_bound == math.inf else -math.inf

    def improve(
        self, plan: Solution | None, cost: float, source: str, own_cost: float | None = None
    ) -> bool:
        """Keep a valid plan if it is the best: by `own_cost`, if the objective is the user's."""
        new, old = (cost, self.cost) if own_cost is None else (own_cost, self.model_cost)
        self.model_cost = min(self.model_cost, new)
        if better := improves(new, old):
            self.incumbents.append(self._now(cost, source))
        if better := better or (own_cost is None and self.is_better(plan, cost)):
            self.plan, self.cost = plan, cost
        return better

    def is_better(self, plan: Solution | None, cost: float) -> bool:
        later = self.later_costs
        if later and self.plan is not None and abs(cost - self.cost) <= self.tolerance:
            return later(plan) < later(self.plan)
        return improves(cost, self.cost)

    def prove(self, bound: float, source: str) -> None:
        if bound > self.bound:
            self.bound = bound
            if math.isfinite(bound):
                if len(self.bounds) > 1 and self.seconds - self.bounds[-2].seconds < BOUND_PACE:
                    self.bounds.pop()
                self.bounds.append(self._now(bound, source))

    def retract(self, contradiction: str) -> None:
        """Forget all bounds, after one has proved false."""
        self.bound = self.model_bound = -math.inf
        self.bounds.clear()
        self.contradiction = contradiction

    def offer(self, plan: Solution | None, cost: float, source: str) -> int:
        """Enter a plan that is handed to the solver, and return its number."""
        self.offers.append(Start(len(self.offers), plan, cost))
        self.outcomes.append(MipStart(source, self.shown(cost), "unconfirmed"))
        return len(self.offers) - 1

    def number_of(self, plan: Solution | None) -> int:
        """The number under which this very plan was offered, if it was."""
        offers = reversed(self.offers) if plan is not None else ()
        return next((offer.number for offer in offers if offer.plan is plan), UNNUMBERED)

    def answer(self, number: int, outcome: Outcome, reason: str = "") -> None:
        if number != UNNUMBERED and (known := self.outcomes[number]).outcome != "accepted":
            self.outcomes[number] = evolve(known, outcome=outcome, reason=reason or None)

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < MOST_NOTES:
            self.notes.append(text)

    def _now(self, cost: float, source: str) -> Improvement:
        return Improvement(round(self.seconds, 4), self.shown(cost) or 0, source)
