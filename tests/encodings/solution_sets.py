"""Every solution of a random model, as each target sees it."""

import json
import math
import subprocess

import numpy as np

from restow.catalogue import resolve
from restow.encodings import to_cpmpy, to_cpsat, to_minizinc
from restow.encodings.big_m import big_m
from restow.encodings.flatten import flatten
from restow.encodings.integers import to_integers
from restow.encodings.names import column_names
from restow.encodings.sat import Cnf, sums
from restow.encodings.to_highs import to_highs
from restow.encodings.to_pyomo import to_pyomo
from restow.language.target import Choices
from restow.solvers.backends import backend_named
from restow.solvers.interface.link import Link
from restow.solvers.interface.messages import Heard
from restow.solvers.interface.rounds import solve_in_rounds


def _flat(case, family, native=()):
    return flatten(case.model, native, family, getattr(case, "choices", Choices()))


def _linear(case):
    return big_m(_flat(case, "MILP"))


def _in_model_units(case, form, points):
    return {tuple(v * form.unit[k] for k, v in enumerate(p[: len(case.variables)])) for p in points}


def _by_fixing(case, highs, positions):
    import highspy

    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    found = set()
    for point in case.points:
        for position, value in zip(positions, point, strict=False):
            if position is not None:
                highs.changeColBounds(position, float(value), float(value))
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            found.add(point)
    return found


def on_highs(case):
    return _by_fixing(case, to_highs(_linear(case)), range(len(case.variables)))


def on_pyomo(case):
    import pyomo.environ  # noqa: F401
    from pyomo.contrib.solver.common.factory import SolverFactory

    concrete, interface = to_pyomo(_linear(case)), SolverFactory("highs")
    interface.set_instance(concrete)
    positions = [interface._pyomo_var_to_solver_var_map.get(id(x)) for x in concrete.x.values()]
    return _by_fixing(case, interface._solver_model, positions)


def on_cpsat(case):
    from ortools.sat.python import cp_model

    form = to_integers(_flat(case, "CP", to_cpsat.NATIVE))
    encoded, solver, points = to_cpsat.to_cpsat(form), cp_model.CpSolver(), []
    encoded.clear_objective()

    own = [encoded.get_int_var_from_proto_index(k) for k in range(len(case.variables))]
    solver.parameters.num_workers = 1
    while (status := solver.solve(encoded)) == cp_model.OPTIMAL:
        points.append([solver.value(x) for x in own])
        encoded.add_forbidden_assignments(own, points[-1:])
    assert status == cp_model.INFEASIBLE, encoded.validate()
    return _in_model_units(case, form, points)


def on_cpmpy(case):
    import cpmpy as cp

    form = to_integers(_flat(case, "CP", to_cpmpy.NATIVE - {"element_of_variables"}))
    encoded, x = to_cpmpy.to_cpmpy(form)
    solver, points = cp.SolverLookup.get("ortools", cp.Model(encoded.constraints)), []
    solver.user_vars.update(own := x[: len(case.variables)])
    while solver.solve(num_workers=1):
        points.append([int(v.value()) for v in own])
        solver.add(cp.any([v != value for v, value in zip(own, points[-1], strict=True)]))
    return _in_model_units(case, form, points)


def on_minizinc(case):
    form = to_integers(_flat(case, "CP", to_minizinc.NATIVE))
    text = to_minizinc.to_minizinc(form).rpartition("\nsolve ")[0]
    shown = ", ".join(column_names(form)[: len(case.variables)])
    run = subprocess.run(
        ["minizinc", "--solver", "gecode", "--all-solutions", "--input-from-stdin"],
        input=f"{text}\nsolve satisfy;\noutput [show([{shown}])];",
        capture_output=True,
        text=True,
    )
    assert "=====" in run.stdout and "ERROR" not in run.stdout, run.stderr
    return _in_model_units(
        case, form, [json.loads(x) for x in run.stdout.splitlines() if x[:1] == "["]
    )


def on_sat(case):
    from pysat.solvers import Solver

    form = to_integers(_flat(case, "SAT"))
    cnf = Cnf(form, case.rng.choice(["order", "direct", "binary"]), case.rng.choice(sums.ENCODINGS))
    own, points = cnf.columns[: len(case.variables)], []
    with Solver("glucose4", cnf.clauses.rows) as solver:
        while solver.solve():
            points.append(cnf.point(solver.get_model()).astype(int).tolist())
            solver.add_clause(
                [-x for c, v in zip(own, points[-1], strict=False) for x in c.saying(v)]
            )
    return _in_model_units(case, form, points)


def by_evaluation(case):
    """Also: each solution, carried forwards as a start, satisfies every rewritten row."""
    whole = _flat(case, "CP", to_cpsat.NATIVE), _flat(case, "SAT")
    found, forms = set(), (_linear(case), *map(to_integers, whole))
    for point in case.points:
        values = case.model.values(dict(zip(case.variables, point, strict=True)))
        if not list(values.violations(case.model)):
            found.add(point)
            for form in forms:
                start = form.point(values)
                sums_, needed = form.matrix @ start, (form.enforcement > 0).sum(axis=1)
                holds = (sums_ >= form.row_lower - 1e-6) & (sums_ <= form.row_upper + 1e-6)
                assert (holds | (form.enforcement @ start < needed)).all()
                assert (start >= form.lower - 1e-6).all() and (start <= form.upper + 1e-6).all()
                assert np.array_equal(start[form.integrality], start[form.integrality].round())
    return found


TARGETS = {
    "evaluation": by_evaluation,
    "highs": on_highs,
    "pyomo": on_pyomo,
    "cpsat": on_cpsat,
    "cpmpy": on_cpmpy,
    "minizinc": on_minizinc,
    "sat": on_sat,
}


def optimum(case, solver):
    """The proved optimum on a back end, run in this process; None if there is no solution."""
    backend, variant = backend_named(solver)
    heard = Heard()
    link = Link(case.model, heard, variant, threads=1, choices=getattr(case, "choices", Choices()))
    solve_in_rounds(resolve(backend.run), link)
    if not heard.values:
        assert heard.bound == math.inf, heard
        return None
    best = heard.values[case.model.ledger.objective]
    assert abs(case.sense * heard.bound - best) < 1e-6, heard
    return best
