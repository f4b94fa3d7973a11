"""`check`: replay a plan, or fix it in a formulation and let a solver judge it."""

import math
import time
from typing import Any

from attrs import evolve, field, frozen

from restow import files
from restow.catalogue import Problem, problem_of, resolve
from restow.changes.variant import Variant
from restow.errors import BackendError, Fault, InputError
from restow.importing import exclusively
from restow.instances.store import load_plan, load_quietly, log_ignored_fields, seconds_reading
from restow.language import Model, Scope
from restow.protocols import FORMAT, Instance, Plan
from restow.solvers.arguments.changes import variant_of
from restow.solvers.arguments.request import Request, request_for
from restow.solvers.arguments.roles import Solver
from restow.solvers.arguments.signatures import CheckArguments, takes
from restow.solvers.interface.messages import Built, FoundPlan, Heard, Start, StartBreaks
from restow.solvers.result import tidy
from restow.solvers.runtime.tasks import Solving, judge_for
from restow.solvers.runtime.worker import messages_of

SHOWN_VIOLATIONS = 20


@frozen(kw_only=True)
class Verdict:
    """True if the plan is valid. Replay names the `rule`; injection names the `blocks`.

    For a rule that was added, `rule` is 0. `objectives` has the cost by each that was asked for.
    """

    valid: bool
    objective: float | None
    method: str
    error: str | None
    rule: int | None = None
    time: float | None = None
    blocks: tuple[str, ...] = ()
    violations: tuple[str, ...] = ()
    objectives: dict[str, float] = field(factory=dict, hash=False)

    def __bool__(self) -> bool:
        return self.valid

    def to_record(self) -> dict[str, Any]:
        return {"format": FORMAT, **files.unstructure(self)}


@takes(CheckArguments)
def check(given: CheckArguments) -> Verdict:
    """Say whether a plan is valid, and what it costs. The verdict is true if it is valid.

    - `instance`: an Instance, its file or JSON object, or a bundled example's name.
    - `plan`: a Plan, a result, or the file or JSON object of either.
    - `solver`: a back end. The plan is then fixed in the model, and the solver judges it. Without
      one, and without a `formulation`, the plan is replayed.
    - `formulation`, `without`, `rules`, `objective`, `time_limit`, `threads`, `seed`, `agents` and
      `options` are as for `solve`.
    """
    if isinstance(given.instance, Model):
        raise InputError("a Model has no plans; give its values to solve as a warm_start")
    read_before = seconds_reading()
    instance = load_quietly(given.instance, given.agents)
    problem = problem_of(instance)
    variant, objective = variant_of(problem, instance, given.rules, given.objective)
    read = variant.symbols.terms.fields_read if variant else ()
    log_ignored_fields(instance, given.instance, read)
    plan = load_plan(given.plan, problem)
    if not (given.solver or given.formulation or given.without):
        if given.options:
            raise InputError(f"option {min(given.options)}: the replay check has no options")
        try:
            costs = costs_of(problem, instance, plan, objective, variant)
        except Fault as fault:
            return _refuted_by(fault)
        first = next(iter(costs.values()))
        return Verdict(valid=True, objective=first, method="replay", error=None, objectives=costs)
    solving = given.for_solving(
        instance,
        solver="highs" if given.solver is None or given.solver == "auto" else given.solver,
        time_limit=max(0, given.time_limit - (seconds_reading() - read_before)),
    )
    asked = request_for(solving, variant.instance if variant else instance, objective, variant)
    verdict = _inject(asked, plan)
    if not verdict:
        return verdict
    try:
        return evolve(verdict, objectives=costs_of(problem, instance, plan, objective, variant))
    except Fault as fault:
        # A model that lacks some blocks is asked on purpose about plans that are not valid.
        relaxed = asked.formulation and asked.formulation.dropped
        return _refuted_by(fault) if problem.stricter and not relaxed else verdict


def _refuted_by(fault: Fault) -> Verdict:
    return Verdict(
        valid=False,
        objective=None,
        method="replay",
        error=str(fault),
        rule=fault.rule,
        time=fault.time,
    )


def costs_of(
    problem: Problem, instance: Instance, plan: Plan, objective: str, variant: Variant | None
) -> dict[str, float]:
    """The plan's cost by each objective that was asked for. Raises a Fault if it is not valid."""
    if variant is None:
        return {objective: tidy(resolve(problem.replay)(instance, plan)[objective]) or 0}
    costs = zip(variant.objectives, judge_for(problem, variant).costs(plan), strict=True)
    return {goal.name: tidy(cost) or 0 for goal, cost in costs}


def _inject(asked: Request, plan: Plan) -> Verdict:
    solver = asked.solver
    if not isinstance(solver, Solver) or not asked.formulation:
        raise InputError("a heuristic cannot judge a plan; name a back end")
    deadline = time.monotonic() + asked.time_limit
    with exclusively():
        solver.backend.preload()
    scope = Scope(objective=asked.objective, start=plan, reduce=False, variant=asked.variant)
    starts, heard = (Start(0, plan, math.inf),), Heard()
    task = Solving.of(asked, solver, scope, starts, deadline, asked.threads, asked.seed)
    for message in messages_of(evolve(task, verify=True), deadline, solver.backend.preload):
        heard(message)
    method = f"{asked.formulation.label} on {solver.name}"
    if (found := heard.get(FoundPlan)) and (built := heard.get(Built)):
        cost = tidy(found.cost * (built.own_sense or 1))
        return Verdict(valid=True, objective=cost, method=method, error=None)
    broken = refusal.violations if (refusal := heard.get(StartBreaks)) else ()
    if not broken and heard.bound < math.inf:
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
