"""`check`: replay a plan, or fix it in a formulation and let a solver judge it."""

import math
import time
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import frozen

from restow import files
from restow.catalogue import problem_of, resolve
from restow.errors import BackendError, InputError
from restow.importing import exclusively
from restow.instances.store import FORMAT, load, load_plan, seconds_reading
from restow.language import Scope
from restow.models.rules import Fault
from restow.solvers.arguments.parts import objective_named
from restow.solvers.arguments.request import Request, check_limits, request
from restow.solvers.arguments.roles import Solver
from restow.solvers.proofs.scoreboard import tidy
from restow.solvers.runtime.tasks import Solving, Start
from restow.solvers.runtime.worker import messages_of

SHOWN_VIOLATIONS = 20


@frozen(kw_only=True)
class Verdict:
    """True if the plan is valid. Replay names the `rule`; injection names the `blocks`."""

    valid: bool
    objective: float | None
    method: str
    error: str | None
    rule: int | None = None
    time: float | None = None
    blocks: tuple[str, ...] = ()
    violations: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.valid

    def to_record(self) -> dict[str, Any]:
        return {"format": FORMAT, **files.unstructure(self)}


def check(
    instance: Any,
    plan: Any,
    *,
    solver: str | None = None,
    formulation: Any = None,
    without: Iterable[str] = (),
    objective: str | None = None,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    agents: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Verdict:
    """Judge a Plan, a result or its file: by replay, or with a `solver` by injection."""
    check_limits(time_limit, threads, seed)
    read_before = seconds_reading()
    instance = load(instance, agents=agents)
    problem = problem_of(instance)
    objective = objective_named(problem, objective)
    plan = load_plan(plan, problem)
    time_limit = max(0, time_limit - (seconds_reading() - read_before))
    if not (solver or formulation or without):
        if options:
            raise InputError(f"option {min(options)}: the replay check has no options")
        try:
            cost = resolve(problem.replay)(instance, plan)[objective]
        except Fault as fault:
            return Verdict(
                valid=False,
                objective=None,
                method="replay",
                error=str(fault),
                rule=fault.rule,
                time=fault.time,
            )
        return Verdict(valid=True, objective=tidy(cost), method="replay", error=None)
    asked = request(
        instance,
        solver="highs" if solver in (None, "auto") else solver,
        formulation=formulation,
        without=without,
        objective=objective,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        options=options,
    )
    return _inject(asked, plan)


def _inject(asked: Request, plan: Any) -> Verdict:
    solver = asked.solver
    if not isinstance(solver, Solver) or not asked.formulation:
        raise InputError("a heuristic cannot judge a plan; name a back end")
    deadline = time.monotonic() + asked.time_limit
    with exclusively():
        solver.backend.preload()
    task = Solving(
        subject=asked.subject,
        formulation=asked.formulation,
        scope=Scope(objective=asked.objective, start=plan, reduce=False),
        model_options=asked.model_options,
        backend=solver.backend,
        variant=solver.variant,
        options=solver.options,
        threads=asked.threads,
        seed=asked.seed,
        deadline=deadline,
        starts=(Start(0, plan, math.inf),),
        verify=True,
    )
    heard = {kind: facts for kind, *facts in messages_of(task, deadline, solver.backend.preload)}
    method = f"{asked.formulation.label} on {solver.name}"
    if "found" in heard:
        cost = heard["found"][1] * (heard["built"][0].get("own_sense") or 1)
        return Verdict(valid=True, objective=tidy(cost), method=method, error=None)
    _, broken = heard.get("forbidden", (0, []))
    if not broken and heard.get("bound") != [math.inf]:
        raise BackendError(f"{solver.name} gave no verdict within the time limit")
    blocks = tuple(dict.fromkeys(block for block, _ in broken))
    violations = tuple(text for _, text in broken[:SHOWN_VIOLATIONS])
    error = "its times are off the model's step"
    if broken:
        error = f"it breaks {', '.join(blocks)}: {violations[0]}"
    return Verdict(
        valid=False,
        objective=None,
        method=method,
        error=error,
        blocks=blocks,
        violations=violations,
    )
