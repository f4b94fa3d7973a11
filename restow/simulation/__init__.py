"""The simulator of a robotic mobile fulfilment system."""

from importlib import import_module
from typing import Any

from restow.solvers.heuristics.rmfs import PLANNERS

# Imported on first use, so that naming the planners does not load numba.
_HOMES = {"simulate": "run", "Outcome": "outcome", "audit_trace": "trace", "snapshot": "snapshots"}

__all__ = ["PLANNERS", "Outcome", "audit_trace", "simulate", "snapshot"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
