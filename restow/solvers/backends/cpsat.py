"""OR-Tools CP-SAT."""

import math
from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.to_cpsat import NATIVE, follows_search, to_cpsat
from restow.errors import BackendError
from restow.language import Model
from restow.solvers.backends.routes import CPSAT
from restow.solvers.interface.cpus import cpu_count
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    from ortools.sat.python.cp_model_helper import SatParameters

FULL_PORTFOLIO = 8  # workers; with fewer, CP-SAT leaves out the strategies that prove bounds


def run(model: Model, link: Link) -> None:
    from ortools.sat.python import cp_model

    form = link.integer_form(NATIVE)
    encoded = to_cpsat(form)
    link.follows_search = follows_search(form)
    link.loaded(form)
    if start := link.offer():
        encoded.proto.solution_hint.vars.extend(range(len(start.point)))
        encoded.proto.solution_hint.values.extend(start.point.round().astype(int).tolist())

    def on_log(line: str) -> None:
        print(line)
        if start and "hint is complete and is feasible" in line:
            link.answer(start, "accepted")

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            link.found(np.array(list(self.response_proto.solution)))

    solver = cp_model.CpSolver()
    solver.log_callback, solver.best_bound_callback = on_log, link.bound
    _configure(solver.parameters, link)
    status = solver.solve(encoded, Listener())
    if status == cp_model.MODEL_INVALID:
        raise BackendError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        link.bound(math.inf)
    elif status != cp_model.UNKNOWN:
        link.found(np.array(list(solver.response_proto.solution)))
        link.bound(solver.best_objective_bound)


def share_out(
    parameters: "SatParameters", threads: int | None, options: Container[str] = ()
) -> None:
    """A worker for each core. In a small portfolio, the first gets the strongest relaxation.

    A lone worker is better off without it, since no other is there to find solutions.
    """
    parameters.num_workers = threads or max(cpu_count(), 2)
    chosen = "subsolvers" in options or "num_workers" in options
    if 1 < parameters.num_workers < FULL_PORTFOLIO and not chosen:
        parameters.extra_subsolvers.append("max_lp")


def _configure(parameters: "SatParameters", link: Link) -> None:
    link.refuse(*CPSAT.unsound)
    parameters.max_time_in_seconds = link.remaining()
    share_out(parameters, link.threads, link.options)
    parameters.random_seed = link.seed
    parameters.log_search_progress, parameters.log_to_stdout = True, False
    parameters.catch_sigint_signal = False
    for name, value in link.options.items():
        if name.endswith("subsolvers"):
            value = repr(value.split(",") if isinstance(value, str) else list(value))
        text = str(value).lower() if isinstance(value, bool) else value
        if not parameters.merge_text_format(f"{name}: {text}"):
            raise CPSAT.refusal(name, value)
