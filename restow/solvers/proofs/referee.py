"""What the workers of a run say, and what that is worth for the problem itself."""

import math
import time
from collections.abc import Callable
from typing import Any

from attrs import define, field

from restow.errors import BackendError
from restow.language import TooLarge
from restow.models.rules import Fault
from restow.solvers.arguments.request import Request
from restow.solvers.arguments.roles import Heuristic, Solver
from restow.solvers.interface.search import GaveUp
from restow.solvers.interface.tolerances import TOLERANCE, improves, leeway
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.runtime.worker import Worker

SILENCE = 0.5  # seconds after which a heuristic that has given nothing is worth a note


@define(eq=False)
class Attempt:
    """One worker at one part of the run, and what it has said so far."""

    part: Solver | Heuristic
    worker: Worker
    deadline: float
    cutoff: float = math.inf
    began: float = field(factory=time.monotonic)
    built: float | None = None
    loaded: float | None = None
    over: float | None = None
    error: BaseException | None = None
    improves: bool = False
    variables: int = 0
    constraints: int = 0
    nonzeros: int | None = None
    beyond: float = math.inf
    rounding: float = 0
    grows: bool = False
    own_sense: int = 0  # if the model has an objective of its own: 1 to minimise, -1 to maximise
    restricted: bool = False
    settled: bool = False  # the solver ended its search, but that is not taken for a proof
    cost: float = math.inf  # the best that it has given, or that its model is known to hold
    bound: float = -math.inf

    @property
    def solved(self) -> bool:
        return not self.error and self.bound >= self.cost - TOLERANCE

    def stop(self) -> None:
        if not self.over:
            self.over = time.monotonic()
            self.worker.stop()


