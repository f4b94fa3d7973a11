"""`solve`: check the arguments, compile what is needed, run it, and sum up what was proved."""

import tempfile
import time
from functools import partial
from pathlib import Path

from restow.catalogue import resolve
from restow.importing import exclusively
from restow.instances.store import seconds_reading
from restow.language import Model
from restow.solvers.arguments import bare
from restow.solvers.arguments.request import Request, request_of
from restow.solvers.arguments.roles import Heuristic
from restow.solvers.arguments.signatures import SolveArguments, takes
from restow.solvers.interface.tolerances import proof_tolerance
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.proofs.referee import Referee
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.proofs.summary import summarised
from restow.solvers.result import Result
from restow.solvers.runtime import interrupts
from restow.solvers.runtime.clock import Clock
from restow.solvers.runtime.supervisor import Supervisor
from restow.solvers.runtime.worker import end_of_log

IMPORT_SHARE = 0.1  # of the time limit, that importing may be charged with


@takes(SolveArguments)
def solve(arguments: SolveArguments) -> Result:
    """Find the best plan that the time allows, and prove what can be proved of it.

    - `instance`: an Instance, its file or JSON object, a bundled example's name, or a bare Model.
    - `solver`: "auto", a name from `restow list solvers`, "heuristic:NAME", or a function.
    - `formulation`: a Formulation, its name, or "file.py:name". `without` drops blocks by name.
    - `objective`: the name of one of the problem's objectives.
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
        warm_up(part.function for part in request.parts if isinstance(part, Heuristic))
        referee = _referee(request)
    clock = Clock(request.time_limit, time.monotonic() - reading - importing)
    scratch = tempfile.TemporaryDirectory(prefix="restow-", ignore_cleanup_errors=True)
    with interrupts.ignored(), scratch as folder:
        supervisor = Supervisor(request, referee, clock, Path(folder))
        stopped = supervisor.run()
        return summarised(request, referee, stopped, supervisor.seconds(), end_of_log(Path(folder)))


def _referee(request: Request) -> Referee:
    subject, formulation = request.subject, request.formulation
    if isinstance(subject, Model):
        board = Scoreboard(subject.ledger.sense, proof_tolerance(subject))
        return Referee(replay=partial(bare.cost_of, subject), board=board, bare=True)
    assert request.problem
    replay = resolve(request.problem.replay)
    return Referee(
        replay=lambda plan: replay(subject, plan)[request.objective],
        auto=request.auto,
        adds=bool(formulation and formulation.added),
        drops=bool(formulation and formulation.dropped),
        may_change=bool(formulation and formulation.overrides_cost),
    )
