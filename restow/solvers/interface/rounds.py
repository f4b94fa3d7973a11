"""Running a back end until its answer survives the exact check, on ever tighter models."""

import math
from collections.abc import Callable
from contextlib import suppress

from attrs import evolve

from restow.encodings.big_m import big_m
from restow.encodings.flatten import flatten
from restow.encodings.rays import has_improving_ray
from restow.errors import BackendError, ModelError
from restow.language import Expr, Model
from restow.solvers.interface import messages as m
from restow.solvers.interface.cuts import cut_off
from restow.solvers.interface.link import Link

MOST_CUT_ROUNDS = 25
BLOCK = "cuts"

BackendFunction = Callable[[Model, Link], None]


def solve_in_rounds(run: BackendFunction, link: Link) -> None:
    """Nearly every model takes one round. Where that ends without a proof, these are tried:

    - A point that breaks a constraint is cut off, which loses no solution.
    - The rows are moved inwards. That proves nothing, but gives a solution that holds.
    - A known solution bounds the variables, which may make every big-M small enough to trust.
    """
    if _may_be_unbounded(link):
        _seek_any_solution(run, link)
        return
    _with_cuts(run, link)
    if link.proved or not (reason := _shortfall(link)):
        return
    first = link.round
    lacking = first.claimed < first.best or (link.form.risk and not link.incumbent)
    if lacking and first.finished and link.remaining():
        link.begin_round(inward=True)
        run(link.model, link)
    if link.remaining() and link.trusted_with_cutoff():
        link.begin_round()
        _with_cuts(run, link)
        first, reason = link.round, _shortfall(link)
    if reason and not link.proved:
        link.note(f"no proof is claimed: {reason}")
        if first.finished:
            link.report(m.Exhausted())


def _may_be_unbounded(link: Link) -> bool:
    """Solvers do not all tell an unbounded model from an infeasible one, so none is asked to."""
    ledger = link.model.ledger
    if (ledger.sense * ledger.objective).bounds()[0] > -math.inf:
        return False
    with suppress(ModelError):  # it is for the back end's own encoding to say what it lacks
        return has_improving_ray(big_m(flatten(link.model, choices=link.choices)))
    return False


def _seek_any_solution(run: BackendFunction, link: Link) -> None:
    def report(message: m.LinkMessage) -> None:
        if not isinstance(message, m.ModelBound) or message.cost == math.inf:
            link.report(message)
        if isinstance(message, m.FoundValues):
            link.report(m.Unbounded())

    plain = link.model.fork()
    plain.minimize(0)
    solve_in_rounds(run, evolve(link, model=plain, report=report))


def _with_cuts(run: BackendFunction, link: Link) -> None:
    for rounds_left in range(MOST_CUT_ROUNDS, -1, -1):
        try:
            run(link.model, link)
        except BackendError as error:
            if not (hasattr(link, "form") and link.form.risk):
                raise
            link.round.bound = link.round.claimed  # such numbers can make a solver fail outright
            link.note(str(error))
        if link.proved or not (rounds_left and link.remaining() and (cuts := _cuts(link))):
            return
        link.begin_round()
        link.model = link.model.fork()
        link.model.add(cuts, BLOCK)


def _cuts(link: Link) -> list[Expr]:
    if not (link.round.refused and link.round.finished) or link.form.risk:
        return []
    cuts = (cut_off(r.values, r.constraint) for r in link.round.refused if r.constraint is not None)
    return [cut for cut in cuts if cut is not None]


def _shortfall(link: Link) -> str:
    """Why the solver's claim, if it has made one, is no proof."""
    this = link.round
    if not hasattr(link, "form"):
        return ""
    if link.form.risk:
        return f"{link.form.risk}, which is beyond this solver's tolerances"
    if this.refused and this.claimed < this.best:
        return f"the solver's best point breaks {this.refused[-1].violation}"
    return this.weakened if this.finished else ""
