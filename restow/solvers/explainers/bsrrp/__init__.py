"""Why a buffer has no plan: the windows that clash, and how to widen them."""

from restow.solvers.explainers.bsrrp.clash import explain

__all__ = ["explain"]
