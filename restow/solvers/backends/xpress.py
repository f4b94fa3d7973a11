"""FICO Xpress, with live injection."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from restow.encodings.to_xpress import to_xpress
from restow.errors import BackendError
from restow.language import Model
from restow.solvers.backends.driver import Driver, own_words
from restow.solvers.backends.routes import XPRESS, Setting
from restow.solvers.interface.link import Link, Offer

if TYPE_CHECKING:
    import xpress


def run(model: Model, link: Link) -> None:
    form = link.linear_form(XPRESS.precision)
    with environment():
        problem = to_xpress(form)
        link.loaded(form)
        drive(problem, None, link)


@contextmanager
def environment() -> Iterator[None]:
    """Within this, an error of Xpress's becomes a BackendError with its text."""
    import xpress

    with own_words(XPRESS, xpress.SolverError, xpress.InterfaceError, xpress.ModelError):
        yield


def start_up() -> None:
    """Raise a BackendError if Xpress does not start, as for want of a licence."""
    import xpress

    if not hasattr(xpress.problem, "loadMIP"):
        raise BackendError("this Xpress is too old: pip install --upgrade xpress")
    # It warns of the community licence. Freeing it again would destroy the user's own problems.
    with environment(), warnings.catch_warnings(action="ignore"):
        xpress.problem()


def drive(problem: "xpress.problem", positions: Sequence[int] | None, link: Link) -> None:
    """Solve a loaded `xpress.problem`. The other parameters are those of a Driver."""
    _Driver(positions, link).solve(problem)


class _Driver(Driver):
    route = XPRESS

    def solve(self, problem: "xpress.problem") -> None:
        import xpress

        def assign(name: str, value: Setting) -> None:
            problem.setControl(name.lower(), value)

        self.offers: list[Offer] = []
        self.columns = problem.attributes.inputcols
        self.configure(assign, xpress.SolverError, xpress.InterfaceError, xpress.ModelError)
        self._inject(problem)
        problem.addIntsolCallback(self._on_solution, None, 0)
        problem.addOptnodeCallback(self._on_node, None, 0)
        problem.addUserSolNotifyCallback(self._on_verdict, None, 0)
        problem.optimize()
        self.raise_failure()
        self._conclude(problem)

    def _conclude(self, problem: "xpress.problem") -> None:
        from xpress import SolStatus, SolveStatus

        facts = problem.attributes
        if facts.solstatus in (SolStatus.OPTIMAL, SolStatus.FEASIBLE):
            self.confirm(facts.objval)
            self.found(problem.getSolution())
        if facts.solvestatus == SolveStatus.FAILED or facts.solstatus == SolStatus.UNBOUNDED:
            raise BackendError(f"Xpress failed: {problem.getLastError() or 'numerical trouble'}")
        if facts.solstatus == SolStatus.INFEASIBLE:
            self.prove(math.inf)
        elif self.link.form.integrality.any():
            self.dual_bound(facts.bestbound)
        elif facts.solstatus == SolStatus.OPTIMAL:
            self.prove(facts.objval)

    def _inject(self, problem: "xpress.problem") -> None:
        if offer := self.link.offer():
            problem.addMipSol(self.in_full(offer, self.columns), name=str(len(self.offers)))
            self.offers.append(offer)

    def _on_solution(self, problem: "xpress.problem", _: None) -> None:
        with self.in_callback(problem.interrupt):
            self.found(problem.getCallbackSolution())

    def _on_node(self, problem: "xpress.problem", _: None) -> int:
        with self.in_callback(problem.interrupt):
            self.dual_bound(problem.attributes.bestbound)
            self._inject(problem)
        return 0  # the node stays

    def _on_verdict(self, problem: "xpress.problem", _: None, name: str, status: int) -> None:
        from xpress import UserSolStatus

        if UserSolStatus(status).name.startswith("ACCEPTED"):
            self.confirm(self.offers[int(name)].cost)
