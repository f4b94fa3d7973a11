"""What is known of each solver, on each route to it: the names of its settings, and its limits."""

import math
import shutil
from collections.abc import Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING

from attrs import evolve, field, frozen

from restow.encodings.precision import Precision
from restow.errors import InputError
from restow.language.numbers import LARGEST
from restow.solvers.interface.tolerances import CLOSED_GAP, TOLERANCE

if TYPE_CHECKING:
    from restow.solvers.interface.link import Link

NARROW = 1e-9  # a tolerance, when a solution is all that is sought

Setting = bool | int | float | str


@frozen(kw_only=True)
class Route:
    """A solver as one interface presents it. A name is empty where it has no such setting.

    `packages` are the distributions that hold it. A MILP solver in floating point has a
    `precision`, which says how far its claims hold, and `tolerances`, which name the settings for
    how far its points may be from feasible. `time`, `threads`, `seed`, `absolute_gap` and `cutoff`
    name its settings. `always` holds the others that every solve gets, among them a relative gap of
    0, and `closes_gap` says that its "optimal" is then a proof. The options in `unsound` would make
    its answers untrue, and are refused. Those in `blunting` make it skip better solutions, so that
    it proves nothing. `digits` is how many significant digits its bounds have, if they are read
    from text. `largest` is the largest number that it can hold. `synonyms` are other names for
    options.
    """

    title: str
    packages: tuple[str, ...] = ()
    precision: Precision | None = None
    tolerances: tuple[str, ...] = ()
    time: str = ""
    threads: str = ""
    seed: str = ""
    absolute_gap: str = ""
    cutoff: str = ""
    always: Mapping[str, Setting] = field(factory=dict)
    synonyms: Mapping[str, str] = field(factory=dict)
    closes_gap: bool = True
    unsound: tuple[str, ...] = ()
    blunting: tuple[str, ...] = ()
    seeds: range = range(2**31 - 1)
    most_threads: int = 1024
    digits: int | None = None
    largest: float = LARGEST

    def settings(self, link: "Link") -> dict[str, Setting]:
        """The link's limits in this solver's words, and after them the user's options."""
        link.refuse(*(given for given in link.options if self._is_unsound(given)))
        ours = {
            self.time: link.remaining(),
            self.threads: link.threads and min(link.threads, self.most_threads),
            self.seed: self.seeds[link.seed % len(self.seeds)],
            **self.always,
        }
        if self.absolute_gap:
            ours[self.absolute_gap] = max(CLOSED_GAP * link.form.cost_step(), TOLERANCE / 10)
        if link.round.inward:  # narrow tolerances give truer points, but more false proofs
            ours |= dict.fromkeys(self.tolerances, NARROW)
        # The user's spelling may differ from ours, and must not be overridden by it.
        theirs = {self.synonyms.get(name, name): value for name, value in link.options.items()}
        taken = {"", *map(_plain, theirs)}
        kept = {name: v for name, v in ours.items() if v is not None and _plain(name) not in taken}
        return {**kept, **theirs, **self._cutoffs(link)}

    def ceiling(self, link: "Link") -> float:
        """The most that a bound can be worth under the user's options.

        With a cutoff, a solver calls a model infeasible that merely has nothing cheaper.
        """
        if any(_plain(name) in map(_plain, self.blunting) for name in link.options):
            return -math.inf
        return min(self._cutoffs(link).values(), default=math.inf)

    def weakened(self, bound: float) -> float:
        """A bound that was read from text, less one in its last digit."""
        if self.digits is None or not bound or math.isinf(bound):
            return bound
        return bound - 10.0 ** (math.floor(math.log10(abs(bound))) + 1 - self.digits)

    def refusal(self, name: str, value: object) -> InputError:
        """The error for an option that the solver does not take."""
        return InputError(
            f"option {name}={value}: {self.title} has no such option, or not this value"
        )

    def _cutoffs(self, link: "Link") -> dict[str, float]:
        """The user's cutoff, for the form's costs, which may be shifted and scaled."""
        given = {name: v for name, v in link.options.items() if _plain(name) == _plain(self.cutoff)}
        form, cutoffs = link.form, {}
        for name, value in given.items():
            try:
                cutoffs[name] = float((float(value) - form.cost_offset) / form.cost_unit)
            except (TypeError, ValueError):
                raise self.refusal(name, value) from None
        return cutoffs

    def _is_unsound(self, option: str) -> bool:
        return _plain(option) in map(_plain, self.unsound)


