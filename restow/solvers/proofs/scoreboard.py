"""The best plan and bound of a run so far, and who found them. Costs are minimised here."""

import math
import time
from collections.abc import Callable
from typing import Any

from attrs import define, evolve, field

from restow.solvers.interface.tolerances import TOLERANCE, improves
from restow.solvers.result import Handover, Improvement

MOST_NOTES = 50
BOUND_PACE = 0.05  # seconds between recorded bounds; some solvers give thousands a second


def tidy(number: float) -> float | None:
    """A number as results show it: whole where it is whole, and None where it is infinite."""
    if not math.isfinite(number):
        return None
    number = round(float(number), 9)
    return int(number) if number.is_integer() else number


@define
class Scoreboard:
    """`judge(plan)` replays a plan and returns its cost. `sense` is -1 for a maximised Model.

    `model_cost` and `model_bound` are those of the formulation as given, which may allow plans
    that the problem does not, or forbid ones that it does. If it has an objective of its own, they
    are in that, `own_sense` is its sense, and `plan` is the best by it.
    """

    judge: Callable[[Any], float]
    sense: int = 1
    began: float = field(factory=time.monotonic)
    tolerance: float = TOLERANCE
    plan: Any = None
    cost: float = math.inf
    bound: float = -math.inf
    own_sense: int = 0
    model_cost: float = math.inf
    model_bound: float = -math.inf
    incumbents: list[Improvement] = field(factory=list)
    bounds: list[Improvement] = field(factory=list)
    handovers: list[Handover] = field(factory=list)
    offered: list[tuple[Any, float]] = field(factory=list)
    notes: list[str] = field(factory=list)
    ran: list[str] = field(factory=list)
    contradiction: str | None = None

    @property
    def proved(self) -> bool:
        """Whether the formulation, as it was given, is solved."""
        return self.model_bound >= self.model_cost - self.tolerance

    def verdict(self, cost: float, bound: float) -> str:
        if cost < math.inf:
            return "optimal" if cost - bound <= self.tolerance else "feasible"
        return "infeasible" if bound == math.inf else "unknown"

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def shown(self, cost: float) -> float | None:
        return tidy(self.sense * cost)

    def change_objective(self, sense: int) -> None:
        """What is known of the problem's objective says nothing of the model's own."""
        if not self.own_sense:
            self.own_sense, self.model_cost = sense, math.inf
            self.model_bound = math.inf if self.model_bound == math.inf else -math.inf

    def improve(self, plan: Any, cost: float, source: str, own_cost: float | None = None) -> bool:
        better = (
            improves(cost, self.cost) if own_cost is None else improves(own_cost, self.model_cost)
        )
        self.model_cost = min(self.model_cost, cost if own_cost is None else own_cost)
        if not better:
            return False
        self.plan, self.cost = plan, cost
        self.incumbents.append(self._now(cost, source))
        return True

    def prove(self, bound: float, source: str) -> None:
        if bound > self.bound:
            self.bound = bound
            if math.isfinite(bound):
                if len(self.bounds) > 1 and self.elapsed() - self.bounds[-2].seconds < BOUND_PACE:
                    self.bounds.pop()
                self.bounds.append(self._now(bound, source))

    def retract(self, contradiction: str) -> None:
        """Forget all bounds, after one has proved false."""
        self.bound = self.model_bound = -math.inf
        self.bounds.clear()
        self.contradiction = contradiction

    def offer(self, plan: Any, cost: float, source: str) -> int:
        """Enter a plan that is handed to the solver, and return its number."""
        self.offered.append((plan, cost))
        self.handovers.append(Handover(source, self.shown(cost), "unconfirmed"))
        return len(self.offered) - 1

    def number_of(self, plan: Any) -> int:
        """The number under which this very plan was offered, or -1."""
        numbers = range(len(self.offered) - 1, -1, -1) if plan is not None else ()
        return next((number for number in numbers if self.offered[number][0] is plan), -1)

    def answer(self, number: int, outcome: str, reason: str = "") -> None:
        if self.handovers[number].outcome != "accepted":
            self.handovers[number] = evolve(
                self.handovers[number], outcome=outcome, reason=reason or None
            )

    def note(self, text: str) -> None:
        if text not in self.notes and len(self.notes) < MOST_NOTES:
            self.notes.append(text)

    def _now(self, cost: float, source: str) -> Improvement:
        return Improvement(round(self.elapsed(), 4), self.shown(cost) or 0, source)
