"""Any solver that CPMpy finds. A MILP solver that it has loaded is driven directly."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from restow.catalogue import unknown
from restow.encodings.to_cpmpy import native_to, to_cpmpy
from restow.errors import InputError
from restow.language import Model
from restow.solvers.backends import cplex, gurobi, highs, scip
from restow.solvers.backends.cpmpy_driver import CpmpyDriver
from restow.solvers.backends.driver import Solve, own_words
from restow.solvers.backends.packages import PACKAGES, lack
from restow.solvers.backends.routes import route_of
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    import cpmpy
    from cpmpy.expressions.core import Expression

# The modules that each solver needs, with their distributions. CPMpy's own test starts the
# solver, and what is started here does not work in the worker's process and thread.
_SAT = {"pysat": "python-sat[pb]", "pindakaas": "pindakaas"}
_NEEDS: dict[str, dict[str, str]] = {
    "ortools": {"ortools": "ortools"},
    "pumpkin": {"pumpkin_solver": "pumpkin-solver"},
    "z3": {"z3": "z3-solver"},
    "choco": {"pychoco": "pychoco"},
    "cpo": {"docplex": "docplex cplex"},
    "pysat": _SAT,
    "rc2": _SAT,
    "pindakaas": {"pindakaas": "pindakaas"},
    "highs": {},
    "scip": {},
    "gurobi": {},
    "cplex": {"docplex": "docplex cplex"},
}
# Those of PySAT's that take assumptions, and can be interrupted when time is up.
_INTERRUPTIBLE = (
    *("glucose3", "glucose4", "glucose42", "gluecard3", "gluecard4", "maplechrono", "maplecm"),
    *("maplesat", "mergesat3", "minicard", "minisat22"),
)
_UNSAFE = {
    "choco": {"regular"},  # 0.4 ends the process on most automata
    "ortools": {"element_of_variables"},  # as on our own route to CP-SAT
    "pumpkin": {"no_overlap", "cumulative"},  # 0.5 accepts some overlaps, and panics on others
}


def variants() -> dict[str, str | None]:
    return {name: probe(name) for name in _NEEDS}


def probe(name: str) -> str | None:
    import cpmpy as cp

    if "lingeling" in name.lower():
        raise InputError("Lingeling is not offered: its licence forbids commercial use")
    known = dict(cp.SolverLookup.base_solvers())
    base, _, inner = name.partition(":")
    if base not in known:
        raise unknown("solver", f"cpmpy:{name}", [f"cpmpy:{other}" for other in known])
    if base == "pysdd":
        raise InputError("cpmpy:pysdd takes no time limit; for a SAT solver, use pysat")
    if inner and base in _NEEDS and inner not in _inner_solvers(base):
        remedy = f"cpmpy:{base}" + (", or pysat:NAME for CaDiCaL" if base == "pysat" else "")
        raise InputError(f"cpmpy:{name} is not a solver that CPMpy can stop in time; use {remedy}")
    if base not in _NEEDS:
        return None if known[base].supported() else f"install {base} for CPMpy"
    if absent := [package for module, package in _NEEDS[base].items() if not find_spec(module)]:
        return f"pip install {' '.join(absent)}"
    if base == "cpo" and not known[base].supported():
        return "pip install cplex, and put its program cpoptimizer on the PATH"
    return lack(base) if base in PACKAGES else None


def _inner_solvers(base: str) -> tuple[str, ...]:
    return {"pysat": _INTERRUPTIBLE, "z3": ("sat", "opt")}.get(base, ())


def run(model: Model, link: Link) -> None:
    base = link.variant.partition(":")[0]
    route = route_of("cpmpy", link.variant)
    form = link.integer_form(_natives(base), route.largest, route.precision, route.title)
    encoded, columns = to_cpmpy(form)
    with _LOADERS.get(base, partial(_into_other, link))(encoded, columns) as solve:
        link.loaded(form)
        solve(link)


def _natives(base: str) -> frozenset[str]:
    """None for a MILP or SAT solver, which is better served by our decompositions."""
    import cpmpy as cp

    if base in _LOADERS or base in ("pysat", "rc2", "pindakaas"):
        return frozenset()
    unsafe = _UNSAFE.get(base, set())
    return (
        native_to(dict(cp.SolverLookup.base_solvers())[base].supported_global_constraints) - unsafe
    )


@contextmanager
def _into_highs(encoded: "cpmpy.Model", columns: list["Expression"]) -> Iterator[Solve]:
    from cpmpy import SolverLookup

    solver = SolverLookup.get("highs", encoded)
    positions = solver.solver_vars(columns)
    more = solver.highs.getNumCol() > len(columns)
    yield partial(highs.drive, solver.highs, positions, partial=more)


@contextmanager
def _into_scip(encoded: "cpmpy.Model", columns: list["Expression"]) -> Iterator[Solve]:
    from cpmpy import SolverLookup

    solver = SolverLookup.get("scip", encoded)
    variables = solver.solver_vars(columns)
    more = solver.scip_model.getNVars() > len(columns)
    yield partial(scip.drive, solver.scip_model, variables, partial=more)


@contextmanager
def _into_gurobi(encoded: "cpmpy.Model", columns: list["Expression"]) -> Iterator[Solve]:
    from cpmpy.solvers import gurobi as interface

    shared = interface.GRB_ENV
    try:
        with gurobi.environment() as interface.GRB_ENV:
            solver = interface.CPM_gurobi(encoded)
            with solver.grb_model as loaded:
                variables = solver.solver_vars(columns)
                loaded.update()
                yield partial(gurobi.drive, loaded, [variable.index for variable in variables])
    finally:
        interface.GRB_ENV = shared


@contextmanager
def _into_cplex(encoded: "cpmpy.Model", columns: list["Expression"]) -> Iterator[Solve]:
    from cpmpy import SolverLookup

    with cplex.environment():
        solver = SolverLookup.get("cplex", encoded)
        with solver.cplex_model as loaded:
            positions = [variable.index for variable in solver.solver_vars(columns)]
            more = loaded.number_of_variables > len(columns)
            yield partial(cplex.drive, loaded.get_cplex(), positions, partial=more)


@contextmanager
def _into_other(link: Link, encoded: "cpmpy.Model", columns: list["Expression"]) -> Iterator[Solve]:
    errors: list[type[Exception]] = []
    if link.variant == "cpo":
        from docplex.cp.utils import CpoException

        errors.append(CpoException)
    with own_words(route_of("cpmpy", link.variant), *errors):
        driver = CpmpyDriver(encoded, columns, link)
        yield lambda _: driver.solve()


_LOADERS = {"highs": _into_highs, "scip": _into_scip, "gurobi": _into_gurobi, "cplex": _into_cplex}
