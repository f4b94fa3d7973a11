"""One solve under one clock: a start, then the solver with an injector beside it."""

import math
import os
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from attrs import define, field

from restow.catalogue import resolve
from restow.errors import BackendError, InputError
from restow.language import Scope, TooLarge
from restow.models.rules import Fault
from restow.solvers.request import GivenPlan, Heuristic, Request, Solver
from restow.solvers.scoreboard import TOLERANCE, Scoreboard
from restow.solvers.search import GaveUp, Search
from restow.solvers.tasks import Searching, Solving
from restow.solvers.worker import Worker

TICK = 0.1
GRACE = 0.5  # seconds past its deadline, plus 3 % of the limit, before a worker is killed
RESTART_PATIENCE = 3  # a solver runs this many times its set-up time before a restart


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
    killed: bool = False
    improves: bool = False
    size: list[Any] = field(factory=lambda: [0, 0, None])
    promises: dict[str, Any] = field(factory=dict)
    restricted: bool = False
    cost: float = math.inf  # the best that its model is known to hold
    bound: float = -math.inf


class Run:
    def __init__(
        self, request: Request, board: Scoreboard, scratch: Path, tick: Callable[[], None]
    ) -> None:
        self.request, self.board, self.scratch, self.tick = request, board, scratch, tick
        self.deadline = board.began + request.time_limit
        formulation = request.formulation
        self.adds = bool(formulation and formulation.added)
        self.drops = bool(formulation and formulation.dropped)
        # Only the model can say whether it allows a plan, if it is bare or has rules added.
        self.vets = self.adds or request.problem is None
        self.attempts: list[Attempt] = []
        self.main: Attempt | None = None
        self.injector: Attempt | None = None
        self.pending: int | None = None  # the newest offer that the solver has not been started on
        self.starts = 0  # offers made before the solver began
        self.stage = self.restarts = 0
        self.stopped = "finished"

    def execute(self) -> None:
        try:
            self._start()
            self._solve()
        except KeyboardInterrupt:
            self.stopped = "interrupted"
        finally:
            for attempt in self.attempts:
                self._stop(attempt)

    def proved(self) -> bool:
        board = self.board
        return board.model_bound >= board.model_cost - TOLERANCE

    def _start(self) -> None:
        request, board = self.request, self.board
        for start in request.starts:
            if isinstance(start, GivenPlan):
                self._take(start.plan, start.name, None)
            else:
                attempt = self._launch(
                    start, min(time.monotonic() + request.start_seconds, self.deadline)
                )
                while not attempt.over and not self.proved():
                    self._listen()
                self._stop(attempt)
                self._report(attempt)
        self.starts = len(board.offered)

    def _solve(self) -> None:
        request = self.request
        if self.proved() or time.monotonic() >= self.deadline:
            self.stopped = "finished" if self.proved() else "time_limit"
            return
        if request.injector:
            self.injector = self._launch(request.injector, self.deadline)
        self.main = main = self._launch(request.solver, self.deadline)
        while not self._may_end():
            self._listen()
            if main.over and not self._next_stage(main):
                break
            if main.over or self._restart_pays(main):
                self.restarts += not main.over
                self._stop(main)
                self.main = main = self._launch(request.solver, self.deadline)
        self._conclude(main)

    def _may_end(self) -> bool:
        """Proved, and the solver has had its say on the warm start."""
        if not self.proved() or self.main is None:
            return False
        waiting = self.starts and self.board.handovers[self.starts - 1].outcome == "unconfirmed"
        return self.request.auto or bool(self.main.over) or not waiting

    def _next_stage(self, main: Attempt) -> bool:
        finished = not main.error and main.bound >= main.cost - TOLERANCE
        grow = finished and main.promises.get("grows", False) and not self.proved()
        self.stage += grow
        return bool(grow) and time.monotonic() < self.deadline

    def _restart_pays(self, main: Attempt) -> bool:
        """Waits double, so that restarts waste a bounded share of the time."""
        part, now = main.part, time.monotonic()
        if self.pending is None or not isinstance(part, Solver) or not main.loaded:
            return False
        if part.backend.injection_for(part.variant) != "restart":
            return False
        cost = self.board.offered[self.pending][1]
        if cost > self.board.cost + 1e-9 or (self.vets and cost < self.board.cost):
            return False
        setup, age = main.loaded - main.began, now - main.began
        patience = max(RESTART_PATIENCE * setup, 0.5) * 2**self.restarts
        return patience <= age and self.deadline - now >= max(age / 2, patience)

    def _conclude(self, main: Attempt) -> None:
        request, error = self.request, main.error
        if isinstance(error, InputError) and not (request.auto and isinstance(error, TooLarge)):
            raise error
        self._report(main)
        if isinstance(main.part, Solver) and request.fallback and not self.vets:
            # The model is too large, or its solver gave up: search alone for the time left.
            unfinished = error or main.bound < main.cost - TOLERANCE
            if unfinished and not self.proved() and time.monotonic() < self.deadline - 1:
                if not self.injector or self.injector.over:
                    self.injector = self._launch(request.fallback, self.deadline)
                error = None if isinstance(error, TooLarge) else error
        while request.auto and self.injector and not self.injector.over and not self.proved():
            self._listen()
        if isinstance(error, GaveUp):
            self.stopped = "gave_up"
        elif error:
            self.stopped = "crashed"
        elif not self.proved() and (
            main.killed or self.deadline - time.monotonic() < self._margin(main)
        ):
            self.stopped = "time_limit"

    def _margin(self, main: Attempt) -> float:
        """How early a solver may end and still count as having run out of time."""
        external = isinstance(main.part, Solver) and main.part.backend.external
        return (
            0.05 * self.request.time_limit + 1
            if external and main.bound < main.cost - TOLERANCE
            else 0.05
        )

    def _launch(self, part: Solver | Heuristic, deadline: float) -> Attempt:
        request, board = self.request, self.board
        beside = request.injector is not None and len(board.offered) >= self.starts
        threads = request.threads
        if threads and beside:
            threads = 1 if part is request.injector else max(1, threads - 1)
        seed = (request.seed + sum(attempt.part == part for attempt in self.attempts)) % (2**31 - 1)
        cutoff = math.inf
        task: Searching | Solving
        if isinstance(part, Heuristic):
            task = Searching(
                heuristic=part.function,
                instance=request.subject,
                search=Search(request.objective, seed, deadline, threads or 1),
                options=part.options,
                plan_type=resolve(request.problem.plan) if request.problem else np.ndarray,
                start=board.plan,
            )
        else:
            part.backend.preload()
            number, plan = -1, board.plan
            if part is request.solver and self.pending is not None:
                if board.offered[self.pending][1] <= board.cost:
                    number, plan = self.pending, board.offered[self.pending][0]
                self.pending = None
            if not self.adds and not self.drops:
                cutoff = board.cost
            task = Solving(
                subject=request.subject,
                formulation=request.formulation,
                scope=Scope(
                    objective=request.objective,
                    start=plan,
                    cutoff=cutoff if cutoff < math.inf else None,
                    floor=board.model_bound if board.model_bound > -math.inf else None,
                    stage=self.stage,
                ),
                model_options=request.model_options,
                backend=part.backend,
                variant=part.variant,
                options=part.options,
                threads=threads,
                seed=seed,
                deadline=deadline,
                start=None if plan is None else (number, plan),
            )
        worker = Worker(task, self.scratch, isinstance(part, Solver) and part.backend.external)
        self.attempts.append(attempt := Attempt(part, worker, deadline, cutoff))
        if request.threads == 1 and request.injector:
            _share_one_core(worker)
        if part.name not in board.ran:
            board.ran.append(part.name)
        return attempt

    def _stop(self, attempt: Attempt) -> None:
        if not attempt.worker.connection.closed:
            attempt.worker.stop()
        attempt.over = attempt.over or time.monotonic()

    def _listen(self) -> None:
        running = [attempt for attempt in self.attempts if not attempt.over]
        wait([attempt.worker.connection for attempt in running], TICK)
        for attempt in running:
            for kind, *facts in attempt.worker.messages():
                try:
                    getattr(self, f"_on_{kind}")(attempt, *facts)
                except BackendError as error:
                    attempt.error = error
                    self._stop(attempt)
            grace = GRACE + 0.03 * min(self.request.time_limit, attempt.deadline - attempt.began)
            if not attempt.over and time.monotonic() > attempt.deadline + grace:
                attempt.killed = True
                self._stop(attempt)
            if attempt.over and attempt is self.injector:
                self._report(attempt)
        self.tick()

    def _report(self, attempt: Attempt) -> None:
        name = attempt.part.name
        if attempt.error:
            verb = "gave up" if isinstance(attempt.error, GaveUp | TooLarge) else "failed"
            self.board.note(f"{name} {verb}: {attempt.error}")
        elif attempt.killed and isinstance(attempt.part, Heuristic) and attempt.cost == math.inf:
            self.board.note(f"{name} gave no plan in its time, and was stopped")

    def _take(self, plan: Any, source: str, attempt: Attempt | None) -> None:
        """A plan from anything but the main solver: replay it, keep it, and hand it on."""
        board, solving = self.board, isinstance(self.request.solver, Solver)
        try:
            cost = board.judge(plan)
        except Exception as fault:
            board.note(f"{source} gave an invalid plan: {fault}")
            if solving:
                board.answer(board.offer(None, math.inf, source), "rejected", str(fault))
            return
        if attempt:
            attempt.cost = min(attempt.cost, cost)
        if cost >= board.cost - 1e-9:
            return
        if not self.vets:
            board.improve(plan, cost, source)
        if solving or attempt is None or attempt is not self.main:
            self.pending = board.offer(plan, cost, source)
        self._share(plan, attempt, -1 if self.pending is None else self.pending)

    def _share(self, plan: Any, finder: Attempt | None, number: int = -1) -> None:
        for attempt in self.main, self.injector:
            if attempt and attempt is not finder and not attempt.over:
                attempt.worker.send(number if attempt is self.main else -1, plan)
        idle = self.injector
        resting = idle and idle is not finder and idle.over and idle.improves and not idle.error
        if idle and resting and time.monotonic() < self.deadline - 0.5:
            self.injector = self._launch(idle.part, self.deadline)

    def _on_plan(self, attempt: Attempt, plan: Any) -> None:
        self._take(plan, attempt.part.name, attempt)
        self._check_bound(attempt)

    def _on_improves(self, attempt: Attempt) -> None:
        attempt.improves = True

    def _on_proof(self, attempt: Attempt, bound: float, reason: str) -> None:
        # A named solver is left to find its own proof, so that comparisons are clean.
        if self.request.auto or attempt.part is self.request.solver:
            if not self.drops:
                self.board.model_bound = max(self.board.model_bound, bound)
            self.board.prove(bound, attempt.part.name)
            if reason and bound == math.inf:
                self.board.note(reason)
            self._check_bound(attempt)

    def _on_built(
        self, attempt: Attempt, variables: int, constraints: int, promises: dict[str, Any]
    ) -> None:
        attempt.built, attempt.promises = time.monotonic(), promises
        attempt.size[:2] = variables, constraints

    def _on_loaded(self, attempt: Attempt, nonzeros: int, restricted: bool) -> None:
        attempt.loaded, attempt.size[2], attempt.restricted = time.monotonic(), nonzeros, restricted

    def _on_found(self, attempt: Attempt, plan: Any, cost: float) -> None:
        board, name = self.board, attempt.part.name
        attempt.cost = min(attempt.cost, cost)
        if attempt is not self.main:
            self._take(plan, name, None)
            return
        try:
            replayed = board.judge(plan)
        except Fault as fault:
            if not self.drops:
                raise BackendError(f"its plan fails the replay check: {fault}") from None
            board.model_cost = min(board.model_cost, cost)
            board.notes[:] = [note for note in board.notes if not note.startswith("the relaxed")]
            board.note(f"the relaxed model reached {cost:.10g}, with a plan that breaks {fault}")
            return
        if board.improve(plan, replayed, name):
            self._share(plan, attempt)
        self._check_bound(attempt)

    def _on_bound(self, attempt: Attempt, bound: float) -> None:
        board, promises = self.board, attempt.promises
        attempt.bound = bound
        if attempt is self.main and not attempt.restricted:
            bound = min(bound - promises["rounding"], promises["beyond"], attempt.cutoff)
            board.model_bound = max(board.model_bound, bound)
            if not self.adds:
                board.prove(bound, attempt.part.name)
        self._check_bound(attempt)

    def _check_bound(self, attempt: Attempt) -> None:
        board = self.board
        for bound, cost in (board.bound, board.cost), (attempt.bound, attempt.cost):
            if bound > cost + TOLERANCE * max(1, abs(cost)):
                board.retract()
                attempt.bound = -math.inf
                raise BackendError(
                    f"a bound of {bound:.10g} contradicts a plan that costs {cost:.10g}"
                )

    def _on_held(self, attempt: Attempt, number: int, cost: float) -> None:
        attempt.cost = min(attempt.cost, cost)
        if number >= 0 and self.vets:
            self.board.improve(*self.board.offered[number], self.board.handovers[number].source)

    def _on_forbidden(
        self, attempt: Attempt, number: int, violations: list[tuple[str, str]]
    ) -> None:
        if number >= 0:
            self.board.answer(number, "rejected", f"it breaks {violations[0][1]}")

    def _on_answer(self, attempt: Attempt, number: int, outcome: str, reason: str) -> None:
        if number >= 0:
            self.board.answer(number, outcome, reason)

    def _on_note(self, attempt: Attempt, text: str) -> None:
        self.board.note(text)

    def _on_ended(self, attempt: Attempt, error: BaseException | None) -> None:
        attempt.error = error
        self._stop(attempt)


def _share_one_core(worker: Worker) -> None:
    """With one thread to spend, the solver and the injector take turns on the core we are on."""
    if hasattr(os, "sched_setaffinity"):
        others = [os.sched_getaffinity(child.pid) for child in psutil.Process().children()]
        core = next((mask for mask in others if len(mask) == 1), {psutil.Process().cpu_num()})
        os.sched_setaffinity(worker.pid, core)
