"""`solve`: check the request, compile what it needs, and run it."""

import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from restow.catalogue import resolve
from restow.files.extras import ignored_note
from restow.importing import exclusively
from restow.instances.store import seconds_reading
from restow.solvers.arguments import bare
from restow.solvers.arguments.request import Request, request
from restow.solvers.arguments.roles import GivenPlan, Heuristic
from restow.solvers.interface.tolerances import proof_tolerance
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.result import Result
from restow.solvers.runtime import interrupts
from restow.solvers.runtime.run import Run
from restow.solvers.runtime.summary import summarised

LOG_BYTES = 2**20  # the end of the solvers' output that a result keeps

Progress = Callable[[float, float | None, float | None], None]


def solve(
    instance: Any,
    *,
    solver: Any = "auto",
    formulation: Any = None,
    without: Iterable[str] = (),
    objective: str | None = None,
    warm_start: Any = None,
    inject: Any = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    agents: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve an Instance, a file, a bundled example or a bare Model.

    `solver` is a name from `restow list solvers`, "heuristic:NAME" or a function. `warm_start` is
    a heuristic, a Plan, a result or its file. `inject` is a heuristic to run beside the solver.
    `progress(seconds, objective, bound)` is called about ten times a second.

    Bad input raises InputError. A time-out, Ctrl-C or a solver's crash returns the best plan so
    far, and `stopped` says which it was.
    """
    with exclusively():
        began, read_before = time.monotonic(), seconds_reading()
        asked = request(
            instance,
            solver=solver,
            formulation=formulation,
            without=without,
            objective=objective,
            warm_start=warm_start,
            inject=inject,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            agents=agents,
            options=options,
        )
        reading = seconds_reading() - read_before
        # The rest is mostly importing a heuristic's compiler, which is part of compiling.
        spent = reading + min(time.monotonic() - began - reading, 0.1 * asked.time_limit)
        warm_up(
            part.function
            for part in (*asked.starts, asked.solver, asked.injector)
            if isinstance(part, Heuristic)
        )
        judge = _judge(asked)
    sense = 1 if asked.problem else asked.subject.ledger.sense
    board = Scoreboard(judge, sense, time.monotonic() - spent)

    if not asked.problem:
        board.tolerance = proof_tolerance(asked.subject)

    def tick() -> None:
        if progress:
            progress(board.elapsed(), board.shown(board.cost), board.shown(board.bound))

    with interrupts.ignored():
        with tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True) as scratch:
            run = Run(asked, board, Path(scratch), tick)
            run.execute()
            log = _end_of(Path(scratch, "log"))
        given = [start.plan for start in asked.starts if isinstance(start, GivenPlan)]
        if asked.problem and (note := ignored_note(asked.subject, *given)):
            board.notes.append(note)  # however many there are already
        return summarised(run, solver if isinstance(solver, str) else asked.solver.name, log)


def _end_of(log: Path) -> str:
    if not log.exists():
        return ""
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - LOG_BYTES))
        return file.read().decode(errors="replace")


def _judge(asked: Request) -> Callable[[Any], float]:
    if not asked.problem:
        return partial(bare.judge, asked.subject)
    replay = resolve(asked.problem.replay)
    return lambda plan: replay(asked.subject, plan)[asked.objective]
