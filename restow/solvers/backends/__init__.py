"""The register of back ends. Each is a function `run(model, link)` that knows no problem."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from attrs import field, frozen

from restow.catalogue import plugins, resolve, unknown
from restow.errors import InputError
from restow.solvers.backends.packages import PACKAGES, RENEW, lack
from restow.solvers.backends.routes import PYOMO_PACKAGES, pyomo_interface


@frozen(kw_only=True)
class Backend:
    """`run` and `variants` are objects, or "module:name" to be imported when used.

    `needs` lists the modules that `run` imports. `variants()` returns the names that may follow a
    colon, each with None if it is present and otherwise with how to get it. `probe(name)` does
    the same for one name, where that is quicker or knows more. `injection` is live, resume or
    restart. `external` says that the solver is a separate program.
    """

    name: str
    family: str
    run: Any
    summary: str = ""
    needs: tuple[str, ...] = ()
    install: str = ""
    variants: Any = None
    probe: Any = None
    default_variant: str = ""
    injection: str = "restart"
    injection_by_variant: Mapping[str, str] = field(factory=dict)
    external: bool = False

    def missing(self, variant: str = "") -> str | None:
        """How to get this solver if it is absent. An unknown variant is an InputError."""
        if any(find_spec(module.partition(".")[0]) is None for module in self.needs):
            return self.install or f"install {', '.join(self.needs)}"
        if self.probe:
            return resolve(self.probe)(variant or self.default_variant)
        known = resolve(self.variants)() if self.variants else {"": None}
        if (variant or self.default_variant) not in known:
            names = [f"{self.name}:{name}".rstrip(":") for name in known]
            raise unknown("solver", f"{self.name}:{variant}", names)
        return known[variant or self.default_variant]

    def injection_for(self, variant: str) -> str:
        return self.injection_by_variant.get(variant or self.default_variant, self.injection)

    def preload(self) -> None:
        """Import the solver here, so that every forked process has it."""
        with suppress(ImportError):  # the worker then meets it too, and is reported to have failed
            resolve(self.run)
            for module in self.needs:
                import_module(module)


@frozen(kw_only=True)
class _Pyomo(Backend):
    def injection_for(self, variant: str) -> str:
        in_process = pyomo_interface(variant or self.default_variant) in PYOMO_PACKAGES
        return "live" if in_process else "restart"


@frozen(kw_only=True)
class _PlainName(Backend):
    """A solver by its own name. It has a `run` of its own if it is one of the PACKAGES.

    Without that package, the first of the `others` that is present stands in.
    """

    others: tuple[str, ...]

    def stand_in(self) -> str | None:
        if self.name in PACKAGES and lack(self.name) is None:
            return None
        for other in self.others:
            backend, variant = look_up(other)
            with suppress(InputError):  # MiniZinc knows only the solvers that it was built with
                if backend.missing(variant) is None:
                    return other
        return None

    def missing(self, variant: str = "") -> str | None:
        if variant:
            raise unknown("solver", f"{self.name}:{variant}", [self.name, *self.others])
        if self.stand_in():
            return None
        return lack(self.name) if self.name in PACKAGES else self.install


def _package(name: str, title: str, *others: str) -> Backend:
    return _PlainName(
        name=name,
        family="MILP",
        summary=f"{title}, through its Python package",
        run=f"{_HERE}.{name}:run",
        needs=(PACKAGES[name],),
        injection="live",
        others=others,
    )


def _program(name: str, family: str, install: str, *others: str) -> Backend:
    return _PlainName(name=name, family=family, run=None, install=install, others=others)


def _extra(name: str) -> str:
    return f'pip install "restow[{name}]"'


_HERE = __name__
_OURS = (
    Backend(
        name="highs",
        family="MILP",
        summary="HiGHS, handed the model as arrays",
        run=f"{_HERE}.highs:run",
        needs=("highspy",),
        install="pip install highspy",
        injection="live",
    ),
    _package("scip", "SCIP", "minizinc:scip"),
    _package("gurobi", "Gurobi", "pyomo:gurobi", "minizinc:gurobi"),
    _package("cplex", "CPLEX", "pyomo:cplex", "minizinc:cplex"),
    _package("xpress", "Xpress", "minizinc:xpress"),
    _program(
        "cbc",
        "MILP",
        f"{_extra('pyomo')}, and apt-get install coinor-cbc",
        "pyomo:cbc",
        "minizinc:coin-bc",
    ),
    _program("glpk", "MILP", f"{_extra('pyomo')}, and apt-get install glpk-utils", "pyomo:glpk"),
    _program(
        "gecode", "CP", f"{_extra('minizinc')}, and apt-get install minizinc", "minizinc:gecode"
    ),
    _Pyomo(
        name="pyomo",
        family="MILP",
        summary="through Pyomo",
        run=f"{_HERE}.pyomo:run",
        needs=("pyomo.environ",),
        install=_extra("pyomo"),
        variants=f"{_HERE}.pyomo:variants",
        probe=f"{_HERE}.pyomo:probe",
        default_variant="highs",
        external=True,
    ),
    Backend(
        name="cpsat",
        family="CP",
        summary="OR-Tools CP-SAT, with native global constraints",
        run=f"{_HERE}.cpsat:run",
        needs=("ortools.sat.python.cp_model",),
        install="pip install ortools",
    ),
    Backend(
        name="cpmpy",
        family="CP",
        summary="through CPMpy",
        run=f"{_HERE}.cpmpy:run",
        needs=("cpmpy",),
        install=_extra("cpmpy"),
        variants=f"{_HERE}.cpmpy:variants",
        probe=f"{_HERE}.cpmpy:probe",
        default_variant="ortools",
    ),
    Backend(
        name="minizinc",
        family="CP",
        summary="through MiniZinc",
        run=f"{_HERE}.minizinc:run",
        needs=("minizinc",),
        install=f"{_extra('minizinc')}, and apt-get install minizinc",
        variants=f"{_HERE}.minizinc:variants",
        default_variant="gecode",
        external=True,
    ),
    Backend(
        name="pysat",
        family="SAT",
        summary="clauses, with an anytime optimisation loop",
        run=f"{_HERE}.pysat:run",
        needs=("pysat.solvers",),
        install=_extra("sat"),
        variants=f"{_HERE}.pysat:variants",
        default_variant="cadical195",
        injection="resume",
    ),
    Backend(
        name="lns",
        family="search",
        summary="large-neighbourhood search on another back end, as in lns:highs",
        run=f"{_HERE}.neighbourhoods:run",
        probe=f"{_HERE}.neighbourhoods:probe",
        default_variant="cpsat",
        injection="live",
        external=True,
    ),
)


@cache
def backends() -> dict[str, Backend]:
    return {backend.name: backend for backend in (*_OURS, *plugins("restow.backends", Backend))}


def look_up(solver: str) -> tuple[Backend, str]:
    """The back end and variant that run for a name such as cbc or pyomo:scip, present or not."""
    name, _, variant = solver.partition(":")
    if name not in backends():
        raise unknown("solver", solver, ["auto", *backends(), "heuristic:NAME"])
    backend = backends()[name]
    if isinstance(backend, _PlainName) and not variant and (other := backend.stand_in()):
        return look_up(other)
    return backend, variant or backend.default_variant


def backend_named(solver: str) -> tuple[Backend, str]:
    """The same as `look_up`, for a solver that must be able to run."""
    backend, variant = look_up(solver)
    if remedy := backend.missing(variant):
        state = "cannot start" if remedy.startswith(RENEW) else "is not installed"
        raise InputError(f"the solver {solver} {state}: {remedy}")
    return backend, variant
