"""`solve`: check the arguments, compile what is needed, run it, and sum up what was proved."""

import math
import tempfile
import time
from functools import partial
from pathlib import Path

from attrs import evolve

from restow.catalogue import resolve
from restow.importing import exclusively
from restow.instances.store import seconds_reading
from restow.language import Model
from restow.solvers.arguments import bare
from restow.solvers.arguments.request import Request, request_for, request_of
from restow.solvers.arguments.roles import Heuristic
from restow.solvers.arguments.signatures import SEEDS, Progress, SolveArguments, takes
from restow.solvers.interface.search import Bound
from restow.solvers.interface.tolerances import proof_tolerance
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.proofs.referee import Referee
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.proofs.summary import combined, summarised
from restow.solvers.result import Result
from restow.solvers.runtime import interrupts
from restow.solvers.runtime.clock import Clock
from restow.solvers.runtime.supervisor import SHORTEST_ATTEMPT, Supervisor
from restow.solvers.runtime.tasks import judge_for
from restow.solvers.runtime.worker import end_of_log

IMPORT_SHARE = 0.1  # of the time limit, that importing may be charged with
LATER_SHARE = 0.25  # of the time left, that a model keeps for the objectives after this one


@takes(SolveArguments)
def solve(arguments: SolveArguments) -> Result:
    """Find the best plan that the time allows, and prove what can be proved of it.

    - `instance`: an Instance, its file or JSON object, a bundled example's name, or a bare Model.
    - `solver`: "auto", a name from `restow list solvers`, "heuristic:NAME", or a function.
    - `formulation`: a Formulation, its name, or "file.py:name". `without` drops blocks by name.
    - `rules`: further rules for plans: functions of their terms, records, a JSON file of records,
      or "file.py:name".
    - `objective`: a name, or a function of a plan's terms. A list of them, or names with commas
      between them, are minimised in that order.
    - `warm_start`: a heuristic, a Plan, a result or its file. For a Model, values by variable.
    - `inject`: a heuristic, or "lns:BACKEND", to run beside the solver.
    - `time_limit`: seconds for the whole solve. `threads` and `seed` go to all its parts.
    - `agents`: for MAPF, how many of the first agents to keep.
    - `options`: settings for the formulation, the heuristics or the solver, by name.
    - `progress`: called about ten times a second with the seconds, the objective and the bound.

    Bad input raises InputError. A time-out, Ctrl-C or a solver's crash returns the best plan so
    far, and the result's `stopped` says which it was.
    """
    with exclusively():
        began, read_before = time.monotonic(), seconds_reading()
        request = request_of(arguments)
        reading = seconds_reading() - read_before
        # The rest is mostly importing a heuristic's compiler, which is part of compiling.
        importing = min(time.monotonic() - began - reading, IMPORT_SHARE * request.time_limit)
        _compile(request)
    clock = Clock(request.time_limit, time.monotonic() - reading - importing)
    with interrupts.ignored():
        if request.variant and len(request.variant.objectives) > 1:
            return _in_turn(arguments, request, clock)
        return _run(request, clock)


def _compile(request: Request) -> None:
    functions = (part.function for part in request.parts if isinstance(part, Heuristic))
    warm_up(functions, under_rules=request.has_tables)


def _run(request: Request, clock: Clock) -> Result:
    with exclusively():
        referee = _referee(request)
    with tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True) as folder:
        supervisor = Supervisor(request, referee, clock, Path(folder))
        stopped = supervisor.run()
        return summarised(request, referee, stopped, supervisor.seconds(), end_of_log(Path(folder)))


def _in_turn(arguments: SolveArguments, request: Request, clock: Clock) -> Result:
    """Minimise each objective, with those before it held to the best that was found."""
    variant, limit, levels = request.variant, clock.limit, list[Result]()
    assert variant and request.problem
    judge, plan = judge_for(request.problem, variant), None
    while True:
        last = variant.level + 1 == len(variant.objectives)
        # A search breaks ties by the later objectives as it goes. A model must leave them time.
        searching = any(isinstance(part, Heuristic) for part in (request.solver, request.injector))
        clock.limit = limit
        if not (last or searching):
            clock.limit -= LATER_SHARE * clock.remaining() if limit < math.inf else 0
        levels.append(result := _run(request, clock))
        plan, clock.limit = result.plan or plan, limit
        if plan is None and result.stopped == "time_limit" and clock.remaining() > SHORTEST_ATTEMPT:
            levels[-1] = result = _run(evolve(request, seed=(request.seed + 1) % SEEDS), clock)
            plan = result.plan
        if plan is None:
            return result
        ended = result.stopped in ("interrupted", "crashed")
        if last or ended or clock.remaining() <= 0:
            stopped = result.stopped if last or ended else "time_limit"
            return evolve(combined(levels, judge.costs(plan), clock.elapsed()), stopped=stopped)
        variant = variant.at_next_level(judge.costs(plan)[variant.level])
        with clock.paused(), exclusively():
            again = evolve(arguments, warm_start=plan, progress=_showing(levels[0], arguments))
            request = request_for(again, variant.instance, variant.native, variant)
            _compile(request)


def _showing(first: Result, arguments: SolveArguments) -> Progress | None:
    """Progress speaks of the first objective throughout."""
    if (progress := arguments.progress) is None:
        return None
    return lambda seconds, objective, bound: progress(seconds, first.objective, first.bound)


def _referee(request: Request) -> Referee:
    subject, formulation = request.subject, request.formulation
    if isinstance(subject, Model):
        board = Scoreboard(subject.ledger.sense, proof_tolerance(subject))
        return Referee(replay=partial(bare.cost_of, subject), board=board, bare=True)
    assert request.problem
    replay, variant = resolve(request.problem.replay), request.variant
    referee = Referee(
        replay=lambda plan: replay(subject, plan)[request.objective],
        auto=request.auto,
        adds=bool(formulation and formulation.added),
        drops=bool(formulation and (formulation.dropped or request.problem.stricter)),
        may_change=bool(formulation and formulation.overrides_cost),
    )
    if variant:
        judge = judge_for(request.problem, variant)
        referee.replay = judge.cost  # type: ignore[assignment]
        referee.board.later_costs = judge.later_costs
        if variant.contradiction:
            referee.know(Bound(math.inf, variant.contradiction))
        elif not variant.keeps_objective:
            referee.know(Bound(variant.bound_from(0)))
    return referee