def _plain(name: str) -> str:
    """Several solvers overlook case and punctuation in a name."""
    return "".join(filter(str.isalnum, name.lower()))


HIGHS = Route(
    title="HiGHS",
    packages=("highspy",),
    precision=Precision(weight=1e6, big_m=1e7, side=1e9, objective=1e-11),
    tolerances=("mip_feasibility_tolerance",),
    time="time_limit",
    threads="threads",
    seed="random_seed",
    absolute_gap="mip_abs_gap",
    cutoff="objective_bound",
    always={"mip_rel_gap": 0.0, "output_flag": True, "log_to_console": True},
    unsound=("solve_relaxation", "user_objective_scale", "user_cost_scale", "user_bound_scale"),
)
SCIP = Route(
    title="SCIP",
    packages=("pyscipopt",),
    precision=Precision(weight=1e5, big_m=1e7, side=1e8, objective=1e-10),
    tolerances=("numerics/feastol",),
    time="limits/time",
    threads="lp/threads",
    seed="randomization/randomseedshift",
    absolute_gap="limits/absgap",
    always={"limits/gap": 0.0, "display/verblevel": 4},
    most_threads=64,
)
GUROBI = Route(
    title="Gurobi",
    packages=("gurobipy",),
    precision=Precision(weight=5e4, big_m=1e7, side=1e8, objective=1e-10),
    tolerances=("IntFeasTol", "FeasibilityTol"),
    time="TimeLimit",
    threads="Threads",
    seed="Seed",
    absolute_gap="MIPGapAbs",
    cutoff="Cutoff",
    always={"MIPGap": 0.0, "OutputFlag": 1},
    seeds=range(2_000_000_000),
)
CPLEX = Route(
    title="CPLEX",
    packages=("cplex", "docplex"),
    precision=Precision(weight=1e5, objective=1e-10),
    tolerances=("mip_tolerances_integrality", "simplex_tolerances_feasibility"),
    time="timelimit",
    threads="threads",
    seed="randomseed",
    absolute_gap="mip_tolerances_absmipgap",
    cutoff="mip_tolerances_uppercutoff",
    always={"mip_tolerances_mipgap": 0.0},
    synonyms={"mipgap": "mip_tolerances_mipgap"},  # Pyomo's own name, under which it drops a 0
    blunting=("mip_tolerances_objdifference", "mip_tolerances_relobjdifference"),
    seeds=range(2_100_000_000),
)
XPRESS = Route(
    title="Xpress",
    packages=("xpress",),
    precision=Precision(weight=1e5, side=1e7, objective=1e-9),
    tolerances=("miptol", "feastol"),
    time="timelimit",
    threads="threads",
    seed="randomseed",
    absolute_gap="mipabsstop",
    cutoff="mipabscutoff",
    # By default, Xpress also skips solutions that are only a little better than its best.
    always={"miprelstop": 0.0, "miprelcutoff": 0.0, "mipaddcutoff": -TOLERANCE / 10},
    blunting=("miprelcutoff", "mipaddcutoff"),
    most_threads=256,
)
CBC = Route(
    title="CBC",
    precision=Precision(weight=1e5, side=1e7, objective=1e-10),
    tolerances=("integerTolerance", "primalTolerance"),
    time="seconds",
    threads="threads",
    seed="randomCbcSeed",
    cutoff="cutoff",
    always={"ratioGap": 0, "increment": TOLERANCE / 10, "timeMode": "elapsed"},
    blunting=tuple("increment"[:length] for length in range(3, 10)),  # it takes abbreviations
    seeds=range(1, 2**31),  # 0 stands for the time of day
    most_threads=99,  # the hundreds choose a mode
    digits=6,
)
GLPK = Route(
    title="GLPK",
    precision=Precision(weight=1e5, side=1e7, objective=1e-7),
    time="tmlim",
    seed="seed",
    seeds=range(1, 2**31),
    digits=15,
)
CPSAT = Route(
    title="CP-SAT",
    packages=("ortools",),
    threads="num_workers",
    seed="random_seed",
    unsound=("fix_variables_to_their_hinted_value",),
)
_Z3 = Route(title="Z3", packages=("z3-solver",), threads="threads", seed="random_seed")
# MiniZinc has its own flags for time, threads and seed, whatever the solver.
_MINIZINC_MILP = Route(title="MiniZinc", precision=Precision(), always={"relGap": 0, "absGap": 0})

