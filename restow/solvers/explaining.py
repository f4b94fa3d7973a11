"""`explain`: in the problem's own words where it has them, and otherwise by block and index."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from attrs import asdict, evolve, frozen

from restow.catalogue import problem_of, resolve
from restow.changes.records import rules_in
from restow.changes.variant import Variant
from restow.files.extras import changed, ignored_note
from restow.importing import exclusively
from restow.instances.store import load, seconds_reading
from restow.language import Model, Rule, Scope
from restow.solvers.arguments.changes import variant_of
from restow.solvers.arguments.parts import formulation_named
from restow.solvers.arguments.request import solver_for
from restow.solvers.arguments.signatures import ExplainArguments, takes
from restow.solvers.backends import backend_named
from restow.solvers.backends.conflicts import by_block
from restow.solvers.changes.clashing import clashing_rules
from restow.solvers.interface.explanation import (
    FEASIBLE,
    UNDECIDED,
    Explanation,
    Requirement,
)
from restow.solvers.interface.search import Search
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.nearby.surroundings import build
from restow.solvers.runtime.worker import Channel, messages_of
from restow.solvers.solving import solve

_NO_PLAN = Explanation(status="infeasible", summary="No plan exists.", minimal=False)


@takes(ExplainArguments)
def explain(given: ExplainArguments) -> Explanation:
    """Say why there is no plan: by a least set of requirements that cannot hold together.

    - `instance`: an Instance, its file or JSON object, a bundled example's name, or a bare Model.
    - `solver`: the back end that does the proofs, where the problem has no method of its own.
    - `formulation`, `without`, `rules`, `time_limit`, `threads`, `seed` and `agents` are as for
      `solve`.
    """
    instance, time_limit = given.instance, given.time_limit
    named = None if given.solver == "auto" else given.solver
    backend, _ = backend_named(named or "cpsat")
    with exclusively():
        backend.preload()

    def search(objective: str = "") -> Search:
        # An explainer may use all its time, so some is kept back for starting and stopping.
        return Search(
            objective, given.seed, time.monotonic() + 0.9 * time_limit, given.threads or 1
        )

    if isinstance(instance, Model):
        explainer = partial(by_block, instance, named or solver_for(instance))
        return _last(explainer, search(), backend.preload)
    read_before = seconds_reading()
    instance = load(instance, agents=given.agents)
    time_limit = max(0, time_limit - (seconds_reading() - read_before))
    problem = problem_of(instance)
    variant, objective = variant_of(problem, instance, given.rules)
    if variant and variant.rules:
        return _by_rule(evolve(given, time_limit=time_limit), variant)
    chosen = formulation_named(problem, given.formulation, given.without)
    if problem.explain and not chosen.changed:
        warm_up([own := resolve(problem.explain)])
        return _last(partial(own, instance), search(objective), partial(warm_up, [own]))

    clock = search(objective)
    result = solve(
        instance,
        solver=named or "auto",
        formulation=chosen if chosen.changed else None,
        time_limit=time_limit / 2,
        threads=given.threads,
        seed=given.seed,
        progress=_stop_at_a_plan,
    )
    if result.plan is not None or (result.model and result.model.objective is not None):
        return FEASIBLE
    reasons = [note for note in result.notes if note != ignored_note(instance)]
    if result.status == "infeasible" and reasons and not result.model:
        # A heuristic's proof is already in the problem's words.
        reason = Requirement(kind="instance", ids=(), text=reasons[0])
        return Explanation(status="infeasible", summary="No plan exists:", clash=[reason])
    if "infeasible" not in (result.status, result.model and result.model.status):
        return UNDECIDED
    scope = Scope(objective=objective, reduce=False)

    def blocks(clock: Search) -> Iterator[Explanation]:
        model = build(chosen, instance, scope, {})
        # An added block may hold times between the steps, which only a MILP solver can try.
        return by_block(model, named or solver_for(model), clock)

    return _last(blocks, clock, backend.preload, _NO_PLAN)


def _by_rule(given: ExplainArguments, variant: Variant) -> Explanation:
    """Which of the user's rules clash, unless the instance has no plan even without them."""
    deadline = time.monotonic() + given.time_limit
    instance = changed(variant.given, rules=None) if rules_in(variant.given) else variant.given
    asked = given.for_solving(instance, given.solver or "auto", given.time_limit)

    def clashes(rules: list[Rule], share: float = 1 / 5) -> bool | None:
        if (left := deadline - time.monotonic()) <= 0:
            return None
        trial = evolve(asked, rules=rules, time_limit=share * left, progress=_stop_at_a_plan)
        result = solve(**asdict(trial, recurse=False))
        if result.plan is not None:
            return False
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return result.status == "infeasible" or None

    latest = UNDECIDED
    with suppress(KeyboardInterrupt):
        if not (verdict := clashes(list(variant.rules), share=1 / 2)):
            return UNDECIDED if verdict is None else FEASIBLE
        for latest in clashing_rules(variant, clashes):
            if not latest.clash:
                left = max(0, deadline - time.monotonic())
                plain = evolve(given, instance=variant.instance, rules=None, agents=None)
                own = explain(**asdict(evolve(plain, time_limit=left), recurse=False))
                return own if own.status == "infeasible" else _NO_PLAN
    return latest


def _stop_at_a_plan(seconds: float, objective: float | None, bound: float | None) -> None:
    if objective is not None:
        raise KeyboardInterrupt  # ends a solve at once, and keeps its plan


@frozen
class _Explaining:
    """A worker's task: pass on what the explainer gives."""

    explainer: Callable[[Search], Explanation | Iterator[Explanation]]
    clock: Search
    deadline: float

    def __call__(self, channel: Channel) -> None:
        outcome = self.explainer(evolve(self.clock, deadline=self.deadline))
        for explanation in [outcome] if isinstance(outcome, Explanation) else outcome:
            channel.send(explanation)


def _last(
    explainer: Callable[[Search], Explanation | Iterator[Explanation]],
    clock: Search,
    prepare: Callable[[], None],
    latest: Explanation = UNDECIDED,
) -> Explanation:
    """The last Explanation that the explainer gives in its time. It runs in a worker."""
    task = _Explaining(explainer, clock, clock.deadline)
    with suppress(KeyboardInterrupt):
        for message in messages_of(task, clock.deadline, prepare):
            assert isinstance(message, Explanation)
            latest = message
    return latest
