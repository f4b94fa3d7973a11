"""What the messages of solvers and searches are worth for the problem itself.

This is the only place that decides what counts as found, and what as proved.
"""

import math
from collections import deque
from collections.abc import Callable

from attrs import define, field

from restow.errors import BackendError, Fault
from restow.language import TooLarge
from restow.solvers.interface import messages as m
from restow.solvers.interface.messages import UNNUMBERED, Solution, Start
from restow.solvers.interface.search import Bound, GaveUp
from restow.solvers.interface.tolerances import leeway
from restow.solvers.proofs.claims import Claims, Role
from restow.solvers.proofs.scoreboard import Scoreboard

REMEMBERED = 100  # plans that do not count yet


@define(kw_only=True)
class Referee:
    """Replays plans, weighs bounds and keeps the `board`.

    `replay(plan)` returns a plan's cost, or raises. For a `bare` Model it is the check of the
    values, which the solver's own have passed already. `adds` says that the formulation has blocks
    that may forbid a valid plan, and `drops` that it may allow an invalid one. With `may_change`,
    it is not known to minimise the problem's objective until it is built. Under `auto`, any
    search's bound counts; a named solver is left to find its own proof, so that comparisons are
    clean.
    """

    replay: Callable[[Solution], float]
    board: Scoreboard = field(factory=Scoreboard)
    bare: bool = False
    auto: bool = False
    adds: bool = False
    drops: bool = False
    may_change: bool = False
    sources: list[Claims] = field(factory=list, init=False)
    warm_starts: int | None = field(default=None, init=False)  # offers before the solver began
    around: m.Built | None = field(default=None, init=False)  # the last such model to hold a plan
    unfit: deque[tuple[Solution, str]] = field(factory=lambda: deque(maxlen=REMEMBERED), init=False)
    _prover: Claims | None = field(default=None, init=False)

    @property
    def vets(self) -> bool:
        """Whether a valid plan counts only once the model has been seen to hold it."""
        return self.adds or self.may_change or bool(self.board.own_sense)

    @property
    def start_unanswered(self) -> bool:
        """Whether the solver has yet to say if it took the warm start."""
        starts = self.board.outcomes[: self.warm_starts or 0]
        return bool(starts) and starts[-1].outcome == "unconfirmed"

    def enter(self, name: str, role: Role) -> Claims:
        """A solver or search begins."""
        cutoff = math.inf if self.vets or self.drops else self.board.cost
        self.sources.append(claims := Claims(name, role, cutoff))
        return claims

    def know(self, bound: Bound) -> None:
        """A bound that follows from the user's rules and objective alone."""
        self._bound_of_a_search(Claims("rules", "solver"), bound.value, bound.reason)

    def end_warm_starts(self) -> None:
        """Plans that are offered from now on are injections."""
        self.warm_starts = len(self.board.offers)

    def starts_for_a_solver(self) -> list[Start]:
        """The plans to begin from, with the best last."""
        board = self.board
        if board.plan is not None:
            return [Start(board.number_of(board.plan), board.plan, board.cost)]
        # None has been vetted yet, and any source's best may be the one that the model holds.
        offers = zip(board.outcomes, board.offers, strict=True)
        latest = {outcome.source: offer for outcome, offer in offers if offer.plan is not None}
        return sorted(latest.values(), key=lambda offer: -offer.cost)

    def hear(self, source: Claims, message: m.Message, seconds: float = 0) -> Start | None:
        """Take in a message, and return any plan that the others should now be sent.

        A source whose `error` is set afterwards has failed, and should be stopped.
        """
        self.board.seconds = seconds
        news = self._weigh(source, message)
        if isinstance(message, m.Proposed | m.FoundPlan | m.Held | Bound | m.ModelBound):
            self._check_bounds(source)
        return news

    def take(self, plan: Solution, name: str, source: Claims | None = None) -> Start | None:
        """A plan from anything but the solver's own model: replay it, keep it, and hand it on."""
        board, for_the_solver = self.board, source is None or source.role != "solver"
        try:
            cost = self.replay(plan)
        except Exception as fault:
            board.note(f"{name} gave an invalid plan: {fault}")
            if for_the_solver:
                board.answer(board.offer(None, math.inf, name), "rejected", str(fault))
            return None
        if source:
            source.cost = min(source.cost, cost)
        if not board.is_better(plan, cost):
            return None
        if not self.vets:
            board.improve(plan, cost, name)
        return Start(board.offer(plan, cost, name) if for_the_solver else UNNUMBERED, plan, cost)

    def note_failure(self, source: Claims) -> None:
        if source.error:
            verb = "gave up" if isinstance(source.error, GaveUp | TooLarge) else "failed"
            self.board.note(f"{source.name} {verb}: {source.error}")

    def _weigh(self, source: Claims, message: m.Message) -> Start | None:
        board = self.board
        match message:
            case m.Proposed(plan):
                return self.take(plan, source.name, source)
            case m.FoundPlan(plan, cost):
                return self._found(source, plan, cost)
            case m.Held():
                return self._held(source, message)
            case m.Unfit(plan, reason):
                self._unfit(source, plan, reason)
            case m.Idle(received):
                source.idle_after = received
            case Bound(value, reason):
                self._bound_of_a_search(source, value, reason)
            case m.ModelBound(cost):
                source.bound = cost
                self._bound_of_a_model(source)
            case m.Built():
                source.built, self.may_change = message, False
                if message.own_sense:
                    source.cutoff = math.inf
                    board.change_objective(message.own_sense)
            case m.Loaded():
                source.loaded = message
            case m.StartFits(number, cost):
                source.cost = min(source.cost, cost)
                if number != UNNUMBERED and not source.own_objective:
                    start = board.offers[number]
                    board.improve(start.plan, start.cost, board.outcomes[number].source)
            case m.StartBreaks(number, violations):
                board.answer(number, "rejected", f"it breaks {violations[0][1]}")
            case m.StartAnswered(number, outcome, reason):
                board.answer(number, outcome, reason)
            case m.Unbounded():
                board.unbounded = True
            case m.Exhausted():
                source.exhausted = True
            case m.WantsIncumbents():
                source.improves = True
            case m.Note(text):
                board.note(text)
            case m.Ended(error):
                source.error = error
        return None

    def _found(self, source: Claims, plan: Solution, cost: float) -> Start | None:
        board, source.cost = self.board, min(source.cost, cost)
        if source.role != "solver" and not source.own_objective:
            return self.take(plan, source.name, source)
        try:
            replayed = cost if self.bare else self.replay(plan)
        except Fault as fault:
            if not self.drops:
                source.error = BackendError(f"its plan fails the replay check: {fault}")
                return None
            board.model_cost = min(board.model_cost, cost)
            board.notes[:] = [note for note in board.notes if not note.startswith("the relaxed")]
            board.note(f"the relaxed model reached {cost:.10g}, with a plan that breaks {fault}")
            return None
        better = board.improve(plan, replayed, source.name, cost if source.own_objective else None)
        if self.drops:
            board.model_cost = min(board.model_cost, cost)
        if source.own_objective:  # with a plan, its horizon now stands
            self._bound_of_a_model(source)
        return Start(UNNUMBERED, plan, replayed) if better else None

    def _held(self, source: Claims, message: m.Held) -> Start | None:
        """It counts at once, to the credit of whoever gave it first."""
        board, plan, own_sense = self.board, message.plan, message.model.own_sense
        try:
            cost = self.replay(plan)
        except Fault as fault:
            board.note(f"{source.name} gave an invalid plan: {fault}")
            return None
        self.around, source.cost = message.model, min(source.cost, cost)
        if own_sense:
            board.change_objective(own_sense)
        name = next((name for other, name in self.unfit if other == plan), source.name)
        if offer := next((offer for offer in board.offers if offer.plan == plan), None):
            plan, name = offer.plan, board.outcomes[offer.number].source  # type: ignore[assignment]
        if not board.improve(plan, cost, name, message.cost if own_sense else None):
            return None
        if offer or source.role == "solver" or name != source.name:
            return offer or Start(UNNUMBERED, plan, cost)
        return Start(board.offer(plan, cost, name), plan, cost)

    def _unfit(self, source: Claims, plan: Solution, reason: str) -> None:
        board = self.board
        self.unfit.append((plan, source.name))
        if reason and not source.refused:
            source.refused = True
            board.note(f"a plan from {source.name} did not count, since {reason}")
            if source.role == "start":
                board.answer(board.offer(None, math.inf, source.name), "rejected", reason)

    def _bound_of_a_search(self, source: Claims, bound: float, reason: str) -> None:
        board, source.bound = self.board, max(source.bound, bound)
        if self.auto or source.role == "solver":
            if not self.drops and (bound == math.inf or not board.own_sense):
                board.model_bound = max(board.model_bound, bound)
            self._prove(source, bound)
            if reason and bound == math.inf:
                board.note(reason)

    def _bound_of_a_model(self, source: Claims) -> None:
        if source.role == "solver" and (self.vets or not source.restricted):
            bound = source.bound_beyond_the_model
            self.board.model_bound = max(self.board.model_bound, bound)
            if not self.vets:
                self._prove(source, bound)

    def _prove(self, source: Claims, bound: float) -> None:
        if bound > self.board.bound:
            self._prover = source
        self.board.prove(bound, source.name)

    def _check_bounds(self, latest: Claims) -> None:
        """A replayed plan is a fact, so a bound above it is its source's failure."""
        board = self.board
        for source, bound, cost in (
            (self._prover, board.bound, board.cost),
            (latest, -math.inf if latest.restricted else latest.bound, latest.cost),
        ):
            if source and bound > cost + leeway(cost):
                clash = f"a bound of {bound:.10g} contradicts a plan that costs {cost:.10g}"
                board.retract(f"{source.name}: {clash}")
                source.bound, source.error = -math.inf, BackendError(clash)
                self.note_failure(source)
                return
