"""The linear bottleneck assignment problem, by bisection and bipartite matching."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching


def bottleneck(costs: np.ndarray) -> int:
    """The least limit on a pair's cost under which every row, or every column, is matched."""
    levels = np.unique(costs)
    low, high = 0, len(levels) - 1
    while low < high:
        middle = (low + high) // 2
        matched = maximum_bipartite_matching(csr_array(costs <= levels[middle])) >= 0
        low, high = (low, middle) if matched.sum() == min(costs.shape) else (middle + 1, high)
    return int(levels[low])


def bottleneck_assignment(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and their columns. Of the bottleneck assignments, it has the least sum of squares."""
    allowed = costs <= bottleneck(costs)
    return linear_sum_assignment(np.where(allowed, costs.astype(float) ** 2, np.inf))
