"""Why a buffer has no plan: a minimal conflict among its windows, and how to widen them."""

from restow.solvers.bsrrp.explanations.conflict import explain

__all__ = ["explain"]
