"""What a back end is handed: its settings, and the way to report and to receive solutions."""

import math
import threading
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from attrs import define, evolve, field, frozen

from restow.encodings.conditioning import conditioned, is_modest
from restow.encodings.flatten import flatten
from restow.encodings.form import Form, finite
from restow.encodings.integers import to_integers
from restow.encodings.precision import Precision
from restow.errors import BackendError, InputError
from restow.language import Model, Values
from restow.language.numbers import LARGEST
from restow.language.target import CHOICES, Choices, SolverFamily
from restow.protocols import Outcome
from restow.solvers.interface import messages as m
from restow.solvers.interface.rounding_repair import InfeasiblePoint, repaired
from restow.solvers.interface.tolerances import (
    CLOSED_GAP,
    TOLERANCE,
    improves,
    leeway,
    proof_tolerance,
)

LONGEST_SECONDS = 2e6  # three weeks; not every solver takes infinity
SLIGHT = 1e-3  # of a typical term's range: an error that is accepted where costs share no step


@frozen(eq=False)
class Offer:
    """A solution from outside that satisfies the model: a start, or an injection."""

    number: int
    values: Values
    point: np.ndarray
    cost: float


@define(eq=False)
class Round:
    """What a solver has said about one form. Costs are the form's."""

    inward: bool = False
    best: float = math.inf  # of a solution that passed the check
    claimed: float = math.inf  # the least of any point, before rounding
    bound: float = -math.inf  # as the solver gave it
    step: float = 0.0
    last: np.ndarray = field(factory=lambda: np.zeros(0))
    refused: list[InfeasiblePoint] = field(factory=list)
    weakened: str = ""  # why the bound that counts is below the solver's

    @property
    def finished(self) -> bool:
        """Whether the solver ended for having nothing left to search."""
        gap = max(CLOSED_GAP * self.step, leeway(self.claimed)) if self.claimed < math.inf else 0
        return self.bound >= self.claimed - gap


