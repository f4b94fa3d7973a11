"""One model's time to a proof, from its first variable on, through restow and through CPMpy."""

import multiprocessing
import os
import re
import time
import warnings
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

import cpmpy as cp
import psutil

import restow
from benchmarks.course.dialects import InCpmpy, InRestow
from restow.solvers.backends import backend_named

# Each solver's name in restow and in CPMpy.
SOLVERS = {
    "HiGHS": ("highs", "highs"),
    "SCIP": ("scip", "scip"),
    "CP-SAT": ("cpsat", "ortools"),
    "Pumpkin": ("cpmpy:pumpkin", "pumpkin"),
    "Gecode": ("minizinc:gecode", "minizinc:gecode"),
    "Glucose": ("pysat:glucose4", "pysat:glucose4"),
}
WORKERS = 2  # of CP-SAT
_MINIZINC_GLOBALS = (
    *("alldifferent", "table", "circuit", "inverse", "cumulative", "disjunctive"),
    *("global_cardinality", "lex_lesseq"),
)


class Run(NamedTuple):
    seconds: float
    proved: bool
    objective: float | None = None


def import_everything() -> None:
    for module in "pumpkin_solver", "pysat.pb", "pysat.card", "pysat.solvers", "scipy.optimize":
        import_module(module)
    for ours, _ in SOLVERS.values():
        backend_named(ours)[0].preload()
    restow.solve(restow.Model(), solver="highs")


def through_restow(write, classic, solver, limit):
    write(dialect := InRestow(), classic)
    threads = WORKERS if solver == "CP-SAT" else None
    result = restow.solve(
        dialect.model, solver=SOLVERS[solver][0], time_limit=limit, threads=threads
    )
    return result.status == "optimal", result.objective


def through_cpmpy(write, classic, solver, limit):
    write(dialect := InCpmpy(), classic)
    model, name = dialect.model, SOLVERS[solver][1]
    if solver == "Glucose":
        return _by_descent(model, name)
    loaded = _in_old_minizinc(model) if solver == "Gecode" else cp.SolverLookup.get(name, model)
    settings = {"CP-SAT": {"num_workers": WORKERS}, "HiGHS": {"mip_rel_gap": 0.0}}.get(solver, {})
    found = loaded.solve(time_limit=limit, **settings)
    if loaded.status().exitstatus.name in ("UNSATISFIABLE", "ERROR"):
        raise RuntimeError(f"every model has a solution, but CPMpy says {loaded.status()}")
    if not model.has_objective():
        return found, 0
    return loaded.status().exitstatus.name == "OPTIMAL", loaded.objective_value()


def _by_descent(model, name):
    """CPMpy's SAT solvers do not optimise, so each solution is followed by a call for a better."""
    solver, best = cp.SolverLookup.get(name), None
    solver._pb = import_module("pysat.pb")  # which CPMpy loads only if pypblib is there too
    solver.add(model.constraints)
    if not model.has_objective():
        return solver.solve(), 0
    solver.user_vars.update(cp.transformations.get_variables.get_variables(model.objective_))
    while solver.solve():
        best = int(model.objective_.value())
        solver.add(model.objective_ < best)
    return True, best


def _in_old_minizinc(model):
    """CPMpy asks for MiniZinc 2.8, and for `globals.mzn`, which Debian's Gecode cannot read."""
    interface = import_module("cpmpy.solvers.minizinc").CPM_minizinc
    interface.required_version = (2, 6, 0)
    interface.supported_global_constraints -= {"regular"}  # its spelling needs the later version
    solver = interface(model, subsolver="gecode")
    includes = "".join(f'include "{name}.mzn";' for name in _MINIZINC_GLOBALS)
    fragments = solver.mzn_model._code_fragments
    fragments[:] = [re.sub('include "globals.mzn";', includes, text) for text in fragments]
    return solver


def timed(route, write, classic, solver, limit) -> Run | None:
    """In a forked process, which can be ended. A miss counts the `limit`, and a crash is None."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def work():
        warnings.simplefilter("ignore")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        began = time.perf_counter()
        proved, objective = route(write, classic, solver, limit)
        theirs.send(Run(time.perf_counter() - began, bool(proved), objective))

    (process := context.Process(target=work)).start()
    theirs.close()
    run = None
    with suppress(EOFError):
        run = ours.recv() if ours.poll(limit + 0.2) else Run(limit, False)
    with suppress(psutil.Error):
        for member in [*psutil.Process(process.pid).children(recursive=True), process]:
            member.kill()
    process.join()
    return run if not run or (run.proved and run.seconds < limit) else Run(limit, False)
