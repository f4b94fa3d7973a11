"""HiGHS, with live injection."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.to_highs import to_highs
from restow.errors import BackendError
from restow.language import Model
from restow.solvers.backends.driver import Driver
from restow.solvers.backends.routes import HIGHS, Setting
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    from highspy import Highs, HighsCallbackEvent

_FAILURES = ("kModelError", "kSolveError", "kPresolveError", "kMemoryLimit")
_START_IS_FEASIBLE = re.compile(r"start solution is feasible|^Assessing feasibility.*: feasible")
_USER_SOLUTION = re.compile(r"\s*X\s+\d")  # a row of the search log, from the source X


def run(model: Model, link: Link) -> None:
    form = link.linear_form(HIGHS.precision)
    highs = to_highs(form)
    link.loaded(form)
    drive(highs, None, link)


def drive(
    highs: "Highs", positions: Sequence[int] | None, link: Link, partial: bool = False
) -> None:
    """Solve a loaded `Highs`. The other parameters are those of a Driver."""
    _Driver(positions, link, partial).solve(highs)


class _Driver(Driver):
    route = HIGHS

    def solve(self, highs: "Highs") -> None:
        import highspy

        def assign(name: str, value: Setting) -> None:
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(name)

        self.highs = highs
        # HiGHS otherwise keeps the thread count of the first solve in a process.
        highspy.Highs.resetGlobalScheduler(True)
        self.configure(assign)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_progress)
        if not self.partial:
            highs.cbMipUserSolution.subscribe(self._on_poll)
        self.start = self.link.offer()
        if self.start and self.partial:
            positions, values = self.hand_over(self.start)
            highs.setSolution(len(values), np.array(positions, np.int32), np.array(values))
        elif self.start:
            solution = highspy.HighsSolution()
            solution.col_value = self.in_full(self.start, highs.getNumCol())
            highs.setSolution(solution)
        highs.cbLogging.subscribe(self._on_log)
        highs.run()
        self._conclude()

    def _conclude(self) -> None:
        from highspy import HighsModelStatus as Status, SolutionStatus

        highs = self.highs
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible:
            self.confirm(info.objective_function_value)
            self.found(highs.getSolution().col_value)
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # it has no ray
            self.prove(math.inf)
        elif status.name in _FAILURES:
            raise BackendError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        elif self.link.form.integrality[self.present].any():
            self.dual_bound(info.mip_dual_bound)
        elif status == Status.kOptimal:
            self.prove(info.objective_function_value)

    def _on_solution(self, event: "HighsCallbackEvent") -> None:
        self.found(event.data_out.mip_solution)

    def _on_progress(self, event: "HighsCallbackEvent") -> None:
        # An injected point fires no callback of its own, but it moves the primal bound.
        self.confirm(event.data_out.mip_primal_bound)
        self.dual_bound(event.data_out.mip_dual_bound)

    def _on_poll(self, event: "HighsCallbackEvent") -> None:
        self.confirm(event.data_out.mip_primal_bound)
        if offer := self.link.offer():
            event.data_in.setSolution(self.in_full(offer, self.highs.getNumCol()))

    def _on_log(self, event: "HighsCallbackEvent") -> None:
        if self.start and _START_IS_FEASIBLE.search(event.message):
            self.confirm(self.start.cost)
        elif self.unconfirmed and _USER_SOLUTION.match(event.message):
            # Presolve may have improved it on the way in, so that its cost tells nothing.
            self.confirm(self.unconfirmed[-1].cost)