@define(eq=False)
class Link:
    """Points and costs are those of the Form given to `loaded`, and costs are minimised.

    A back end proves optimality by a `bound` equal to its last cost, and infeasibility by a bound
    of infinity. `report` receives what the back end says, as messages in the model's own terms.
    """

    model: Model
    report: Callable[[m.LinkMessage], None]
    variant: str = ""
    options: Mapping[str, Any] = field(factory=dict)
    threads: int | None = None
    seed: int = 0
    deadline: float = math.inf
    choices: Choices = field(factory=Choices)
    follows_search: bool = field(init=False, default=False)  # that the model has advised
    form: Form = field(init=False)
    round: Round = field(init=False, factory=Round)
    incumbent: Values | None = field(init=False, default=None)
    # These two are the model's own objective, minimised and without its constant.
    _cost: float = field(init=False, default=math.inf)
    _lower_bound: float = field(init=False, default=-math.inf)
    _coefficients: np.ndarray | None = field(init=False, default=None)
    _risky: tuple[Form, Precision] | None = field(init=False, default=None)
    _start: tuple[int, Values] | None = field(init=False, default=None)
    _waiting: tuple[int, Values] | None = field(init=False, default=None)
    _lock: threading.Lock = field(init=False, factory=threading.Lock)

    def __attrs_post_init__(self) -> None:
        """The options of the encodings are ours, and the solver gets the rest."""
        if ours := {name: self.options[name] for name in CHOICES if name in self.options}:
            self.choices = evolve(self.choices, **ours)
            self.options = {name: v for name, v in self.options.items() if name not in ours}

    @property
    def best(self) -> float:
        """The least cost of a solution that the solver has found or been handed."""
        return self.round.best

    @property
    def proved(self) -> bool:
        """Whether the bound that counts has met the best solution, or shown that there is none."""
        return self._lower_bound >= self._cost - proof_tolerance(self.model)

    def remaining(self) -> float:
        """The seconds that are left."""
        return min(max(self.deadline - time.monotonic(), 0.0), LONGEST_SECONDS)

    def linear_form(self, precision: Precision | None = None) -> Form:
        """The model as a MILP, conditioned for a floating-point solver of this `precision`."""
        return self._conditioned(
            flatten(self.model, choices=self.choices), precision or Precision()
        )

    def integer_form(
        self,
        native: Collection[str] = (),
        largest: float = LARGEST,
        precision: Precision | None = None,
        solver: str = "an integer solver",
    ) -> Form:
        """The model in whole numbers up to `largest`, keeping the `native` global constraints.

        A floating-point solver gives its `precision`. `solver` names it in an error.
        """
        family: SolverFamily = "CP" if native else "MILP" if precision else "SAT"
        flat = flatten(self.model, native, family, self.choices)
        form = to_integers(flat, largest, self.round.inward, solver)
        if precision is None or is_modest(form):
            self.form = evolve(form, precision=precision)
            return self.form
        # Left to take its own big-Ms, the solver's interface would condition nothing.
        if native:
            flat = flatten(self.model, choices=self.choices)
            form = to_integers(flat, largest, self.round.inward, solver)
        return self._conditioned(form, precision)

    def loaded(self, form: Form) -> None:
        """Call this once the solver holds the `form`."""
        self.form, self.round.step = form, form.cost_step()
        self.report(m.Loaded(form.matrix.nnz, form.restricted))
        if self.round.inward:
            return
        advised = any(not isinstance(b.columns, str) for b in self.model.ledger.search)
        if advised and not self.follows_search:
            self.note("this solver chooses its own search, so the advice of branch_on is not used")
        name = form.contradiction()
        if name and not getattr(self.model, "grows", False):
            self.note(f"{name} cannot hold within the bounds that its variables can reach")
        if form.risk:  # what the bounds alone show is still sure
            self._prove(math.inf if name else form.least_cost())

    def refuse(self, *names: str) -> None:
        """Refuse the options under which the solver's proofs would not be about the model."""
        if given := self.options.keys() & names:
            raise InputError(f"option {min(given)}: not allowed, since it would make proofs untrue")

    def note(self, text: str) -> None:
        self.report(m.Note(text))

    def found(self, point: np.ndarray) -> None:
        """A solver's solution `point`. It is rounded and checked against the model first."""
        point, this = np.array(point, dtype=float), self.round
        if np.array_equal(point, this.last):  # solvers repeat their best one at the end
            return
        this.last, this.claimed = point, min(this.claimed, float(self.form.cost @ point))
        if isinstance(values := repaired(self.form, point), InfeasiblePoint):
            this.refused.append(values)
            return
        this.best = min(this.best, self._form_cost(values))
        if self._keep(values):
            self.report(m.FoundValues(values))

    def bound(self, cost: float) -> None:
        """A solver's proof that no solution of the form has a lower `cost`."""
        if math.isnan(cost):
            raise BackendError("the solver reported a bound that is not a number")
        this, form = self.round, self.form
        this.bound = max(this.bound, cost)
        if this.inward or form.risk:
            return
        if math.isfinite(cost) and (error := self._objective_error(cost)):
            this.weakened = f"the solver tells costs apart only to {error * form.cost_unit:.2g}"
            cost -= error
        if this.step and math.isfinite(cost):
            cost = _up_to_step(cost, this.step)
        elif this.claimed - TOLERANCE <= cost < this.best <= cost + leeway(cost):
            # The solver has closed its gap, and only rounding has moved its solution since.
            cost = cost if this.weakened else this.best
        if form.cost_error and not this.weakened:
            this.weakened = "the costs were rounded to fit the solver's whole numbers"
        self._prove(cost)

    def offer(self) -> Offer | None:
        """The newest solution from outside, once. The first call returns the warm start."""
        if self.round.inward:  # the form may not hold it
            return None
        with self._lock:
            waiting, self._start = self._start, None
            if waiting is None:
                waiting, self._waiting = self._waiting, None
        if waiting is None:
            return None
        number, values = waiting
        if not self._keep(values) and (values is not self.incumbent or self.best < math.inf):
            return None
        this, cost = self.round, self._form_cost(values)
        this.best, this.claimed = min(cost, this.best), min(cost, this.claimed)
        return Offer(number, values, self.form.point(values), cost)

    def answer(self, offer: Offer, outcome: Outcome) -> None:
        """The `outcome` of an `offer`: accepted (on evidence), rejected or unsupported."""
        reason = "the solver refused it" if outcome == "rejected" else ""
        self.report(m.StartAnswered(offer.number, outcome, reason))

    def propose(self, number: int, values: Values) -> None:
        """Leave a solution for the next `offer`. Any thread may call this."""
        with self._lock:
            self._waiting = number, values

    def keep_as_start(self) -> None:
        """Set aside what has been proposed, so that an early injection cannot displace it."""
        self._start, self._waiting = self._waiting, None

    def begin_round(self, inward: bool = False) -> None:
        """Get ready to run the back end again, from the best solution so far."""
        self.round = Round(inward)
        if self.incumbent:
            self._start = m.UNNUMBERED, self.incumbent

    def trusted_with_cutoff(self) -> bool:
        """Whether a form was too risky, and would not be if it were made with the best solution."""
        if self._risky is None or self.incumbent is None:
            return False
        return not conditioned(*self._risky, self._cost + leeway(self._cost)).risk

    def _conditioned(self, flat: Form, precision: Precision) -> Form:
        inward = self.round.inward
        form = conditioned(flat, precision, inward=inward)
        known = min(self._cost, self._true_cost(self._start[1]) if self._start else math.inf)
        if form.risk and known < math.inf:
            form = conditioned(flat, precision, known + leeway(known), inward)
        if not inward:
            self._risky = (flat, precision) if form.risk else None
        self.form = form
        return form

    def _keep(self, values: Values) -> bool:
        if better := improves(cost := self._true_cost(values), self._cost):
            self.incumbent, self._cost = values, cost
        return better

    def _prove(self, cost: float) -> None:
        form, ledger = self.form, self.model.ledger
        lower_bound = cost * form.cost_unit + form.cost_offset
        # Two ways of adding up one large cost can differ in their last digits.
        met = cost == self.round.best and not form.cost_error and self.incumbent is not None
        lower_bound = self._cost if met else lower_bound
        if lower_bound > self._lower_bound:
            self._lower_bound, total = (
                lower_bound,
                lower_bound + ledger.sense * ledger.objective.constant,
            )
            if met and self.incumbent:
                total = ledger.sense * self.incumbent[ledger.objective]
            self.report(m.ModelBound(total))

    def _objective_error(self, cost: float) -> float:
        """By how much a floating-point solver's bound may be too high, where that matters."""
        form = self.form
        if form.precision is None or not form.cost.any():
            return 0.0
        priced = form.cost != 0
        sizes = abs(form.cost[priced])
        error = form.precision.objective * max(abs(cost), sizes.max())
        if self.round.step and not form.cost_error and form.integrality[priced].all():
            harmless = (1 - CLOSED_GAP) * self.round.step
        else:
            harmless = SLIGHT * np.median(
                sizes * np.maximum(finite(form.upper - form.lower), 1)[priced]
            )
        return error if error > harmless else 0.0

    def _true_cost(self, values: Values) -> float:
        ledger = self.model.ledger
        if self._coefficients is None:
            coefficients = np.array(ledger.objective.coefficients, float) * ledger.sense
            self._coefficients = np.bincount(np.array(ledger.objective.indices, int), coefficients)
        return float(self._coefficients @ values.point[: len(self._coefficients)])

    def _form_cost(self, values: Values) -> float:
        form, count = self.form, len(values.point)
        offset = form.offset[:count] if isinstance(form.offset, np.ndarray) else 0
        point = (values.point - offset) / form.unit[:count]
        return float(form.cost[:count] @ np.where(form.integrality[:count], point.round(), point))


def _up_to_step(bound: float, step: float) -> float:
    """The next multiple of the step, unless only a solver's noise lifts the bound above one."""
    steps = bound / step
    noise = min(1e-5 + 1e-9 * abs(steps), 0.25) if bound % step else 0
    return math.ceil(steps - noise) * step
