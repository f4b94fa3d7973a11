"""From an instance to a loaded solver, and on to a proof: by hand, or through restow."""

import time
from contextlib import suppress

from benchmarks.baselines import bsrrp, container
from restow.catalogue import problem_of, resolve
from restow.solvers.backends import backend_named
from restow.solvers.backends.cpsat import WORKERS
from restow.solvers.link import Link

MODELS = {"container": (container, "paper"), "bsrrp": (bsrrp, "exact")}
IMPORTS = {
    "pyomo": ("pyomo.environ", "pyomo.contrib.solver.common.factory", "highspy"),
    "cpmpy": ("cpmpy", "ortools.sat.python.cp_model"),
    "ortools": ("ortools.sat.python.cp_model",),
}


def by_hand(library: str, instance, seed: int | None = None) -> dict:
    """`load` is in seconds, of which `prepare` went to listing terms. With a seed it is solved."""
    module = MODELS[instance.problem][0]
    began = time.perf_counter()
    data = module.prepare(instance)
    prepared = time.perf_counter()
    model = getattr(module, f"in_{library}")(data)
    if library == "pyomo":
        from pyomo.contrib.solver.common.factory import SolverFactory

        (interface := SolverFactory("highs")).set_instance(model)
        highs = interface._solver_model
    elif library == "cpmpy":
        import cpmpy as cp

        model = cp.SolverLookup.get("ortools", model).ort_model
    facts = {"prepare": prepared - began, "load": time.perf_counter() - began}
    facts["variables"] = highs.getNumCol() if library == "pyomo" else len(model.proto.variables)
    if seed is None:
        return facts
    if library == "pyomo":
        highs.resetGlobalScheduler(True)
        highs.setOptionValue("random_seed", seed)
        highs.setOptionValue("mip_rel_gap", 0)
        highs.run()
        optimum = highs.getInfo().objective_function_value
    else:
        from ortools.sat.python import cp_model

        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
        solver.solve(model)
        optimum = solver.objective_value
    return facts | {"proof": time.perf_counter() - began, "optimum": round(optimum) / module.SCALE}


class _Loaded(Exception):
    pass


def by_restow(solver: str, instance, seed: int | None = None) -> dict:
    backend, variant = backend_named(solver)
    formulation = resolve(problem_of(instance).formulations[MODELS[instance.problem][1]])
    facts = {}

    def hear(kind, *said):
        if kind == "loaded":
            facts.update(
                load=time.perf_counter() - began, nonzeros=said[0], variables=len(link.form.cost)
            )
            if seed is None:
                raise _Loaded
        elif kind == "bound":
            facts["optimum"] = round(said[0], 6)

    began = time.perf_counter()
    link = Link(formulation.build(instance), hear, variant, seed=seed or 0)
    with suppress(_Loaded):
        resolve(backend.run)(link.model, link)
    return facts | {"proof": time.perf_counter() - began}
