"""One solve under one clock: the warm starts, and then the solver with an injector beside it."""

import math
import time
from concurrent import futures
from multiprocessing.connection import wait
from pathlib import Path

from restow.errors import InputError
from restow.language import TooLarge
from restow.protocols import Stopped
from restow.solvers.arguments.request import Request
from restow.solvers.arguments.roles import GivenPlan, Heuristic, Part, Solver
from restow.solvers.interface.messages import (
    UNNUMBERED,
    Built,
    Ended,
    Loaded,
    Message,
    Solution,
    Start,
    Unfit,
)
from restow.solvers.interface.search import GaveUp
from restow.solvers.proofs.referee import Referee
from restow.solvers.result import Seconds
from restow.solvers.runtime import interrupts
from restow.solvers.runtime.attempts import Attempt, Launcher
from restow.solvers.runtime.clock import Clock
from restow.solvers.runtime.mending import Mending
from restow.solvers.runtime.worker import spawns

TICK = 0.1
RESTART_PATIENCE = 3  # a solver runs this many times its set-up time before a restart
SHORTEST_ATTEMPT = 0.5  # seconds; less is not worth a new process
ALMOST_OVER = 0.05  # seconds left at which the time counts as used up
# Some solvers stop before their time limit, by up to so many seconds and this share of it.
EARLY, EARLY_SHARE = 1.0, 0.1
SILENCE = 0.5  # seconds after which a heuristic that has given nothing is worth a note


