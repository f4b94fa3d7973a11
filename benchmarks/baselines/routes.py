"""From an instance to a loaded solver, and on to a proof: by hand, or through restow.

Both give the solver the same settings. With a seed, the model is solved.
"""

import math
import time
from contextlib import suppress

from attrs import define

from benchmarks.baselines import bsrrp, container
from restow.catalogue import problem_of, resolve
from restow.solvers.backends import backend_named
from restow.solvers.backends.cpsat import share_out
from restow.solvers.interface.link import Link
from restow.solvers.interface.messages import Loaded, ModelBound

MODELS = {"container": (container, "paper"), "bsrrp": (bsrrp, "exact")}
LIMIT = 15  # seconds for a proof; the times have a long tail
IMPORTS = {
    "pyomo": ("pyomo.environ", "pyomo.contrib.solver.common.factory", "highspy"),
    "cpmpy": ("cpmpy", "ortools.sat.python.cp_model"),
    "ortools": ("ortools.sat.python.cp_model",),
}


@define
class Measures:
    """Times are seconds since the instance was at hand."""

    prepared: float = 0  # each row's terms are listed
    loaded: float = 0
    proved: float = 0
    optimum: float | None = None  # infinite if there is no plan; unproved at the limit
    variables: int = 0
    constraints: int = 0
    nonzeros: int = 0
    megabytes: float = 0


def by_hand(library: str, instance, seed: int | None = None) -> Measures:
    module, measures = MODELS[instance.problem][0], Measures()
    load, solve = _LIBRARIES[library]
    began = time.perf_counter()
    data = module.prepare(instance)
    measures.prepared = time.perf_counter() - began
    solver = load(getattr(module, f"in_{library}")(data))
    measures.loaded = time.perf_counter() - began
    if library == "pyomo":
        measures.variables, measures.constraints = solver.getNumCol(), solver.getNumRow()
    else:
        measures.variables = len(solver.proto.variables)
        measures.constraints = len(solver.proto.constraints)
    if seed is not None:
        measures.optimum = round(solve(solver, seed), 0) / module.SCALE
        measures.proved = time.perf_counter() - began
    return measures


class _Loaded(Exception):
    pass


def by_restow(solver: str, instance, seed: int | None = None) -> Measures:
    """The back end's own code, so a proof includes checking each solution on the way."""
    backend, variant = backend_named(solver)
    formulation = resolve(problem_of(instance).formulations[MODELS[instance.problem][1]])
    measures = Measures()

    def hear(message):
        if isinstance(message, Loaded):
            measures.loaded, measures.nonzeros = time.perf_counter() - began, message.nonzeros
            measures.constraints, measures.variables = link.form.matrix.shape
            if seed is None:
                raise _Loaded
        elif isinstance(message, ModelBound):
            measures.optimum = round(float(message.cost), 6)

    began = time.perf_counter()
    deadline = math.inf if seed is None else time.monotonic() + LIMIT
    link = Link(formulation.build(instance), hear, variant, seed=seed or 0, deadline=deadline)
    with suppress(_Loaded):
        resolve(backend.run)(link.model, link)
    measures.proved = time.perf_counter() - began
    return measures


def _from_pyomo(model):
    from pyomo.contrib.solver.common.factory import SolverFactory

    interface = SolverFactory("highs")
    interface.set_instance(model)
    return interface._solver_model


def _from_cpmpy(model):
    import cpmpy as cp

    return cp.SolverLookup.get("ortools", model).ort_model


def _on_highs(highs, seed: int) -> float:
    highs.resetGlobalScheduler(True)
    # Costs are whole numbers, so a gap below 1 is a proof.
    for name, value in ("random_seed", seed), ("mip_rel_gap", 0), ("mip_abs_gap", 0.9):
        highs.setOptionValue(name, value)
    highs.setOptionValue("time_limit", LIMIT)
    highs.run()
    infeasible = highs.modelStatusToString(highs.getModelStatus()) == "Infeasible"
    return math.inf if infeasible else highs.getInfo().objective_function_value


def _on_cpsat(model, seed: int) -> float:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    share_out(solver.parameters, threads=None)
    solver.parameters.random_seed, solver.parameters.max_time_in_seconds = seed, LIMIT
    return math.inf if solver.solve(model) == cp_model.INFEASIBLE else solver.objective_value


_LIBRARIES = {
    "pyomo": (_from_pyomo, _on_highs),
    "cpmpy": (_from_cpmpy, _on_cpsat),
    "ortools": (lambda model: model, _on_cpsat),
}
