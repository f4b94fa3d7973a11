"""A best-first search that proves plans optimal."""

from restow.solvers.bsrrp.exact.proof import best_first

__all__ = ["best_first"]
