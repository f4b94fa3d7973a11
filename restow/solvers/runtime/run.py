"""One solve under one clock: a start, then the solver with an injector beside it."""

import math
import os
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from restow.catalogue import resolve
from restow.errors import InputError
from restow.importing import await_imports, exclusively
from restow.language import Scope, TooLarge
from restow.solvers.arguments.request import SEEDS, Request
from restow.solvers.arguments.roles import GivenPlan, Heuristic, Solver
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.proofs.referee import Attempt, Referee
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.runtime import interrupts
from restow.solvers.runtime.tasks import Searching, Solving, Start
from restow.solvers.runtime.worker import Standby, Worker, spawns

TICK = 0.1
GRACE, GRACE_SHARE = 0.5, 0.03  # seconds, and share of its time, by which a worker may be late
RESTART_PATIENCE = 3  # a solver runs this many times its set-up time before a restart
SHORTEST_ATTEMPT = 0.5  # seconds; less is not worth a new process
EARLY, EARLY_SHARE = 1.0, 0.1  # and by which a solver that stops is taken to be out of time
ALMOST_OVER = 0.05  # seconds left at which the time counts as used up


class Run:
    def __init__(
        self, request: Request, board: Scoreboard, scratch: Path, tick: Callable[[], None]
    ) -> None:
        self.request, self.board, self.scratch, self.tick = request, board, scratch, tick
        self.referee = Referee(request, board, self._share)
        self.attempts: list[Attempt] = []
        self.standbys: dict[str, Standby] = {}  # by the name of their part
        self.main: Attempt | None = None
        self.injector: Attempt | None = None
        self.starts: int | None = None  # offers made before the solver began
        self.seen = 0  # offers made before the solver last began
        self.stage = self.restarts = 0
        self.stopped = "finished"

    @property
    def deadline(self) -> float:
        return self.board.began + self.request.time_limit

    @property
    def _must_build(self) -> bool:
        """A user's block may set an objective, for which a heuristic's proof does not hold."""
        formulation = self.request.formulation
        return bool(formulation and not all(rule.is_bundled for rule in formulation.blocks))

    def execute(self) -> None:
        try:
            with interrupts.allowed():
                self._spawn_ahead()
                self._start()
                self._solve()
        except KeyboardInterrupt:
            self.stopped = "interrupted"
        finally:
            for attempt in self.attempts:
                attempt.stop()
            for standby in self.standbys.values():
                standby.stop()
        if self.injector:
            self.referee.report(self.injector)

    def _spawn_ahead(self) -> None:
        """Where processes start afresh, get one ready for each part while the clock stands."""
        request, began = self.request, time.monotonic()
        if spawns() and self._left() > 0:
            for part in *request.starts, request.injector, request.solver:
                if isinstance(part, Solver | Heuristic):
                    self._stand_by(part)
            for standby in self.standbys.values():
                standby.wait()
            self.board.began += time.monotonic() - began

    def _stand_by(self, part: Solver | Heuristic) -> None:
        if spawns() and part.name not in self.standbys:
            prepare = partial(_prepare, part, self.request.formulation)
            self.standbys[part.name] = Standby(prepare, self.scratch, _is_external(part))

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Our turn to import or fork. The clock stands while another thread imports or compiles."""
        began = time.monotonic()
        with exclusively():
            await_imports()
            self.board.began += time.monotonic() - began
            yield

    def _start(self) -> None:
        for start in self.request.starts:
            if isinstance(start, GivenPlan):
                self.referee.take(start.plan, start.name)
                continue
            attempt = self._launch(start, self.request.start_seconds)
            while not attempt.over and not self.board.proved:
                self._listen()
            attempt.stop()
            self.referee.report(attempt)
        self.starts = len(self.board.offered)

    def _solve(self) -> None:
        request = self.request
        # With blocks added, only the model can say whether a start stands, however late it is.
        unvetted = self.referee.adds and self.starts
        proved = self.board.proved and not self._must_build
        if proved or (self._left() <= 0 and not unvetted):
            self.stopped = "finished" if self.board.proved else "time_limit"
            return
        if request.injector:
            self.injector = self._launch(request.injector)
        if isinstance(request.solver, Solver) and not spawns():
            self._preload(request.solver)
        self.main = main = self._launch(request.solver)
        while not self._may_end(main):
            self._listen()
            if main.grows or (self.injector and main.loaded and _restarts(main.part)):
                self._stand_by(main.part)
            if main.over:
                if (
                    not ((main.solved or main.settled) and main.grows)
                    or self.board.proved
                    or self._left() <= 0
                ):
                    break
                self.stage += 1
            elif self._restart_pays(main):
                self.restarts += 1
                main.stop()
            if main.over:
                self.main = main = self._launch(request.solver)
        self._conclude(main)

    def _preload(self, solver: Solver) -> None:
        """Import the back end: on a thread, if the first plan may come from the injector meanwhile.

        Nothing forks before the thread has ended: only the solver's plans relaunch an injector.
        """

        def preload() -> None:
            with self._turn():
                solver.backend.preload()

        if self.starts or not self.injector:
            preload()
            return
        with futures.ThreadPoolExecutor(1) as pool:
            importing = pool.submit(preload)
            while futures.wait([importing], TICK / 10).not_done:
                self._listen(patience=0)

    def _left(self) -> float:
        return self.deadline - time.monotonic()

    def _may_end(self, main: Attempt) -> bool:
        """Proved, and a named solver has had its say on the warm start."""
        waiting = self.starts and self.board.handovers[self.starts - 1].outcome == "unconfirmed"
        if self._must_build and not main.built:
            return False
        return self.board.proved and (self.request.auto or not waiting)

    def _restart_pays(self, main: Attempt) -> bool:
        """The waits double, so that restarts waste a bounded share of the time."""
        board = self.board
        if not _restarts(main.part):
            return False
        if not main.loaded or board.number_of(board.plan) < self.seen or board.proved:
            return False
        age = time.monotonic() - main.began
        set_up = main.loaded - main.began
        patience = max(RESTART_PATIENCE * set_up, SHORTEST_ATTEMPT) * 2**self.restarts
        return bool(patience <= age and self._left() >= max(age / 2, patience))

    def _conclude(self, main: Attempt) -> None:
        request, board, error = self.request, self.board, main.error
        too_large = request.auto and isinstance(error, TooLarge)
        if isinstance(error, InputError) and not too_large:
            raise error
        self.referee.report(main)
        # If the model is too large, or the solver gave up, `auto` searches for the time left.
        stuck = not (main.solved or board.proved or self.referee.adds) and self._left() > 1
        idle = not self.injector or self.injector.over
        if stuck and idle and request.fallback and request.fallback.name != main.part.name:
            self.injector = self._launch(request.fallback)
        unfinished = isinstance(main.part, Solver) and not (main.solved or error)
        # Some solvers stop a little before their time limit, since they take only whole seconds.
        early = EARLY + EARLY_SHARE * (main.deadline - main.began)
        timed_out = self._left() < (early if unfinished and not main.settled else ALMOST_OVER)
        # An injector may keep its plan until the deadline. Options may set other limits.
        if request.auto or timed_out or (unfinished and not (main.settled or main.part.options)):
            while self.injector and not self.injector.over and not board.proved:
                self._listen()
        if error and not isinstance(error, GaveUp | TooLarge):
            self.stopped = "crashed"
        elif board.proved:
            self.stopped = "finished"
        elif timed_out or self._left() < ALMOST_OVER:
            self.stopped = "time_limit"
        elif isinstance(error, GaveUp) or (
            unfinished and not (main.settled and board.plan is not None)
        ):
            self.stopped = "gave_up"

    def _share(self, plan: Any, cost: float, finder: Attempt | None) -> None:
        main, injector = self.main, self.injector
        if main and main is not finder and not main.over:
            main.worker.send(self.board.number_of(plan), plan, cost)
        if injector and injector is not finder:
            if not injector.over:
                injector.worker.send(-1, plan, cost)
            elif injector.improves and not injector.error and self._left() > SHORTEST_ATTEMPT:
                self.injector = self._launch(injector.part)

    def _listen(self, patience: float = TICK) -> None:
        running = [attempt for attempt in self.attempts if not attempt.over]
        wait([attempt.worker.connection for attempt in running], patience)
        for attempt in running:
            began = time.monotonic()
            for message in attempt.worker.messages():
                self.referee.hear(attempt, *message)
                if _overdue(attempt) and time.monotonic() > began + TICK:
                    break  # there are more plans than time to replay them
            if _overdue(attempt):
                attempt.stop()
        self.tick()

    def _launch(self, part: Solver | Heuristic, seconds: float = math.inf) -> Attempt:
        with self._turn():
            return self._launch_until(part, min(time.monotonic() + seconds, self.deadline))

    def _launch_until(self, part: Solver | Heuristic, deadline: float) -> Attempt:
        request, board = self.request, self.board
        threads, sharing = request.threads, request.injector and self.starts is not None
        if threads and sharing:
            threads = max(1, threads - 1) if part is request.solver else 1
        # A part that runs again tries something new.
        seed = (request.seed + sum(a.part.name == part.name for a in self.attempts)) % SEEDS
        changed = self.referee.adds or self.referee.drops
        cutoff = math.inf if changed else board.cost
        if isinstance(part, Solver):
            task: Any = self._solving(part, cutoff, threads, seed, deadline)
        else:
            task = Searching(
                heuristic=part.function,
                instance=request.subject,
                search=Search(request.objective, seed, deadline, threads or 1),
                options=part.options,
                plan_type=resolve(request.problem.plan) if request.problem else np.ndarray,
                start=board.plan,
            )
        self._stand_by(part)
        if standby := self.standbys.get(part.name):
            standby.begin(task)
        worker = self.standbys.pop(part.name, None) or Worker(
            task, self.scratch, _is_external(part)
        )
        self.attempts.append(attempt := Attempt(part, worker, deadline, cutoff))
        if request.threads == 1 and sharing:
            _share_one_core(worker)
        if part.name not in board.ran:
            board.ran.append(part.name)
        return attempt

    def _solving(
        self, part: Solver, cutoff: float, threads: int | None, seed: int, deadline: float
    ) -> Solving:
        request, board = self.request, self.board
        starts = [(board.plan, board.cost)]
        if board.plan is None:  # with blocks added, each source's best may be the one that holds
            latest = {
                handover.source: (plan, cost)
                for handover, (plan, cost) in zip(board.handovers, board.offered, strict=True)
                if plan is not None
            }
            starts = sorted(latest.values(), key=lambda offer: -offer[1])
        main = part is request.solver
        if main:
            self.seen = len(board.offered)
        numbered = tuple(
            Start(board.number_of(plan) if main else -1, plan, cost) for plan, cost in starts
        )
        return Solving(
            subject=request.subject,
            formulation=request.formulation,
            scope=Scope(
                objective=request.objective,
                start=starts[-1][0] if starts else None,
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
            starts=numbered,
        )


def _prepare(part: Solver | Heuristic, _formulation: object) -> None:
    """What a forked worker inherits. Unpickling the arguments has imported their modules."""
    if isinstance(part, Solver):
        import_module("restow.solvers.interface.rounds")
        part.backend.preload()
    else:
        warm_up([part.function])


def _is_external(part: Solver | Heuristic) -> bool:
    return isinstance(part, Solver) and part.backend.external


def _restarts(part: Solver | Heuristic) -> bool:
    return isinstance(part, Solver) and part.backend.injection_for(part.variant) == "restart"


def _overdue(attempt: Attempt) -> bool:
    grace = GRACE + GRACE_SHARE * max(attempt.deadline - attempt.began, 0)
    return time.monotonic() > attempt.deadline + grace


def _share_one_core(worker: Worker) -> None:
    """With one thread to spend, the solver and the injector take turns on one core."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError, psutil.Error):
            others = [os.sched_getaffinity(child.pid) for child in psutil.Process().children()]
            core = next((mask for mask in others if len(mask) == 1), {psutil.Process().cpu_num()})
            for thread in psutil.Process(worker.pid).threads():
                os.sched_setaffinity(thread.id, core)
