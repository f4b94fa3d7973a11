"""SCIP, with live injection."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from restow.encodings.to_scip import to_scip
from restow.language import Model
from restow.language.formulation import paused_collector
from restow.solvers.backends.driver import Driver
from restow.solvers.backends.routes import SCIP
from restow.solvers.interface.link import Link, Offer

if TYPE_CHECKING:
    import pyscipopt
    from pyscipopt.scip import Event, Solution, Variable


def run(model: Model, link: Link) -> None:
    form = link.linear_form(SCIP.precision)
    with paused_collector():
        scip, variables = to_scip(form)
    link.loaded(form)
    drive(scip, variables, link)


def drive(
    scip: "pyscipopt.Model",
    variables: Sequence["Variable | None"],
    link: Link,
    partial: bool = False,
) -> None:
    """Solve a loaded `pyscipopt.Model`, which has these variables for the columns, or None.

    `link` and `partial` are those of a Driver.
    """
    positions = [-1 if variable is None else k for k, variable in enumerate(variables)]
    _Driver(positions, link, partial).solve(scip, variables)


class _Driver(Driver):
    route = SCIP

    def solve(self, scip: "pyscipopt.Model", variables: Sequence["Variable | None"]) -> None:
        self.scip, self.variables = scip, variables
        self.configure(scip.setParam)
        self._subscribe()
        if start := self.link.offer():
            self._start_from(start)
        scip.optimizeNogil()
        self.raise_failure()
        if scip.getNSols():
            self._report_best()
        if scip.getStatus() in ("infeasible", "inforunbd"):  # it has no ray
            self.prove(math.inf)
        else:
            self.dual_bound(scip.getDualbound())

    def _subscribe(self) -> None:
        import pyscipopt as ps

        driver, scip = self, self.scip

        class Injector(ps.Heur):
            def heurexec(self, timing: int, infeasible: bool) -> dict[str, int]:
                with driver.in_callback(scip.interruptSolve):
                    driver.dual_bound(scip.getDualbound())
                    if driver._inject(self):
                        return {"result": ps.SCIP_RESULT.FOUNDSOL}
                return {"result": ps.SCIP_RESULT.DIDNOTFIND}

        class Listener(ps.Eventhdlr):
            def eventinit(self) -> None:
                scip.catchEvent(ps.SCIP_EVENTTYPE.BESTSOLFOUND, self)

            def eventexec(self, event: "Event") -> None:
                with driver.in_callback(scip.interruptSolve):
                    driver._report_best()

        timing = ps.SCIP_HEURTIMING.BEFORENODE | ps.SCIP_HEURTIMING.DURINGLPLOOP
        scip.includeHeur(Injector(), "restow", "plans from outside", "Y", freq=1, timingmask=timing)
        scip.includeEventhdlr(Listener(), "restow", "reports each new best solution")

    def _start_from(self, start: Offer) -> None:
        scip = self.scip
        if self.partial:  # SCIP completes it, and it is confirmed when it comes back
            scip.setParam("heuristics/completesol/maxunknownrate", 1.0)
            scip.addSol(self._filled(scip.createPartialSol(), start))
            return
        solution = self._filled(scip.createSol(), start)
        taken = scip.checkSol(solution, printreason=False, original=True) and scip.addSol(solution)
        self.link.answer(start, "accepted" if taken else "rejected")

    def _inject(self, heuristic: "pyscipopt.Heur") -> bool:
        if self.partial or not (offer := self.link.offer()):
            return False
        solution = self.scip.createOrigSol(heuristic)  # `createSol` here would abort the solve
        taken = self.scip.trySol(self._filled(solution, offer), printreason=False)
        self.link.answer(offer, "accepted" if taken else "rejected")
        return bool(taken)

    def _filled(self, solution: "Solution", offer: Offer) -> "Solution":
        for position, value in zip(*self.hand_over(offer), strict=True):
            self.scip.setSolVal(solution, self.variables[position], value)
        return solution

    def _report_best(self) -> None:
        scip, best = self.scip, self.scip.getBestSol()
        if self.partial:
            self.confirm(scip.getSolObjVal(best))
        self.found([0 if v is None else scip.getSolVal(best, v) for v in self.variables])