_ROUTES = {
    "highs": HIGHS,
    "scip": SCIP,
    "gurobi": GUROBI,
    "cplex": CPLEX,
    "xpress": XPRESS,
    "cpsat": CPSAT,
    "pyomo:highs": HIGHS,
    "pyomo:scip_persistent": SCIP,
    "pyomo:gurobi_persistent": GUROBI,
    "pyomo:cplex_persistent": CPLEX,
    "pyomo:xpress_persistent": XPRESS,
    "pyomo:cbc": CBC,
    "pyomo:glpk": GLPK,
    "pyomo:gurobi": GUROBI,
    "pyomo:_gurobi_shell": GUROBI,
    "pyomo:cplex": evolve(CPLEX, digits=10),
    "cpmpy:highs": HIGHS,
    "cpmpy:scip": SCIP,
    "cpmpy:gurobi": GUROBI,
    "cpmpy:cplex": CPLEX,
    "cpmpy:ortools": CPSAT,
    "cpmpy:pumpkin": Route(
        title="Pumpkin", packages=("pumpkin-solver",), seed="seed", largest=2**31 - 2
    ),
    "cpmpy:choco": Route(title="Choco", packages=("pychoco",), largest=21_474_836),
    "cpmpy:z3": _Z3,
    "cpmpy:cpo": Route(
        title="CP Optimizer",
        packages=("cplex", "docplex"),
        threads="Workers",
        seed="RandomSeed",
        always={
            "OptimalityTolerance": 0,
            "RelativeOptimalityTolerance": 0,
            "LogVerbosity": "Terse",
        },
        seeds=range(2_100_000_000),
    ),
    **{
        f"cpmpy:{solver}": Route(title=solver, packages=("python-sat", "pindakaas"))
        for solver in ("pysat", "rc2", "pindakaas")
    },
    "cpmpy:hexaly": Route(title="Hexaly", closes_gap=False),
    **{
        f"{prefix}:{solver}": _MINIZINC_MILP
        for prefix in ("minizinc", "cpmpy:minizinc")
        for solver in ("cbc", "coin-bc", "coinbc", "cplex", "gurobi", "highs", "scip", "xpress")
    },
}

# Pyomo has several interfaces to most solvers. The first of each row serves for the rest.
_SAME_INTERFACE = (
    "highs appsi_highs",
    "scip_persistent scip scip_direct",
    "gurobi_persistent gurobi_direct appsi_gurobi gurobi_persistent_v2 gurobi_direct_v2"
    " gurobi_direct_minlp _gurobi_file",
    "cplex_persistent cplex_direct appsi_cplex",
    "xpress_persistent xpress xpress_direct xpress_persistent_v2 xpress_direct_v2",
    "cbc appsi_cbc _cbc_shell",
    "glpk _glpk_shell",
    "cplex _cplex_shell",
)
# The interfaces that load a solver's Python package, and do not run a program.
PYOMO_PACKAGES = {
    "highs": "highs",
    **{f"{solver}_persistent": solver for solver in ("scip", "gurobi", "cplex", "xpress")},
}


def pyomo_interface(name: str) -> str:
    """The interface that runs for `pyomo:NAME`."""
    name = next((row.split()[0] for row in _SAME_INTERFACE if name in row.split()), name)
    if name == "gurobi" and find_spec("gurobipy"):
        return "gurobi_persistent"
    # The program comes with a full licence, which the package from PyPI does not.
    if name == "cplex" and not shutil.which("cplex") and find_spec("cplex"):
        return "cplex_persistent"
    return name


def route_of(backend: str, variant: str = "") -> Route:
    """The record of a back end's variant. Of a solver that is not listed, the least is assumed."""
    if backend == "pyomo":
        stranger = Route(title=variant, precision=Precision(), closes_gap=False, digits=6)
        return _ROUTES.get(f"pyomo:{pyomo_interface(variant)}", stranger)
    # A variant may have variants of its own, as in cpmpy:z3:opt.
    names = f"{backend}:{variant}".rstrip(":"), f"{backend}:{variant.partition(':')[0]}"
    return next((_ROUTES[n] for n in names if n in _ROUTES), Route(title=variant or backend))
