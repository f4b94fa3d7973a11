"""A solver or search at work in a process of its own, and the launching of such processes."""

import math
import os
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from attrs import define, field

from restow.catalogue import resolve
from restow.language import Scope
from restow.solvers.arguments.request import Request
from restow.solvers.arguments.roles import Heuristic, Part, Solver
from restow.solvers.arguments.signatures import SEEDS
from restow.solvers.changes.judging import Judge
from restow.solvers.interface.messages import UNNUMBERED, Start
from restow.solvers.interface.search import Search
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.proofs.claims import Claims, Role
from restow.solvers.proofs.referee import Referee
from restow.solvers.runtime.clock import Clock
from restow.solvers.runtime.improving import Improving
from restow.solvers.runtime.tasks import Searching, Solving
from restow.solvers.runtime.worker import Standby, Worker, spawns

GRACE, GRACE_SHARE = 0.5, 0.03  # seconds, and share of its time, by which a worker may be late


@define(eq=False)
class Attempt:
    """One worker at one part of the solve, with the times at which it reached each stage."""

    part: Part
    claims: Claims
    worker: Worker
    deadline: float
    began: float = field(factory=time.monotonic)
    built: float | None = None
    loaded: float | None = None
    over: float | None = None

    @property
    def overdue(self) -> bool:
        grace = GRACE + GRACE_SHARE * max(self.deadline - self.began, 0)
        return time.monotonic() > self.deadline + grace

    def stop(self) -> None:
        if not self.over:
            self.over = time.monotonic()
            self.worker.stop()


@define
class Launcher:
    """Starts the attempts of one solve, each from what the referee knows by then."""

    request: Request
    referee: Referee
    clock: Clock
    scratch: Path
    attempts: list[Attempt] = field(factory=list)
    _standbys: dict[str, Standby] = field(factory=dict)  # by the name of their part

    def spawn_ahead(self) -> None:
        """Where processes start afresh, get one ready for each part while the clock stands."""
        if spawns() and self.clock.remaining() > 0:
            with self.clock.paused():
                for part in self.request.parts:
                    self.stand_by(part)
                for standby in self._standbys.values():
                    standby.wait()

    def stand_by(self, part: Part) -> None:
        if spawns() and part.name not in self._standbys:
            prepare = partial(_prepare, part, self.request.formulation, self.request.has_tables)
            self._standbys[part.name] = Standby(prepare, self.scratch, part.external)

    def launch(self, part: Part, role: Role, seconds: float = math.inf, stage: int = 0) -> Attempt:
        """`stage` says how often the model has been grown."""
        request = self.request
        sharing = role != "start" and bool(request.injector or request.mender)
        threads = request.threads
        if threads and sharing:
            threads = max(1, threads - 1) if role == "solver" else 1
        # A part that runs again tries something new.
        seed = (request.seed + sum(a.part.name == part.name for a in self.attempts)) % SEEDS
        with self.clock.turn_to_import():
            deadline = min(time.monotonic() + seconds, self.clock.deadline)
            search = Search(request.objective, seed, deadline, threads or 1)
            claims = self.referee.enter(part.name, role)
            if isinstance(part, Solver) and request.builds_around(part):
                worker = self._worker(part, self._improving(part, role, search))
            elif isinstance(part, Solver):
                worker = self._worker(part, self._solving(part, claims, search, threads, stage))
            else:
                worker = self._worker(part, self._searching(part, search))
            self.attempts.append(attempt := Attempt(part, claims, worker, deadline))
        if request.threads == 1 and sharing:
            _share_one_core(worker)
        return attempt

    def stop_all(self) -> None:
        for attempt in self.attempts:
            attempt.stop()
        for standby in self._standbys.values():
            standby.stop()

    def _worker(self, part: Part, task: Solving | Searching | Improving) -> Worker:
        self.stand_by(part)
        if standby := self._standbys.get(part.name):
            standby.begin(task)
        return self._standbys.pop(part.name, None) or Worker(task, self.scratch, part.external)

    def _searching(self, part: Heuristic, search: Search) -> Searching:
        request = self.request
        problem, variant, formulation = request.problem, request.variant, request.formulation
        vetted = request.mender or (formulation and formulation.added)
        return Searching(
            heuristic=part.function,
            instance=self.request.subject,
            search=search,
            options=part.options,
            plan_type=resolve(problem.plan) if problem else np.ndarray,
            start=self.referee.board.plan,
            judge=Judge(variant, resolve(problem.replay)) if problem and variant else None,
            surroundings=request.surroundings if vetted else None,
        )

    def _improving(self, part: Solver, role: Role, search: Search) -> Improving:
        request, referee, board = self.request, self.referee, self.referee.board
        starts = [Start(UNNUMBERED, plan, math.inf) for plan, _ in list(referee.unfit)[-1:]]
        if role == "start":  # it is for the plan that has just been offered
            starts = [starts[0]._replace(number=len(board.offers) - 1)]
        elif board.plan is not None:
            starts.append(Start(UNNUMBERED, board.plan, board.cost))
        assert request.surroundings
        return Improving(
            surroundings=request.surroundings,
            solver=part,
            search=search,
            role=role,
            starts=tuple(starts),
            eager=role == "solver" or request.mends_eagerly,
        )

    def _solving(
        self, part: Solver, claims: Claims, search: Search, threads: int | None, stage: int
    ) -> Solving:
        starts, bound = self.referee.starts_for_a_solver(), self.referee.board.model_bound
        if claims.role != "solver":  # only the solver's answers count
            starts = [start._replace(number=UNNUMBERED) for start in starts]
        scope = Scope(
            objective=search.objective,
            start=starts[-1].plan if starts else None,
            cutoff=claims.cutoff if claims.cutoff < math.inf else None,
            floor=bound if bound > -math.inf else None,
            stage=stage,
            variant=self.request.variant,
        )
        return Solving.of(
            self.request, part, scope, tuple(starts), search.deadline, threads, search.seed
        )


def _prepare(part: Part, _formulation: object, under_rules: bool) -> None:
    """What a forked worker inherits. Unpickling the arguments has imported their modules."""
    if isinstance(part, Solver):
        part.backend.preload()
    else:
        warm_up([part.function], under_rules)


def _share_one_core(worker: Worker) -> None:
    """With one thread to spend, the solver and the injector take turns on one core."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError, psutil.Error):
            others = [os.sched_getaffinity(child.pid) for child in psutil.Process().children()]
            core = next((mask for mask in others if len(mask) == 1), {psutil.Process().cpu_num()})
            for thread in psutil.Process(worker.pid).threads():
                os.sched_setaffinity(thread.id, core)
