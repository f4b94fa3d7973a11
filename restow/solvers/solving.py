"""`solve`: check the request, run it, and write up the result."""

import math
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from restow.catalogue import resolve
from restow.errors import InputError
from restow.language import Values
from restow.solvers.request import Heuristic, Request, Solver, request
from restow.solvers.result import Handover, ModelReport, Result, Seconds
from restow.solvers.run import Run
from restow.solvers.scoreboard import TOLERANCE, Scoreboard, tidy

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
    began = time.monotonic()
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
    spent = time.monotonic() - began
    warm_up(
        part.function
        for part in (*asked.starts, asked.solver, asked.injector)
        if isinstance(part, Heuristic)
    )
    sense = 1 if asked.problem else asked.subject.ledger.sense
    # Importing a heuristic's compiler is part of compiling, so the clock starts here.
    board = Scoreboard(_judge(asked), sense, time.monotonic() - min(spent, 0.1 * time_limit))

    if not asked.problem and (step := asked.subject.ledger.objective.step()):
        board.tolerance = min(TOLERANCE, max(float(step) / 10, 1e-9))

    def tick() -> None:
        if progress:
            progress(board.elapsed(), board.shown(board.cost), board.shown(board.bound))

    with tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True) as scratch:
        run = Run(asked, board, Path(scratch), tick)
        run.execute()
        log = Path(scratch, "log")
        text = log.read_bytes()[-LOG_BYTES:].decode(errors="replace") if log.exists() else ""
    return _result(run, solver if isinstance(solver, str) else asked.solver.name, text)


def warm_up(functions: Iterable[Any]) -> None:
    """Compile or load the heuristics' numba code, saying so if it is really compiled."""
    steps = dict.fromkeys(f.warm_up for f in functions if hasattr(f, "warm_up"))
    if not steps:
        return
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                print(
                    "Compiling search code, once. This is outside the time limit.", file=sys.stderr
                )

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        for step in steps:
            step()


def _judge(asked: Request) -> Callable[[Any], float]:
    subject = asked.subject
    if asked.problem:
        replay = resolve(asked.problem.replay)
        return lambda plan: replay(subject, plan)[asked.objective]
    ledger = subject.ledger

    def judge(point: Any) -> float:
        values = Values.derived(ledger.columns, point)
        if violation := next(values.violations(subject), None):
            raise InputError(f"it breaks {violation}")
        return float(ledger.sense * values[ledger.objective])

    return judge


def _result(run: Run, solver: str, log: str) -> Result:
    asked, board = run.request, run.board
    status = board.verdict(board.cost, board.bound)
    bound = board.cost if status == "optimal" else board.bound
    split = len(board.handovers) if run.starts is None else run.starts
    starts, injections = board.handovers[:split], board.handovers[split:]
    warm_start = None
    if asked.starts:  # the first is the user's, and `auto` may have run its own after it
        name = asked.starts[0].name
        own = [start for start in starts if start.source == name]
        usable = [start for start in own if start.objective is not None]
        warm_start = (usable or own or [Handover(name, None, "rejected", "it gave no plan")])[-1]
    if isinstance(asked.solver, Heuristic):
        # No solver is there to confirm anything.
        if warm_start and warm_start.outcome == "unconfirmed":
            warm_start = evolve(warm_start, outcome="unsupported")
        injections = [evolve(entry, outcome="unsupported") for entry in injections]
    bare = asked.problem is None
    known = math.isfinite(board.cost) and math.isfinite(bound)
    return Result(
        problem=asked.problem.name if asked.problem else None,
        instance=asked.subject.name,
        solver=solver,
        formulation=asked.formulation.label if asked.formulation else None,
        status=status,
        stopped=run.stopped,
        objective=board.shown(board.cost),
        bound=board.shown(bound),
        gap=tidy((board.cost - bound) / max(abs(board.cost), 1e-9)) if known else None,
        objective_name=asked.objective,
        seconds=_seconds(run),
        warm_start=warm_start,
        injections=tuple(injections),
        incumbents=tuple(board.incumbents),
        bounds=tuple(board.bounds),
        ran=tuple(board.ran),
        model=_model_report(run),
        notes=tuple(board.notes),
        contradiction=board.contradiction,
        plan=None if bare else board.plan,
        log=log,
        subject=asked.subject,
        values=Values.derived(asked.subject.ledger.columns, board.plan)
        if bare and board.plan is not None
        else None,
    )


def _seconds(run: Run) -> Seconds:
    build = encode = solving = 0.0
    for attempt in run.attempts:
        if attempt.part is run.request.solver and attempt.over:
            searching = isinstance(attempt.part, Heuristic)
            built = attempt.began if searching else attempt.built or attempt.over
            loaded = built if searching else attempt.loaded or attempt.over
            build += built - attempt.began
            encode += loaded - built
            solving += attempt.over - loaded
    return Seconds(*(round(part, 4) for part in (build, encode, solving, run.board.elapsed())))


def _model_report(run: Run) -> ModelReport | None:
    board, formulation = run.board, run.request.formulation
    built = [
        a
        for a in run.attempts
        if a.part is run.request.solver and isinstance(a.part, Solver) and a.built
    ]
    if not built:
        return None
    last, bound = built[-1], board.model_bound
    if not last.grows:
        bound = max(bound, min(last.bound, last.cutoff))
    status = board.verdict(board.model_cost, bound)
    if status in ("optimal", "infeasible") and status != board.verdict(board.cost, board.bound):
        why = (
            "its blocks were changed"
            if formulation and formulation.changed
            else "it is restricted, as by a step or a horizon"
        )
        board.note(
            f"the model is solved ({status}), which is no proof for the problem itself: {why}"
        )
    return ModelReport(
        status=status,
        objective=board.shown(board.model_cost),
        bound=board.shown(board.model_cost if status == "optimal" else bound),
        variables=last.variables,
        constraints=last.constraints,
        nonzeros=last.nonzeros,
        changes=tuple(formulation.label.removeprefix(formulation.name).split())
        if formulation
        else (),
    )
