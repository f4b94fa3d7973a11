"""Whether a solver that is a Python package is installed, and starts."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

from restow.errors import BackendError

PACKAGES = {
    "highs": "highspy",
    "scip": "pyscipopt",
    "gurobi": "gurobipy",
    "cplex": "cplex",
    "xpress": "xpress",
}
RENEW = "renew its licence or its package"
_LICENSED = ("gurobi", "cplex", "xpress")


def lack(solver: str) -> str | None:
    """What to do before one of the PACKAGES can run, or None."""
    if find_spec(PACKAGES[solver]) is None:
        return f"pip install {PACKAGES[solver]}"
    try:
        if solver in _LICENSED:
            _start_up(solver)
    except ImportError as error:
        return f"pip install --force-reinstall {PACKAGES[solver]}, which does not import: {error}"
    except BackendError as error:
        return f"{RENEW}. {error}"
    return None


@cache  # of successes only, so that a licence put right is noticed
def _start_up(solver: str) -> None:
    import_module(f"{__package__}.{solver}").start_up()
