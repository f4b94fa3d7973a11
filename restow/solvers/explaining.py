"""`explain`: in the problem's own words where it has them, and otherwise by block and index."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from attrs import evolve, frozen

from restow.catalogue import problem_of, resolve
from restow.files.extras import ignored_note
from restow.importing import exclusively
from restow.instances.store import load, seconds_reading
from restow.language import Model, Scope
from restow.language.ledger import Rows
from restow.solvers.arguments.parts import formulation_named, objective_named
from restow.solvers.arguments.request import check_limits, solver_for
from restow.solvers.backends import backend_named
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.explanation import (
    FEASIBLE,
    UNDECIDED,
    Explanation,
    Requirement,
    deletion_filter,
)
from restow.solvers.interface.search import Search
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.runtime.tasks import build
from restow.solvers.runtime.worker import Channel, messages_of
from restow.solvers.solving import solve

MOST_SPELT_OUT = 1000  # constraints; a larger clash has only their labels


def explain(
    instance: Any,
    *,
    solver: str | None = None,
    formulation: Any = None,
    without: Iterable[str] = (),
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    agents: int | None = None,
) -> Explanation:
    """Say why an instance, or a bare Model, has no solution."""
    check_limits(time_limit, threads, seed)
    named = None if solver == "auto" else solver
    backend, _ = backend_named(named or "cpsat")
    with exclusively():
        backend.preload()

    def search(objective: str = "") -> Search:
        # An explainer may use all its time, so some is kept back for starting and stopping.
        return Search(objective, seed, time.monotonic() + 0.9 * time_limit, threads or 1)

    if isinstance(instance, Model):
        explainer = partial(by_block, instance, named or solver_for(instance))
        return _last(explainer, search(), backend.preload)
    read_before = seconds_reading()
    instance = load(instance, agents=agents)
    time_limit = max(0, time_limit - (seconds_reading() - read_before))
    problem = problem_of(instance)
    objective = objective_named(problem, None)
    chosen = formulation_named(problem, formulation, without)
    if problem.explain and not chosen.changed:
        warm_up([own := resolve(problem.explain)])
        return _last(partial(own, instance), search(objective), partial(warm_up, [own]))

    clock = search(objective)
    changed = chosen if chosen.changed else None
    limits: dict[str, Any] = {"time_limit": time_limit / 2, "threads": threads, "seed": seed}
    result = solve(
        instance, solver=named or "auto", formulation=changed, progress=_stop_at_a_plan, **limits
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
    proved = Explanation(status="infeasible", summary="No plan exists.", minimal=False)

    def blocks(clock: Search) -> Iterator[Explanation]:
        model = build(chosen, instance, scope, {})
        # An added block may hold times between the steps, which only a MILP solver can try.
        return by_block(model, named or solver_for(model), clock)

    return _last(blocks, clock, backend.preload, proved)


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
            channel.send("explanation", explanation)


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
            latest = message[1]
    return latest


def satisfiable(model: Model, solver: str, search: Search) -> bool | None:
    """Whether the model has a solution, or None if that is not known by the search's deadline.

    This runs in the calling process, and ignores the objective.
    """
    plain = model.fork()
    plain.minimize(0)
    values, bound = solve_here(plain, solver, search)
    if values is not None:
        return True
    return False if bound == math.inf else None


def by_block(model: Model, solver: str, search: Search) -> Iterator[Explanation]:
    """A least set of the model's constraints that cannot hold within its variables' bounds."""
    ledger = model.ledger

    def clashes(origins: list[int]) -> bool | None:
        if search.expired():
            return None
        part = evolve(search, deadline=time.monotonic() + search.remaining() / 3)
        verdict = satisfiable(_keeping(model, set(origins)), solver, part)
        return None if verdict is None else not verdict

    def explanation(origins: list[int], minimal: bool) -> Explanation:
        kept = _keeping(model, set(origins)).ledger
        texts: dict[int, list[str]] = {origin: [] for origin in origins}
        for origin, constraint in kept.constraints() if len(origins) < MOST_SPELT_OUT else ():
            texts[origin].append(repr(constraint))
        clash = [
            Requirement(
                kind=ledger.blocks[origin],
                ids=_ids(ledger.keys[origin]),
                text=f"{ledger.label(origin)}: {' and '.join(texts[origin])}".rstrip(": "),
            )
            for origin in origins
        ]
        summary = "These constraints cannot hold together, within their variables' bounds:"
        return Explanation(status="infeasible", summary=summary, clash=clash, minimal=minimal)

    if (verdict := satisfiable(model, solver, search)) is not False:
        yield FEASIBLE if verdict else UNDECIDED
        return
    yield Explanation(status="infeasible", summary="The model has no solution.", minimal=False)
    for origins, minimal in deletion_filter(range(len(ledger.keys)), clashes):
        yield explanation(origins, minimal)


def _ids(key: Any) -> tuple[str, ...]:
    if key is None:
        return ()
    return tuple(map(str, key)) if isinstance(key, tuple) else (str(key),)


def _keeping(model: Model, origins: set[int]) -> Model:
    twin, rows = model.fork(), model.ledger.rows
    twin.ledger.rows = kept = Rows()
    twin.ledger.logic = [entry for entry in model.ledger.logic if entry[0] in origins]
    for k, origin in enumerate(rows.origins):
        if origin in origins:
            span = slice(rows.starts[k], rows.starts[k + 1])
            kept.add(rows.indices[span], rows.weights[span], rows.lower[k], rows.upper[k], origin)
    return twin
