"""The register of back ends. Each is a function `run(model, link)` that knows no problem."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from attrs import field, frozen

from restow.catalogue import plugins, resolve, unknown
from restow.errors import InputError
from restow.solvers.backends.packages import PACKAGES, RENEW, lack
from restow.solvers.backends.routes import PYOMO_PACKAGES, pyomo_interface, route_of

if TYPE_CHECKING:
    from restow.language import Model
    from restow.solvers.interface.link import Link


@frozen(kw_only=True)
class Backend:
    """A solver, or a library that leads to several.

    - `name` is what `--solver` takes, and `family` is MILP, CP or SAT. `summary` is for listings.
    - `run(model, link)` solves a model.
    - `needs` lists the modules that `run` imports, and `install` says how to get them.
    - `packages` names the distributions whose versions a study records; by default, `name`.
    - `variants()` returns the names that may follow a colon, each with None if it is present and
      otherwise with how to get it. `probe(name)` does the same for one name, where that is quicker
      or knows more. `default_variant` is taken without a colon.
    - `injection` says how a later plan reaches it: live, resume or restart. `injection_by_variant`
      has the exceptions.
    - `external` says that the solver is a separate program.

    `run`, `variants` and `probe` may each be "module:name", to be imported when used.
    """

    name: str
    family: str
    run: "str | Callable[[Model, Link], None]"
    summary: str = ""
    needs: tuple[str, ...] = ()
    install: str = ""
    packages: tuple[str, ...] = ()
    variants: str | Callable[[], Mapping[str, str | None]] | None = None
    probe: str | Callable[[str], str | None] | None = None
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

    def distributions(self, variant: str = "") -> tuple[str, ...]:
        """Those that a variant runs on. A study records their versions."""
        route = route_of(self.name, variant or self.default_variant)
        return *(self.packages or (self.name,)), *route.packages

    def preload(self) -> None:
        """Import the solver here, so that every forked process has it."""
        with suppress(ImportError):  # the worker then meets it too, and is reported to have failed
            resolve(self.run)
            import_module("restow.solvers.interface.rounds")
            for module in self.needs:
                import_module(module)


@frozen(kw_only=True)
class _Pyomo(Backend):
    def injection_for(self, variant: str) -> str:
        in_process = pyomo_interface(variant or self.default_variant) in PYOMO_PACKAGES
        return "live" if in_process else "restart"


@frozen(kw_only=True)
class _Neighbourhoods(Backend):
    def distributions(self, variant: str = "") -> tuple[str, ...]:
        inner, its_variant = look_up(variant or self.default_variant)
        return inner.distributions(its_variant)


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
    return _PlainName(name=name, family=family, run="", install=install, others=others)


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
        packages=("python-sat",),
        install=_extra("sat"),
        variants=f"{_HERE}.pysat:variants",
        default_variant="cadical195",
        injection="resume",
    ),
    _Neighbourhoods(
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
