"""The paper's hierarchical heuristic (section 5), a module for each of its four stages."""

from restow.solvers.bsrrp.heuristics.hierarchical.stages import hierarchical

__all__ = ["hierarchical"]
