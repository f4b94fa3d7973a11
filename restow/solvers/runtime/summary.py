"""From a run that is over to its Result."""

import math

from attrs import evolve

from restow.language import Values
from restow.solvers.arguments.roles import Heuristic
from restow.solvers.interface.tolerances import NOISE, TOLERANCE
from restow.solvers.proofs.scoreboard import tidy
from restow.solvers.result import Handover, ModelReport, Result, Seconds
from restow.solvers.runtime.run import Run


def summarised(run: Run, solver: str, log: str) -> Result:
    asked, board = run.request, run.board
    status = board.verdict(board.cost, board.bound)
    bound = board.cost if status == "optimal" else board.bound
    warm_start, injections = _handovers(run)
    bare = asked.problem is None
    values = None
    if bare and board.plan is not None:
        values = Values.derived(asked.subject.ledger.columns, board.plan)
    if asked.left_out < board.cost - TOLERANCE:
        cost = f"that may cost as little as {asked.left_out:.10g}"
        board.note(
            "this verdict is on the model as it was built, whose horizon or reductions leave out "
            f"plans {cost if asked.left_out > -math.inf else 'that may be better'}; "
            "solve the instance with formulation= for a verdict on the problem"
        )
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
        gap=tidy((board.cost - bound) / max(abs(board.cost), NOISE)) if known else None,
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
        values=values,
    )


def _handovers(run: Run) -> tuple[Handover | None, list[Handover]]:
    """The warm start, and the injections."""
    asked, board = run.request, run.board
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
    return warm_start, injections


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
    built = [each for each in run.attempts if each.part is run.request.solver and each.built]
    if not built:
        return None
    last, bound = built[-1], board.model_bound
    if not last.grows:
        bound = max(bound, min(last.bound, last.cutoff))
    status = board.verdict(board.model_cost, bound)
    if status in ("optimal", "infeasible") and (
        board.own_sense or status != board.verdict(board.cost, board.bound)
    ):
        why = "it is restricted, as by a step or a horizon"
        if board.own_sense:
            why = "it has an objective of its own, for which its horizon may be too short"
        elif formulation and formulation.changed:
            why = "its blocks were changed"
        board.note(
            f"the model is solved ({status}), which is no proof for the problem itself: {why}"
        )
    changes = formulation.label.removeprefix(formulation.name).split() if formulation else ()
    sense = board.own_sense or board.sense
    return ModelReport(
        status=status,
        objective=tidy(sense * board.model_cost),
        bound=tidy(sense * (board.model_cost if status == "optimal" else bound)),
        variables=last.variables,
        constraints=last.constraints,
        nonzeros=last.nonzeros,
        changes=(*changes, *(["objective"] if board.own_sense else [])),
    )
