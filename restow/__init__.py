"""Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver.

Names are imported when first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "restow.catalogue": "Problem Recipe",
    "restow.drawing": "show",
    "restow.encodings.inspection": "encoded sizes",
    "restow.encodings.big_m": "linearize",
    "restow.errors": "BackendError InputError ModelError RestowError",
    "restow.instances.conversion": "convert",
    "restow.instances.store": "load save",
    "restow.language": (
        "Block Formulation Interval Model NoVariable ProblemModel Scope absolute all_different "
        "all_of any_of at_most_one block cumulative dot element exactly_one iff implies maximum "
        "minimum negate no_overlap table total xor"
    ),
    "restow.models.rules": "Fault",
    "restow.solvers.backends": "Backend",
    "restow.solvers.checking": "check",
    "restow.solvers.explaining": "explain",
    "restow.solvers.result": "Result",
    "restow.solvers.search": "Bound GaveUp Search",
    "restow.solvers.solving": "solve",
    "restow.simulation": "simulate",
    "restow.studies": "Study compare",
    "restow.toolbox": "export generate list",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
_PROBLEMS = ("bsrrp", "container", "cube", "mapf", "rmfs")

# `list` is left out so that `from restow import *` does not hide Python's own.
__all__ = sorted({*_HOME_OF, *_PROBLEMS} - {"list"})

if TYPE_CHECKING:
    from restow.language import *  # noqa: F403
    from restow.solvers.solving import solve as solve


def __getattr__(name: str) -> Any:
    if name in _PROBLEMS:
        return import_module(f"restow.models.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'restow' has no attribute {name!r}")
    return getattr(import_module(_HOME_OF[name]), "listing" if name == "list" else name)


def __dir__() -> Any:
    return [*__all__, "list"]
