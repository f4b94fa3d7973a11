"""What a back end is handed: its settings, and the way to report and to receive solutions."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from attrs import define, field, frozen

from restow.encodings.form import Form
from restow.errors import BackendError, InputError
from restow.language import Model, Values, Violation
from restow.solvers.polish import polished
from restow.solvers.tolerances import TOLERANCE, improves, leeway

LONGEST_SECONDS = 2e6  # three weeks; not every solver takes infinity


@frozen(eq=False)
class Offer:
    """A solution from outside that satisfies the model: a start, or an injection."""

    number: int
    values: Values
    point: np.ndarray
    cost: float


@define(eq=False)
class Link:
    """Points and costs are those of the Form given to `loaded`, and costs are minimised.

    A back end proves optimality by a `bound` equal to its last cost, and infeasibility by a bound
    of infinity. `report(kind, *facts)` receives these messages, in the model's own terms:

        "loaded", nonzeros, restricted
        "found", values
        "bound", cost
        "answer", the offer's number, outcome, reason
        "note", text
    """

    model: Model
    report: Callable[..., None]
    variant: str = ""
    options: Mapping[str, Any] = field(factory=dict)
    threads: int | None = None
    seed: int = 0
    deadline: float = math.inf
    form: Form = field(init=False)
    best: float = field(init=False, default=math.inf)
    _claimed: float = field(init=False, default=math.inf)  # `best`, before rounding
    _last: np.ndarray = field(init=False, factory=lambda: np.zeros(0))
    _floor: float = field(init=False, default=-math.inf)
    _step: float = field(init=False, default=0.0)
    _start: tuple[int, Values] | None = field(init=False, default=None)
    _waiting: tuple[int, Values] | None = field(init=False, default=None)
    _lock: threading.Lock = field(init=False, factory=threading.Lock)

    def remaining(self) -> float:
        return min(max(self.deadline - time.monotonic(), 0.0), LONGEST_SECONDS)

    def loaded(self, form: Form) -> None:
        """Call this once the solver holds the model."""
        self.form, self._step = form, form.cost_step()
        self.report("loaded", form.matrix.nnz, form.restricted)
        if not getattr(self.model, "grows", False) and (name := form.contradiction()):
            self.note(f"{name} cannot hold within its variables' bounds")

    def refuse(self, *names: str) -> None:
        """Refuse the options under which the solver's proofs would not be about the model."""
        if given := self.options.keys() & names:
            raise InputError(f"option {min(given)}: not allowed, since it would make proofs untrue")

    def note(self, text: str) -> None:
        self.report("note", text)

    def found(self, point: np.ndarray) -> None:
        """A solver's solution. It is rounded and checked against the model before it counts."""
        point = np.array(point, dtype=float)
        if np.array_equal(point, self._last):  # solvers repeat their best one at the end
            return
        self._last = point
        if isinstance(values := polished(self.form, point), Violation):
            self.note(f"the solver returned a solution that breaks {values}; it was discarded")
            return
        self._claimed = min(self._claimed, float(self.form.cost @ point))
        if improves(cost := self._cost(values), self.best):
            self.best = cost
            self.report("found", values)

    def bound(self, cost: float) -> None:
        """A proof that no solution of the form costs less."""
        if math.isnan(cost):
            raise BackendError("the solver reported a bound that is not a number")
        if self._step and math.isfinite(cost):
            cost = _up_to_step(cost, self._step)
        elif self._claimed - TOLERANCE <= cost < self.best <= cost + leeway(cost):
            # The solver has closed its gap, and only rounding has moved its solution since.
            cost = self.best
        if cost > self._floor:
            self._floor = cost
            self.report("bound", self.model.ledger.sense * self.form.objective(cost))

    def offer(self) -> Offer | None:
        """The newest solution from outside, once. The first call returns the warm start."""
        with self._lock:
            waiting, self._start = self._start, None
            if waiting is None:
                waiting, self._waiting = self._waiting, None
        if waiting is None:
            return None
        number, values = waiting
        if not improves(cost := self._cost(values), self.best):
            return None
        self.best, self._claimed = cost, min(cost, self._claimed)
        return Offer(number, values, self.form.point(values), cost)

    def answer(self, offer: Offer, outcome: str) -> None:
        """`accepted`, on evidence from the solver; or `rejected`, or `unsupported`."""
        reason = "the solver refused it" if outcome == "rejected" else ""
        self.report("answer", offer.number, outcome, reason)

    def propose(self, number: int, values: Values) -> None:
        """Leave a solution for the next `offer`. Any thread may call this."""
        with self._lock:
            self._waiting = number, values

    def keep_as_start(self) -> None:
        """Set aside what has been proposed, so that an early injection cannot displace it."""
        self._start, self._waiting = self._waiting, None

    def _cost(self, values: Values) -> float:
        point = values.point[: len(self.form.cost)]
        return float(self.form.cost[: len(point)] @ (point / self.form.unit[: len(point)]))


def _up_to_step(bound: float, step: float) -> float:
    """The next multiple of the step, unless only a solver's noise lifts the bound above one."""
    steps = bound / step
    noise = min(1e-5 + 1e-9 * abs(steps), 0.25) if bound % step else 0
    return math.ceil(steps - noise) * step
