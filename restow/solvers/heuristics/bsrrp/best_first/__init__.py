"""A best-first search that proves plans optimal."""

from restow.solvers.heuristics.bsrrp.best_first.proof import best_first

__all__ = ["best_first"]
