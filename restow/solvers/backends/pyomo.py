"""Pyomo. It lacks callbacks, so a solver's package that it has loaded is driven directly."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from restow.catalogue import resolve, unknown
from restow.encodings.to_pyomo import to_pyomo
from restow.errors import InputError
from restow.language import Model
from restow.language.formulation import paused_collector
from restow.solvers.backends import cplex, gurobi, highs, programs, scip, xpress
from restow.solvers.backends.driver import Solve
from restow.solvers.backends.packages import lack
from restow.solvers.backends.routes import PYOMO_PACKAGES, pyomo_interface, route_of
from restow.solvers.interface.link import Link

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_LISTED = ("highs", "scip", "cbc", "glpk", "gurobi", "cplex", "xpress")
_PROGRAMS = {
    "cbc": "apt-get install coinor-cbc",
    "glpk": "apt-get install glpk-utils",
    "gurobi": "pip install gurobipy",
    "cplex": "pip install cplex",
}
# Pyomo calls these available, but they wrap other solvers, or take other kinds of model.
_UNFIT = (
    *("_mock", "_neos", "contrib.", "cp_optimizer", "gdpopt", "mindtpy", "mpec_", "multistart"),
    *("py", "scipy.", "trustregion"),
)


def variants() -> dict[str, str | None]:
    return {name: probe(name) for name in _LISTED}


def probe(name: str) -> str | None:
    if (interface := pyomo_interface(name)) in PYOMO_PACKAGES:
        return lack(PYOMO_PACKAGES[interface])
    import pyomo.environ as pyo

    if name not in pyo.SolverFactory:
        raise unknown("solver", f"pyomo:{name}", [f"pyomo:{other}" for other in _LISTED])
    if name.startswith(_UNFIT):
        raise InputError(f"pyomo:{name} is not a MILP solver; name one, such as pyomo:highs")
    logging.getLogger("pyomo").disabled = True
    try:
        present = pyo.SolverFactory(interface).available(exception_flag=False)
    finally:
        logging.getLogger("pyomo").disabled = False
    return None if present else _PROGRAMS.get(interface, f"install {name} where Pyomo can find it")


def run(model: Model, link: Link) -> None:
    import pyomo.environ  # noqa: F401  (fills the factories)

    form = link.linear_form(route_of("pyomo", link.variant).precision)
    package = PYOMO_PACKAGES.get(pyomo_interface(link.variant), "")
    with ExitStack() as stack:
        try:
            with paused_collector():
                solve = stack.enter_context(_LOADERS.get(package, _for_a_program)(to_pyomo(form)))
        except AttributeError:  # the handles on a loaded solver are private, and may be renamed
            if not package:
                raise
            link.note(f"this Pyomo hides its solver, so {package} was given the model directly")
            resolve(f"{__package__}.{package}:run")(model, link)
            return
        link.loaded(form)
        solve(link)


@contextmanager
def _for_a_program(concrete: "ConcreteModel") -> Iterator[Solve]:
    yield partial(programs.drive, concrete)


@contextmanager
def _into_highs(concrete: "ConcreteModel") -> Iterator[Solve]:
    from pyomo.contrib.solver.common.factory import SolverFactory

    interface = SolverFactory("highs")
    interface.set_instance(concrete)
    known = interface._pyomo_var_to_solver_var_map
    positions = [known.get(id(column), -1) for column in concrete.x.values()]
    yield partial(highs.drive, interface._solver_model, positions)


@contextmanager
def _into_scip(concrete: "ConcreteModel") -> Iterator[Solve]:
    from pyomo.contrib.solver.common.factory import SolverFactory

    interface = SolverFactory("scip_persistent")
    interface.set_instance(concrete)
    loaded, known = interface._solver_model, interface._pyomo_var_to_solver_var_map
    # Pyomo minimises a variable that a row ties to the objective, only to a relative tolerance.
    loaded.setObjective(interface._expr_visitor.walk_expression(concrete.cost.expr))
    loaded.delCons(interface._obj_con)
    loaded.delVar(interface._obj_var)
    yield partial(scip.drive, loaded, [known.get(column) for column in concrete.x.values()])


@contextmanager
def _into_gurobi(concrete: "ConcreteModel") -> Iterator[Solve]:
    from pyomo.environ import SolverFactory

    interface = SolverFactory("gurobi_persistent", manage_env=True)
    with gurobi.environment() as interface._env:
        interface.set_instance(concrete)
        with interface._solver_model as loaded:
            loaded.update()
            known = interface._pyomo_var_to_solver_var_map
            yield partial(gurobi.drive, loaded, [known[x].index for x in concrete.x.values()])


@contextmanager
def _into_cplex(concrete: "ConcreteModel") -> Iterator[Solve]:
    from pyomo.environ import SolverFactory

    interface = SolverFactory("cplex_persistent")
    with cplex.environment():
        interface.set_instance(concrete)
        with interface._solver_model as loaded:
            known = interface._pyomo_var_to_ndx_map
            yield partial(cplex.drive, loaded, [known[x] for x in concrete.x.values()])


@contextmanager
def _into_xpress(concrete: "ConcreteModel") -> Iterator[Solve]:
    from pyomo.environ import SolverFactory

    interface = SolverFactory("xpress_persistent")
    with xpress.environment():
        interface.set_instance(concrete)
        known = interface._pyomo_var_to_solver_var_map
        positions = [known[x].index for x in concrete.x.values()]
        yield partial(xpress.drive, interface._solver_model, positions)


_LOADERS: dict[str, Callable[["ConcreteModel"], AbstractContextManager[Solve]]] = {
    "highs": _into_highs,
    "scip": _into_scip,
    "gurobi": _into_gurobi,
    "cplex": _into_cplex,
    "xpress": _into_xpress,
}
