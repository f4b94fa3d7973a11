"""HiGHS, from arrays or from Pyomo, with live injection."""

import math
import re
from typing import Any

import numpy as np

from restow.encodings.big_m import linearize, wide_row
from restow.encodings.to_highs import to_highs
from restow.errors import BackendError, InputError
from restow.language import Model
from restow.solvers.link import Link, Offer
from restow.solvers.tolerances import CLOSED_GAP, TOLERANCE, leeway

# Under these, the bounds that HiGHS reports are those of another model.
UNSOUND = ("solve_relaxation", "user_objective_scale", "user_cost_scale", "user_bound_scale")
_FAILURES = ("kModelError", "kSolveError", "kPresolveError", "kMemoryLimit")
_START_IS_FEASIBLE = re.compile(r"start solution is feasible|^Assessing feasibility.*: feasible")
_USER_SOLUTION = re.compile(r"\s*X\s+\d")  # a row of the search log, from the source X


def run(model: Model, link: Link) -> None:
    form = linearize(model)
    highs = to_highs(form)
    link.loaded(form)
    drive(highs, np.arange(len(form.cost)), link)


def drive(highs: Any, positions: np.ndarray, link: Link) -> None:
    """Solve a loaded `Highs`. Column k is at `positions[k]` in it, or nowhere if that is -1."""
    if warning := wide_row(link.form):
        link.note(warning)
    _configure(highs, link)
    _Driver(highs, positions, link).solve()


class _Driver:
    """Carries solutions, bounds and offers between a running HiGHS and the link."""

    def __init__(self, highs: Any, positions: np.ndarray, link: Link) -> None:
        self.highs, self.positions, self.link = highs, positions, link
        self.present = positions >= 0
        self.start = link.offer()
        self.unconfirmed: list[Offer] = []

    def solve(self) -> None:
        import highspy

        highs = self.highs
        highs.cbMipImprovingSolution.subscribe(lambda e: self._found(e.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(self._on_progress)
        highs.cbMipUserSolution.subscribe(self._on_poll)
        if self.start:
            solution = highspy.HighsSolution()
            solution.col_value = self._hand_over(self.start)
            highs.setSolution(solution)
        highs.cbLogging.subscribe(self._on_log)
        highs.run()
        self._conclude()

    def _conclude(self) -> None:
        from highspy import HighsModelStatus as Status, SolutionStatus

        highs = self.highs
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible:
            self._confirm(info.objective_function_value)
            self._found(highs.getSolution().col_value)
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):  # all columns are bounded
            self._prove(math.inf)
        elif status.name in _FAILURES:
            raise BackendError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        elif self.link.form.whole[self.present].any():
            self._prove_dual(info.mip_dual_bound)
        elif status == Status.kOptimal:
            self._prove(info.objective_function_value)

    def _on_progress(self, event: Any) -> None:
        self._confirm(event.data_out.mip_primal_bound)
        self._prove_dual(event.data_out.mip_dual_bound)

    def _on_poll(self, event: Any) -> None:
        self._confirm(event.data_out.mip_primal_bound)
        if offer := self.link.offer():
            event.data_in.setSolution(self._hand_over(offer))

    def _on_log(self, event: Any) -> None:
        if self.start and _START_IS_FEASIBLE.search(event.message):
            self._confirm(self.start.cost)
        elif self.unconfirmed and _USER_SOLUTION.match(event.message):
            # Presolve may have improved it on the way in, so that its cost tells nothing.
            self._confirm(self.unconfirmed[-1].cost)

    def _found(self, values: Any) -> None:
        point = np.asarray(values)[self.positions]
        self.link.found(np.where(self.present, point, self.link.form.lower))

    def _hand_over(self, offer: Offer) -> np.ndarray:
        """The offer in the order of HiGHS's columns. It now awaits its confirmation."""
        values = np.zeros(self.highs.getNumCol())
        values[self.positions[self.present]] = offer.point[self.present]
        self.unconfirmed.append(offer)
        return values

    def _confirm(self, primal_bound: float) -> None:
        """An injected point fires no callback of its own, but it moves the primal bound."""
        for offer in self.unconfirmed.copy():
            if abs(offer.cost - primal_bound) <= leeway(offer.cost):
                self.unconfirmed.remove(offer)
                self.link.answer(offer, "accepted")

    def _prove_dual(self, bound: float) -> None:
        if math.isfinite(bound):
            self._prove(min(bound, self.link.best))

    def _prove(self, bound: float) -> None:
        # With a cutoff, HiGHS calls a model infeasible that merely has nothing cheaper.
        cutoff = float(self.link.options.get("objective_bound", math.inf))
        self.link.bound(min(bound, cutoff))


def _configure(highs: Any, link: Link) -> None:
    import highspy

    link.refuse(*UNSOUND)
    # HiGHS otherwise keeps the thread count of the first solve in a process.
    highspy.Highs.resetGlobalScheduler(True)
    settings = {
        "output_flag": True,
        "log_to_console": True,
        "time_limit": link.remaining(),
        "random_seed": link.seed,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": max(CLOSED_GAP * link.form.cost_step(), TOLERANCE / 10),
        **({"threads": link.threads} if link.threads else {}),
    }
    for name, value in {**settings, **link.options}.items():
        simple = isinstance(value, int | float | str)
        if not simple or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"option {name}={value}: HiGHS has no such option, or not this value")