class Supervisor:
    """Decides what runs when, and carries the workers' messages to the referee."""

    def __init__(self, request: Request, referee: Referee, clock: Clock, scratch: Path) -> None:
        self.request, self.referee, self.clock = request, referee, clock
        self.board = referee.board
        self.launcher = Launcher(request, referee, clock, scratch)
        self.main: Attempt | None = None
        self.injector: Attempt | None = None
        self.mending = Mending(self.launcher)

    def run(self) -> Stopped:
        """Run the solve to its end, leave no process, and say why it ended."""
        stopped: Stopped = "interrupted"
        try:
            with interrupts.allowed():
                self.launcher.spawn_ahead()
                self._warm_start()
                stopped = self._solve()
        except KeyboardInterrupt:
            pass
        finally:
            self.launcher.stop_all()
        for attempt in filter(None, (self.injector, self.mending.attempt)):
            self._note_outcome(attempt)
        return stopped

    def seconds(self) -> Seconds:
        """Where the solver's time went."""
        build = encode = solving = 0.0
        for attempt in self.launcher.attempts:
            if attempt.claims.role == "solver" and attempt.over:
                part = attempt.part
                searching = isinstance(part, Heuristic) or self.request.builds_around(part)
                built = attempt.began if searching else attempt.built or attempt.over
                loaded = built if searching else attempt.loaded or attempt.over
                build += built - attempt.began
                encode += loaded - built
                solving += attempt.over - loaded
        return Seconds(*(round(part, 4) for part in (build, encode, solving, self.clock.elapsed())))

    def _warm_start(self) -> None:
        for start in self.request.starts if self.board.bound < math.inf else ():
            if isinstance(start, GivenPlan):
                self._take(start)
            else:
                self._start_with(start, self.request.start_seconds)
        self.referee.end_warm_starts()

    def _take(self, given: GivenPlan) -> None:
        """If it does not count as it is, a model around it may judge, complete or repair it."""
        request, board = self.request, self.board
        board.seconds = self.clock.elapsed()
        self.referee.take(given.plan, given.name)
        if request.completer and board.plan is None:
            self.referee.unfit.append((given.plan, given.name))
            self._start_with(request.completer, request.repair_seconds)
            if board.plan is not None and board.plan is not given.plan:
                board.note(f"{given.name} was repaired, into a plan that costs {board.cost:.10g}")

    def _start_with(self, part: Part, seconds: float) -> None:
        attempt = self.launcher.launch(part, "start", seconds)
        while not attempt.over and not self.board.proved:
            self._listen()
        attempt.stop()
        self._note_outcome(attempt)

    def _solve(self) -> Stopped:
        request, board = self.request, self.board
        if board.proved and not request.has_users_blocks:
            return "finished"
        # With blocks added, only the model can say whether a start stands, however late it is.
        if self.clock.remaining() <= 0 and not (self.referee.vets and board.offers):
            return "finished" if board.proved else "time_limit"
        if request.injector:
            self.injector = self.launcher.launch(request.injector, "injector")
        if request.mends_eagerly or self.referee.unfit:
            self.mending.begin()
        if isinstance(request.solver, Solver) and not spawns():
            self._preload(request.solver)
        stage = restarts = 0
        while True:
            offered = len(board.offers)
            self.main = main = self.launcher.launch(request.solver, "solver", stage=stage)
            if self._follow(main, offered, restarts):
                restarts += 1
            elif self._grows(main):
                stage += 1
            else:
                return self._conclude(main)

    def _preload(self, solver: Solver) -> None:
        """Import the back end: on a thread, if the first plan may come from the injector meanwhile.

        Nothing forks before the thread has ended: only the solver's plans relaunch an injector.
        """

        def preload() -> None:
            with self.clock.turn_to_import():
                solver.backend.preload()

        variant = self.request.variant  # judging a plan forks, if rules have variables
        if (
            self.board.offers
            or self.request.mender
            or not self.injector
            or (variant and variant.symbols.has_variables)
        ):
            preload()
            return
        with futures.ThreadPoolExecutor(1) as pool:
            importing = pool.submit(preload)
            while futures.wait([importing], TICK / 10).not_done:
                self._listen(patience=0)

    def _follow(self, main: Attempt, offered: int, restarts: int) -> bool:
        """Listen until the solver is over or not needed. True if it was stopped for a restart."""
        while not main.over and not self._may_end(main):
            self._listen()
            if main.claims.grows or (self.injector and main.loaded and main.part.restarts):
                self.launcher.stand_by(main.part)
            news = self.board.number_of(self.board.plan) >= offered
            if news and not main.over and self._restart_pays(main, restarts):
                main.stop()
                return True
        return False

    def _may_end(self, main: Attempt) -> bool:
        """Proved, and a named solver has had its say on the warm start."""
        if self.request.has_users_blocks and not (main.built or self.referee.around):
            return False  # one may set an objective, for which a search's proof does not hold
        return self.board.proved and (self.request.auto or not self.referee.start_unanswered)

    def _restart_pays(self, main: Attempt, restarts: int) -> bool:
        """The waits double, so that restarts waste a bounded share of the time."""
        if not (main.part.restarts and main.loaded) or self.board.proved:
            return False
        age, set_up = time.monotonic() - main.began, main.loaded - main.began
        patience = max(RESTART_PATIENCE * set_up, SHORTEST_ATTEMPT) * 2**restarts
        return bool(patience <= age and self.clock.remaining() >= max(age / 2, patience))

    def _grows(self, main: Attempt) -> bool:
        claims = main.claims
        ended = bool(main.over) and (claims.solved or claims.exhausted)
        return ended and claims.grows and not self.board.proved and self.clock.remaining() > 0

    def _conclude(self, main: Attempt) -> Stopped:
        request, board, claims, error = self.request, self.board, main.claims, main.claims.error
        if isinstance(error, InputError) and not (request.auto and isinstance(error, TooLarge)):
            raise error
        self._note_outcome(main)
        left = self.clock.remaining()
        # If the model is too large, or the solver gave up, `auto` searches for the time left.
        stuck = not (claims.solved or board.proved or self.referee.vets) and left > 1
        idle = not self.injector or self.injector.over
        if stuck and idle and request.fallback and request.fallback.name != main.part.name:
            self.injector = self.launcher.launch(request.fallback, "injector")
        unproved = isinstance(main.part, Solver) and not (claims.solved or error)
        cut_short = unproved and not claims.exhausted
        early = EARLY + EARLY_SHARE * (main.deadline - main.began)
        timed_out = left < (early if cut_short else ALMOST_OVER)
        # An injector may keep its plan until the deadline. Options may set other limits.
        if request.auto or timed_out or (cut_short and not main.part.options):
            while self.injector and not self.injector.over and not board.proved:
                self._listen()
        while self.mending.busy and not board.proved and isinstance(main.part, Heuristic):
            self._listen()
        if error and not isinstance(error, GaveUp | TooLarge):
            return "crashed"
        if board.proved:
            return "finished"
        if timed_out or self.clock.remaining() < ALMOST_OVER:
            return "time_limit"
        in_vain = (unproved or self.mending.attempt) and board.plan is None
        gave_up = isinstance(error, GaveUp) or cut_short or in_vain
        return "gave_up" if gave_up else "finished"

    def _listen(self, patience: float = TICK) -> None:
        running = [attempt for attempt in self.launcher.attempts if not attempt.over]
        wait([attempt.worker.connection for attempt in running], patience)
        for attempt in running:
            began = time.monotonic()
            for message in attempt.worker.messages():
                self._hear(attempt, message)
                if attempt.overdue and time.monotonic() > began + TICK:
                    break  # there are more plans than time to replay them
            if attempt.overdue:
                attempt.stop()
        if progress := self.request.progress:
            board = self.board
            progress(self.clock.elapsed(), board.shown(board.cost), board.shown(board.bound))

    def _hear(self, attempt: Attempt, message: Message) -> None:
        if isinstance(message, Built):
            attempt.built = time.monotonic()
        elif isinstance(message, Loaded):
            attempt.loaded = time.monotonic()
        news = self.referee.hear(attempt.claims, message, self.clock.elapsed())
        for other in self.launcher.attempts:
            if other.claims.error or (other is attempt and isinstance(message, Ended)):
                other.stop()
        if news:
            self._share(news, attempt)
        if isinstance(message, Unfit):
            self._mend(message.plan)
        elif news and self.main and self.board.own_sense:  # which no search minimises
            self.mending.begin()

    def _mend(self, plan: Solution) -> None:
        main = self.main
        if main and not main.over and self.request.builds_around(main.part):
            main.worker.send(Start(UNNUMBERED, plan, math.inf))
        elif self.mending.attempt:
            self.mending.send(plan)
        elif main:
            self.mending.begin()

    def _share(self, news: Start, finder: Attempt) -> None:
        main, injector = self.main, self.injector
        if main and main is not finder and not main.over:
            main.worker.send(news)
        if finder is not self.mending.attempt:
            self.mending.send(news.plan, news.cost)
        if injector and injector is not finder:
            may_improve = injector.claims.improves and not injector.claims.error
            if not injector.over:
                injector.worker.send(news._replace(number=UNNUMBERED))
            elif may_improve and self.clock.remaining() > SHORTEST_ATTEMPT:
                self.injector = self.launcher.launch(injector.part, "injector")

    def _note_outcome(self, attempt: Attempt) -> None:
        """Note what went wrong with an attempt that is over."""
        claims = attempt.claims
        self.referee.note_failure(claims)
        silent = (claims.cost, claims.bound) == (math.inf, -math.inf) and not claims.improves
        silent &= not claims.refused
        stopped = not (claims.error or attempt.worker.finished)
        long = (attempt.over or 0) - attempt.began > SILENCE
        if isinstance(attempt.part, Heuristic) and silent and stopped and long:
            self.board.note(f"{claims.name} gave no plan in its time, and was stopped")
