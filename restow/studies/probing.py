"""Refusing a mistyped option of a back end before the runs.

Only a back end knows its options, so each is tried on a model of one variable.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from restow.errors import InputError
from restow.language import Model
from restow.solvers.arguments.request import request_of
from restow.solvers.arguments.roles import Solver
from restow.solvers.arguments.signatures import SolveArguments
from restow.solvers.solving import solve
from restow.studies.jobs import Job

SECONDS = 10


def require_known_options(jobs: Iterable[Job]) -> None:
    """Each value of each option must suit some run. Where it does not, that run is unsupported."""
    by_option = defaultdict(list)
    for job in jobs:
        if not job.simulated and not job.setup.refusal:
            for name, value in job.setup.arguments["options"].items():
                by_option[name, json.dumps(value)].append(job)
    probe = cache(_probe)
    for (name, value), group in by_option.items():
        refusals = (_refusal(job, name, value, probe) for job in group)
        if (first := next(refusals)) and all(refusals):
            raise InputError(first)


def _refusal(job: Job, name: str, value: str, probe: Callable[[str, str, str], str]) -> str:
    solver = request_of(SolveArguments(job.instance, **job.setup.arguments)).solver
    reaches_back_end = isinstance(solver, Solver) and name in solver.options
    return probe(solver.name, name, value) if reaches_back_end else ""


def _probe(solver: str, name: str, value: str) -> str:
    """Why the back end refuses the option, whose value is in JSON; or nothing."""
    model = Model("probe")
    model.minimize(count := model.integer("count", 0, 2))
    model.add(count >= 1)
    options = {name: json.loads(value)}
    try:
        result = solve(model, solver=solver, options=options, time_limit=SECONDS, threads=1)
    except InputError as error:
        return str(error)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return ""
