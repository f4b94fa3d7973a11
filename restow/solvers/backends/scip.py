"""SCIP, loaded by Pyomo, with live injection."""

import math
from typing import Any

import numpy as np

from restow.errors import InputError
from restow.solvers.link import Link, Offer
from restow.solvers.tolerances import CLOSED_GAP


def drive(scip: Any, variables: list[Any], cost_variable: Any, link: Link) -> None:
    """Solve a loaded `pyscipopt.Model`. A column that is in no row has None for its variable.

    Pyomo minimises a variable of its own, which a solution must set too.
    """
    import pyscipopt as ps

    form = link.form
    _configure(scip, link)

    def theirs(offer: Offer, solution: Any) -> Any:
        for variable, value in zip(variables, offer.point.tolist(), strict=True):
            if variable is not None:
                scip.setSolVal(solution, variable, value)
        scip.setSolVal(solution, cost_variable, offer.cost)
        return solution

    def report_best() -> None:
        best = scip.getBestSol()
        values = [math.nan if v is None else scip.getSolVal(best, v) for v in variables]
        link.found(np.where(np.isnan(values), form.lower, values))

    def report_bound() -> None:
        if abs(bound := scip.getDualbound()) < scip.infinity():
            link.bound(min(bound, link.best))

    class Injector(ps.Heur):
        def heurexec(self, timing: Any, infeasible: bool) -> dict[str, Any]:
            report_bound()
            if offer := link.offer():
                # `createSol` here would abort the solve.
                if scip.trySol(theirs(offer, scip.createOrigSol(self)), printreason=False):
                    link.answer(offer, "accepted")
                    return {"result": ps.SCIP_RESULT.FOUNDSOL}
                link.answer(offer, "rejected")
            return {"result": ps.SCIP_RESULT.DIDNOTFIND}

    class Listener(ps.Eventhdlr):
        def eventinit(self) -> None:
            scip.catchEvent(ps.SCIP_EVENTTYPE.BESTSOLFOUND, self)

        def eventexec(self, event: Any) -> None:
            report_best()

    timing = ps.SCIP_HEURTIMING.BEFORENODE | ps.SCIP_HEURTIMING.DURINGLPLOOP
    scip.includeHeur(Injector(), "restow", "plans from outside", "Y", freq=1, timingmask=timing)
    scip.includeEventhdlr(Listener(), "restow", "reports each new best solution")
    if start := link.offer():
        solution = theirs(start, scip.createSol())
        taken = scip.checkSol(solution, printreason=False, original=True) and scip.addSol(solution)
        link.answer(start, "accepted" if taken else "rejected")
    scip.optimizeNogil()

    if scip.getNSols():
        report_best()
    if scip.getStatus() in ("infeasible", "inforunbd"):  # every column is bounded
        link.bound(math.inf)
    else:
        report_bound()


def _configure(scip: Any, link: Link) -> None:
    settings = {
        "limits/time": link.remaining(),
        "limits/absgap": CLOSED_GAP * link.form.cost_step(),
        "randomization/randomseedshift": link.seed,
        "lp/threads": link.threads or 0,
    }
    for name, value in {**settings, **link.options}.items():
        try:
            scip.setParam(name, value)
        except (LookupError, ValueError, TypeError):
            raise InputError(
                f"option {name}={value}: SCIP has no such option, or not this value"
            ) from None
