"""Why a buffer has no plan: the windows that clash, and how to widen them."""

from restow.solvers.bsrrp.explanations.clash import explain

__all__ = ["explain"]
