"""Pyomo: HiGHS and SCIP through their persistent interfaces, and any other solver it finds."""

import logging
import math
import time
from importlib.util import find_spec
from typing import Any

import numpy as np

from restow.catalogue import unknown
from restow.encodings.big_m import linearize, wide_row
from restow.encodings.to_pyomo import to_pyomo
from restow.errors import BackendError
from restow.language import Model
from restow.language.formulation import paused_collector
from restow.solvers.backends import highs, scip
from restow.solvers.link import Link

_PACKAGES = {"highs": "highspy", "scip": "pyscipopt"}
_PROGRAMS = {"cbc": "apt-get install coinor-cbc", "glpk": "apt-get install glpk-utils"}

# Each solver's own names for the seed, the thread count and the relative gap.
_SETTINGS = {
    "cbc": ("randomCbcSeed", "threads", "ratioGap"),
    "glpk": ("seed", None, None),
    "gurobi": ("Seed", "Threads", "MIPGap"),
    "cplex": ("randomseed", "threads", "mipgap"),
}


def variants() -> dict[str, str | None]:
    return {name: probe(name) for name in (*_PACKAGES, *_SETTINGS)}


def probe(name: str) -> str | None:
    if name in _PACKAGES:
        return None if find_spec(_PACKAGES[name]) else f"pip install {_PACKAGES[name]}"
    import pyomo.environ as pyo

    if name not in pyo.SolverFactory:
        raise unknown("solver", f"pyomo:{name}", [f"pyomo:{n}" for n in (*_PACKAGES, *_SETTINGS)])
    logging.getLogger("pyomo").disabled = True
    try:
        present = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        logging.getLogger("pyomo").disabled = False
    return None if present else _PROGRAMS.get(name, f"install {name} where Pyomo can find it")


def run(model: Model, link: Link) -> None:
    import pyomo.environ  # noqa: F401  (fills the factory)
    from pyomo.contrib.solver.common.factory import SolverFactory

    form = linearize(model)
    with paused_collector():
        concrete = to_pyomo(form)
        columns = list(concrete.x.values())
        if link.variant in _PACKAGES:
            interface = SolverFactory("highs" if link.variant == "highs" else "scip_persistent")
            interface.set_instance(concrete)
    link.loaded(form)
    if link.variant != "highs" and (warning := wide_row(form)):
        link.note(warning)
    # Pyomo has no callbacks for these two, so the loaded solver is driven directly.
    if link.variant == "highs":
        known = interface._pyomo_var_to_solver_var_map
        positions = np.array([known.get(id(column), -1) for column in columns])
        highs.drive(interface._solver_model, positions, link)
    elif link.variant == "scip":
        known = interface._pyomo_var_to_solver_var_map
        variables = [known.get(column) for column in columns]
        scip.drive(interface._solver_model, variables, interface._obj_var, link)
    else:
        _run_other(concrete, columns, link)


def _run_other(concrete: Any, columns: list[Any], link: Link) -> None:
    import pyomo.environ as pyo

    solver, ended = pyo.SolverFactory(link.variant), pyo.TerminationCondition
    names = _SETTINGS.get(link.variant.partition("_")[0], (None, None, None))
    for name, value in zip(names, (link.seed + 1, link.threads, 0), strict=True):
        if name and value is not None:
            solver.options[name] = value
    solver.options.update(link.options)
    extra = {}
    if start := link.offer():
        if solver.warm_start_capable():
            for column, value in zip(columns, start.point.tolist(), strict=True):
                column.set_value(value, skip_validation=True)
            extra["warmstart"] = True
        else:
            link.answer(start, "unsupported")
    # These solvers report only at the end, so they are asked to end early enough.
    seconds = max(1, math.floor(0.95 * link.remaining()))
    began = time.monotonic()
    results = solver.solve(concrete, timelimit=seconds, load_solutions=False, tee=True, **extra)
    condition = results.solver.termination_condition
    if condition in (ended.infeasible, ended.infeasibleOrUnbounded):
        # Solvers say this too of a model with nothing below a cutoff, which an option may set,
        # and CBC may say it when its time ends in presolve.
        if not link.options and time.monotonic() - began < seconds:
            link.bound(math.inf)
        else:
            link.note(f"{link.variant} found no solution: no proof, given its options or time")
        return
    if condition in (ended.error, ended.internalSolverError, ended.solverFailure):
        raise BackendError(f"{link.variant} ended with: {results.solver.message or condition}")
    if len(results.solution) and condition != ended.intermediateNonInteger:
        concrete.solutions.load_from(results)
        values = np.array([column.value for column in columns], dtype=float)  # None becomes NaN
        point = np.where(np.isnan(values), link.form.lower, values)
        link.found(point)
        # "Optimal" is a proof only where we know that no gap was allowed.
        exact = link.variant == "glpk" or names[2] is not None
        if condition == ended.optimal and exact and not link.options:
            link.bound(min(link.form.cost @ point, link.best))
            return
    if isinstance(bound := results.problem.lower_bound, int | float) and math.isfinite(bound):
        link.bound(min(bound, link.best))
