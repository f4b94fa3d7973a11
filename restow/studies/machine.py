"""Where a run took place, and with which versions."""

import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

import restow
from restow.solvers.interface.cpus import cpu_count
from restow.studies.store import Machine

# The distributions behind a word of a solver's name, where they are not named the same.
_DISTRIBUTIONS = {
    "auto": ("ortools", "highspy", "python-sat"),
    "lns": ("ortools",),
    "cpsat": ("ortools",),
    "cpmpy": ("cpmpy", "ortools"),
    "highs": ("highspy",),
    "pyomo": ("pyomo", "highspy"),
    "scip": ("pyscipopt",),
    "gurobi": ("gurobipy",),
    "cplex": ("cplex", "docplex"),
    "cpo": ("cplex", "docplex"),
    "cbc": ("pyomo",),
    "glpk": ("pyomo",),
    "gecode": ("minizinc",),
    "rc2": ("python-sat",),
    "pysat": ("python-sat",),
    "pumpkin": ("pumpkin-solver",),
    "choco": ("pychoco",),
    "z3": ("z3-solver",),
}


@cache
def machine() -> Machine:
    processor = platform.machine()
    with suppress(OSError):
        named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor = named[1] if named else processor
    return Machine(
        host=platform.node(),
        system=f"{platform.system()} {platform.machine()}",
        processor=processor,
        cores=cpu_count(),
        gigabytes=round(psutil.virtual_memory().total / 1e9, 1),
    )


def versions(solvers: Iterable[Any]) -> dict[str, str]:
    """Of restow, and of the packages that these solvers run on."""
    found = {"restow": restow.__version__}
    for solver in solvers:
        if isinstance(solver, str) and not solver.startswith("heuristic:"):
            for word in (*solver.split(":"), *re.split("[:_]", solver)):  # as in gurobi_direct
                names = _DISTRIBUTIONS.get(word, (word,))
                found |= {name: version for name in names if (version := version_of(name))}
    return found


@cache
def version_of(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except (metadata.PackageNotFoundError, ValueError):
        return None
