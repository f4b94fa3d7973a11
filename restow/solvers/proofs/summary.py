"""From all that the referee has heard to the Result."""

import math

import numpy as np
from attrs import astuple, evolve

from restow.files.extras import ignored_note
from restow.language import Model, Values
from restow.protocols import Stopped
from restow.solvers.arguments.request import Request
from restow.solvers.arguments.roles import GivenPlan, Heuristic
from restow.solvers.interface.tolerances import NOISE, TOLERANCE
from restow.solvers.proofs.referee import Referee
from restow.solvers.proofs.scoreboard import Scoreboard
from restow.solvers.result import MipStart, ModelReport, Result, Seconds, tidy


def summarised(
    request: Request, referee: Referee, stopped: Stopped, seconds: Seconds, log: str
) -> Result:
    board, subject, variant = referee.board, request.subject, request.variant
    status = board.status(board.cost, board.bound)
    if board.unbounded and not request.problem:
        status = "unbounded"
    bound = board.cost if status == "optimal" else board.bound
    known = math.isfinite(board.cost) and math.isfinite(bound)
    warm_start, injections = _starts(request, referee)
    model = _model_report(request, referee)
    values = None
    if isinstance(subject, Model) and isinstance(board.plan, np.ndarray):
        values = Values.derived(subject.ledger.columns, board.plan)
    return Result(
        problem=request.problem.name if request.problem else None,
        instance=subject.name,
        solver=request.label,
        formulation=request.formulation.label if request.formulation else None,
        status=status,
        stopped=stopped,
        objective=None if status == "unbounded" else board.shown(board.cost),
        bound=board.shown(bound),
        gap=tidy((board.cost - bound) / max(abs(board.cost), NOISE)) if known else None,
        objective_name=variant.objectives[variant.level].name if variant else request.objective,
        seconds=seconds,
        warm_start=warm_start,
        injections=tuple(injections),
        incumbents=tuple(board.incumbents),
        bounds=tuple(board.bounds),
        ran=tuple(dict.fromkeys(source.name for source in referee.sources)),
        model=model,
        notes=(*board.notes, *filter(None, _caveats(request, referee, model))),
        contradiction=board.contradiction,
        plan=board.plan if request.problem else None,
        log=log,
        subject=variant.given if variant else subject,
        variant=variant,
        rules=tuple(rule.to_record() for rule in variant.rules) if variant else (),
        objectives=_objectives(request, board),
        values=values,
    )


def combined(levels: list[Result], costs: tuple[float, ...], seconds: float) -> Result:
    """The result of minimising several objectives in turn. `costs` are the last plan's."""
    first, last = levels[0], levels[-1]
    names = [objective.name for objective in first.variant.objectives]
    proved = len(levels) == len(names) and all(level.status == "optimal" for level in levels)
    cost, bound = costs[0], first.bound
    later = [
        f"{level.objective_name} is not proved to be the least that the earlier objectives allow"
        + ("" if level.bound is None else f"; its bound is {level.bound:.10g}")
        for level in levels[1:]
        if level.status != "optimal" and first.status == "optimal"
    ]
    parts = zip(*(astuple(level.seconds)[:3] for level in levels), strict=True)
    return evolve(
        first,
        status="optimal" if proved else "feasible",
        stopped=last.stopped,
        objective=tidy(cost),
        gap=None if bound is None else tidy((cost - bound) / max(abs(cost), NOISE)),
        objectives={name: tidy(cost) or 0 for name, cost in zip(names, costs, strict=True)},
        plan=next(level.plan for level in reversed(levels) if level.plan is not None),
        seconds=Seconds(*(round(sum(part), 4) for part in parts), round(seconds, 4)),  # type: ignore[call-arg]
        ran=tuple(dict.fromkeys(name for level in levels for name in level.ran)),
        notes=(*dict.fromkeys(note for level in levels for note in level.notes), *later),
        contradiction=next(filter(None, (level.contradiction for level in levels)), None),
        log="".join(level.log for level in levels),
    )


def _objectives(request: Request, board: Scoreboard) -> dict[str, float]:
    variant, cost = request.variant, board.shown(board.cost)
    name = variant.objectives[variant.level].name if variant else request.objective
    return {name: cost} if name and cost is not None else {}


def _starts(request: Request, referee: Referee) -> tuple[MipStart | None, list[MipStart]]:
    """The warm start, and the injections."""
    outcomes = referee.board.outcomes
    starts = outcomes[: referee.warm_starts]
    warm_start, injections = None, outcomes[len(starts) :]
    if request.starts:  # the first is the user's, and `auto` may have run its own after it
        name = request.starts[0].name
        own = [start for start in starts if start.source == name]
        usable = [start for start in own if start.objective is not None]
        warm_start = (usable or own or [MipStart(name, None, "rejected", "it gave no plan")])[-1]
    if isinstance(request.solver, Heuristic):
        # No solver is there to confirm anything.
        if warm_start and warm_start.outcome == "unconfirmed":
            warm_start = evolve(warm_start, outcome="unsupported")
        injections = [evolve(entry, outcome="unsupported") for entry in injections]
    return warm_start, injections


def _model_report(request: Request, referee: Referee) -> ModelReport | None:
    board, formulation = referee.board, request.formulation
    last = next((s for s in reversed(referee.sources) if s.role == "solver" and s.built), None)
    built = last.built if last else referee.around
    if built is None or (last is None and formulation is None):
        return None
    bound = board.model_bound
    if last and not last.grows:
        bound = max(bound, min(last.bound, last.cutoff))
    status, sense = board.status(board.model_cost, bound), board.own_sense or board.sense
    changes = formulation.changes if formulation else ()
    return ModelReport(
        status="unbounded" if board.unbounded else status,
        objective=None if board.unbounded else tidy(sense * board.model_cost),
        bound=tidy(sense * (board.model_cost if status == "optimal" else bound)),
        variables=built.variables,
        constraints=built.constraints,
        nonzeros=last.loaded.nonzeros if last and last.loaded else None,
        changes=(*changes, *(["objective"] if board.own_sense else [])),
    )


def _caveats(request: Request, referee: Referee, model: ModelReport | None) -> list[str | None]:
    """The notes that are given however many there are already."""
    board, notes = referee.board, list[str | None]()
    if request.problem:
        given = [start.plan for start in request.starts if isinstance(start, GivenPlan)]
        variant = request.variant
        read = variant.symbols.terms.fields_read if variant else ()
        notes.append(ignored_note(request.subject, *given, read=read))
        notes += variant.unused_costs() if variant else ()
    solved = model.status if model and model.status in ("optimal", "infeasible") else None
    if solved and (board.own_sense or solved != board.status(board.cost, board.bound)):
        why = "it is restricted, as by a step or a horizon"
        if board.own_sense:
            why = "it has an objective of its own, for which its horizon may be too short"
        elif request.formulation and request.formulation.changed:
            why = "its blocks were changed"
        elif request.problem and request.problem.stricter:
            why = "the problem's replay forbids more than the model does"
        notes.append(
            f"the model is solved ({solved}), which is no proof for the problem itself: {why}"
        )
    if request.left_out < board.cost - TOLERANCE:
        cost = f"that may cost as little as {request.left_out:.10g}"
        notes.append(
            "this verdict is on the model as it was built, whose horizon or reductions leave out "
            f"plans {cost if request.left_out > -math.inf else 'that may be better'}; "
            "solve the instance with formulation= for a verdict on the problem"
        )
    return notes
