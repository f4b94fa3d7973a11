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

_START_IS_FEASIBLE = re.compile(r"start solution is feasible|^Assessing feasibility.*: feasible")
_USER_SOLUTION = re.compile(r"\s*X\s+\d")  # a row of the search log, from the source X


def run(model: Model, link: Link) -> None:
    form = linearize(model)
    highs = to_highs(form)
    link.loaded(form)
    drive(highs, np.arange(len(form.cost)), link)


def drive(highs: Any, positions: np.ndarray, link: Link) -> None:
    """Solve a loaded `Highs`. Column k is at `positions[k]` in it, or nowhere if that is -1."""
    import highspy

    form, present = link.form, positions >= 0
    if warning := wide_row(form):
        link.note(warning)
    _configure(highs, link)
    unconfirmed: list[Offer] = []

    def prove(bound: float) -> None:
        # With a cutoff, HiGHS calls a model infeasible that merely has nothing cheaper.
        link.bound(min(bound, float(link.options.get("objective_bound", math.inf))))

    def ours(values: Any) -> np.ndarray:
        return np.where(present, np.asarray(values)[positions], form.lower)

    def theirs(offer: Offer) -> np.ndarray:
        values = np.zeros(highs.getNumCol())
        values[positions[present]] = offer.point[present]
        unconfirmed.append(offer)
        return values

    def confirm(primal_bound: float) -> None:
        # An injected point fires no callback of its own, but it moves the primal bound.
        for offer in [
            o for o in unconfirmed if abs(o.cost - primal_bound) <= 1e-6 * max(1, abs(o.cost))
        ]:
            unconfirmed.remove(offer)
            link.answer(offer, "accepted")

    def on_progress(event: Any) -> None:
        confirm(event.data_out.mip_primal_bound)
        if math.isfinite(event.data_out.mip_dual_bound):
            prove(min(event.data_out.mip_dual_bound, link.best))

    def on_poll(event: Any) -> None:
        confirm(event.data_out.mip_primal_bound)
        if offer := link.offer():
            event.data_in.setSolution(theirs(offer))

    def on_log(event: Any) -> None:
        if start and _START_IS_FEASIBLE.search(event.message):
            confirm(start.cost)
        elif unconfirmed and _USER_SOLUTION.match(event.message):
            # Presolve may have improved it on the way in, so that its cost tells nothing.
            confirm(unconfirmed[-1].cost)

    highs.cbMipImprovingSolution.subscribe(
        lambda event: link.found(ours(event.data_out.mip_solution))
    )
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.cbMipUserSolution.subscribe(on_poll)
    if start := link.offer():
        solution = highspy.HighsSolution()
        solution.col_value = theirs(start)
        highs.setSolution(solution)
    highs.cbLogging.subscribe(on_log)
    highs.run()

    status, info, known = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        confirm(info.objective_function_value)
        link.found(ours(highs.getSolution().col_value))
    if status in (known.kInfeasible, known.kUnboundedOrInfeasible):  # every column is bounded
        prove(math.inf)
    elif status in (known.kModelError, known.kSolveError, known.kPresolveError, known.kMemoryLimit):
        raise BackendError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    elif form.whole[present].any():
        prove(min(info.mip_dual_bound, link.best) if info.mip_dual_bound < math.inf else -math.inf)
    elif status == known.kOptimal:
        prove(info.objective_function_value)


def _configure(highs: Any, link: Link) -> None:
    import highspy

    link.refuse("solve_relaxation")
    # HiGHS otherwise keeps the thread count of the first solve in a process.
    highspy.Highs.resetGlobalScheduler(True)
    settings = {
        "output_flag": True,
        "log_to_console": True,
        "time_limit": link.remaining(),
        "random_seed": link.seed,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": max(0.9 * link.form.cost_step(), 1e-7),
        **({"threads": link.threads} if link.threads else {}),
    }
    for name, value in {**settings, **link.options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"option {name}={value}: HiGHS has no such option, or not this value")