class Referee:
    """Replays plans, weighs bounds and keeps the score. `share` passes a plan on, with its cost."""

    def __init__(
        self,
        request: Request,
        board: Scoreboard,
        share: Callable[[Any, float, Attempt | None], None],
    ) -> None:
        self.request, self.board, self.share = request, board, share
        formulation = request.formulation
        # Added blocks may forbid a valid plan, and dropped ones allow an invalid plan.
        self.adds = bool(formulation and (formulation.added or formulation.overrides_cost))
        self.drops = bool(formulation and formulation.dropped)
        self.prover: Attempt | None = None

    def hear(self, attempt: Attempt, kind: str, *facts: Any) -> None:
        """A worker's message goes to `_on_<kind>`, whose parameters name its facts."""
        try:
            getattr(self, f"_on_{kind}")(attempt, *facts)
        except BackendError as error:
            attempt.error = error
            attempt.stop()

    def report(self, attempt: Attempt) -> None:
        """Note what went wrong with an attempt that is over."""
        name = attempt.part.name
        if attempt.error:
            verb = "gave up" if isinstance(attempt.error, GaveUp | TooLarge) else "failed"
            self.board.note(f"{name} {verb}: {attempt.error}")
        elif (
            isinstance(attempt.part, Heuristic)
            and attempt.cost == math.inf
            and not attempt.improves
        ):
            cut_short = attempt.bound == -math.inf and not attempt.worker.finished
            if cut_short and (attempt.over or 0) - attempt.began > SILENCE:
                self.board.note(f"{name} gave no plan in its time, and was stopped")

    def take(self, plan: Any, source: str, finder: Attempt | None = None) -> None:
        """A plan from anything but the solver's own model: replay it, keep it, and hand it on."""
        board = self.board
        handed_over = finder is None or finder.part is not self.request.solver
        try:
            cost = board.judge(plan)
        except Exception as fault:
            board.note(f"{source} gave an invalid plan: {fault}")
            if handed_over:
                board.answer(board.offer(None, math.inf, source), "rejected", str(fault))
            return
        if finder:
            finder.cost = min(finder.cost, cost)
        if improves(cost, board.cost):
            if not self.adds:
                board.improve(plan, cost, source)
            if handed_over:
                board.offer(plan, cost, source)
            self.share(plan, cost, finder)

    def _on_plan(self, attempt: Attempt, plan: Any) -> None:
        self.take(plan, attempt.part.name, attempt)
        self._check_bound(attempt)

    def _on_improves(self, attempt: Attempt) -> None:
        attempt.improves = True

    def _on_proof(self, attempt: Attempt, bound: float, reason: str) -> None:
        attempt.bound = max(attempt.bound, bound)
        # A named solver is left to find its own proof, so that comparisons are clean.
        if self.request.auto or attempt.part is self.request.solver:
            if not self.drops and (bound == math.inf or not self.board.own_sense):
                self.board.model_bound = max(self.board.model_bound, bound)
            self._prove(attempt, bound)
            if reason and bound == math.inf:
                self.board.note(reason)
            self._check_bound(attempt)

    def _on_built(self, attempt: Attempt, facts: dict[str, Any]) -> None:
        attempt.built = time.monotonic()
        for name, value in facts.items():  # the model's size, and what it leaves out
            setattr(attempt, name, value)
        formulation = self.request.formulation
        self.adds = bool(attempt.own_sense or (formulation and formulation.added))
        if attempt.own_sense:
            attempt.cutoff = math.inf
            self.board.change_objective(attempt.own_sense)

    def _on_loaded(self, attempt: Attempt, nonzeros: int, restricted: bool) -> None:
        attempt.loaded, attempt.nonzeros = time.monotonic(), nonzeros
        attempt.restricted = restricted

    def _on_found(self, attempt: Attempt, plan: Any, cost: float) -> None:
        board, name = self.board, attempt.part.name
        attempt.cost = min(attempt.cost, cost)
        if attempt.part is not self.request.solver and not attempt.own_sense:
            self.take(plan, name, attempt)
            return
        try:
            # A bare Model has no replay, and its values were checked where they were found.
            replayed = board.judge(plan) if self.request.problem else cost
        except Fault as fault:
            if not self.drops:
                raise BackendError(f"its plan fails the replay check: {fault}") from None
            board.model_cost = min(board.model_cost, cost)
            board.notes[:] = [note for note in board.notes if not note.startswith("the relaxed")]
            board.note(f"the relaxed model reached {cost:.10g}, with a plan that breaks {fault}")
            return
        if self.drops:
            board.model_cost = min(board.model_cost, cost)
        if board.improve(plan, replayed, name, cost if attempt.own_sense else None):
            self.share(plan, replayed, attempt)
        if attempt.own_sense and attempt.grows:
            # No horizon is known to be enough for this objective, so the first with a plan stands.
            attempt.grows = False
            self._on_bound(attempt, attempt.bound)
        self._check_bound(attempt)

    def _on_bound(self, attempt: Attempt, bound: float) -> None:
        board, attempt.bound = self.board, bound
        if attempt.part is self.request.solver and (self.adds or not attempt.restricted):
            beyond = math.inf if attempt.own_sense and not attempt.grows else attempt.beyond
            bound = min(bound - attempt.rounding, beyond, attempt.cutoff)
            board.model_bound = max(board.model_bound, bound)
            if not self.adds:
                self._prove(attempt, bound)
        self._check_bound(attempt)

    def _prove(self, attempt: Attempt, bound: float) -> None:
        if bound > self.board.bound:
            self.prover = attempt
        self.board.prove(bound, attempt.part.name)

    def _check_bound(self, attempt: Attempt) -> None:
        """A replayed plan is a fact, so a bound above it is its source's failure."""
        board = self.board
        own = -math.inf if attempt.restricted else attempt.bound
        for source, bound, cost in (
            (self.prover, board.bound, board.cost),
            (attempt, own, attempt.cost),
        ):
            if source and bound > cost + leeway(cost):
                clash = f"a bound of {bound:.10g} contradicts a plan that costs {cost:.10g}"
                board.retract(f"{source.part.name}: {clash}")
                source.bound, source.error = -math.inf, BackendError(clash)
                source.stop()
                self.report(source)
                return

    def _on_held(self, attempt: Attempt, number: int, cost: float) -> None:
        attempt.cost = min(attempt.cost, cost)
        if number >= 0 and not attempt.own_sense:
            self.board.improve(*self.board.offered[number], self.board.handovers[number].source)

    def _on_forbidden(
        self, attempt: Attempt, number: int, violations: list[tuple[str, str]]
    ) -> None:
        _, first = violations[0]
        self._on_answer(attempt, number, "rejected", f"it breaks {first}")

    def _on_answer(self, attempt: Attempt, number: int, outcome: str, reason: str) -> None:
        if number >= 0:
            self.board.answer(number, outcome, reason)

    def _on_settled(self, attempt: Attempt) -> None:
        attempt.settled = True

    def _on_note(self, attempt: Attempt, text: str) -> None:
        self.board.note(text)

    def _on_ended(self, attempt: Attempt, error: BaseException | None) -> None:
        attempt.error = error
        attempt.stop()
