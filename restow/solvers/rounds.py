"""Running a back end until its answer survives the exact check, on ever tighter models."""

from collections.abc import Callable

from restow.language import Expr, Model
from restow.solvers.cuts import cut_off
from restow.solvers.link import Link
from restow.solvers.polish import Refused

MOST_ROUNDS = 30
BLOCK = "cuts"


def solve_in_rounds(run: Callable[[Model, Link], None], link: Link) -> None:
    """Nearly every model takes one round. Where that ends without a proof, these are tried:

    - A point that breaks a constraint is cut off, which loses no solution.
    - A known solution bounds the variables, which may make every big-M small enough to trust.
    - The rows are moved inwards. That proves nothing, but gives a solution that holds.
    """
    reason, doubted, moved_inward = "", False, False
    for rounds_left in range(MOST_ROUNDS, -1, -1):
        before = link.incumbent
        run(link.model, link)
        if not hasattr(link, "form") or link.proved:
            return
        this, form = link.round, link.form
        doubted = doubted if this.inward else bool(form.doubt)
        if form.doubt and not this.inward:
            reason = f"{form.doubt}, which is beyond this solver's tolerances"
        elif this.refused and this.claimed < this.best and not this.inward:
            reason = f"the solver's best point breaks {this.refused[-1].violation}"
        elif not this.inward:
            reason = this.weakened
        if not (reason and link.remaining() and (this.finished or form.doubt)):
            break
        cuts = [] if form.doubt or this.inward else _cuts(this.refused)
        link.begin_round()
        if cuts and rounds_left > 2:
            link.model = link.model.fork()
            link.model.add(cuts, BLOCK)
        elif link.incumbent is before or not (doubted and _is_trusted(link)):
            if moved_inward or not (this.refused or (form.doubt and not link.incumbent)):
                break
            link.begin_round(moved_inward := True)
    if reason and (this.finished or form.doubt):
        link.note(f"no proof is claimed: {reason}")


def _cuts(refused: list[Refused]) -> list[Expr]:
    cuts = (cut_off(r.values, r.constraint) for r in refused if r.constraint is not None)
    return [cut for cut in cuts if cut is not None]


def _is_trusted(link: Link) -> bool:
    """Whether the solver could be believed on a form made with the best solution known."""
    return not link.linear_form(link.form.precision).doubt
