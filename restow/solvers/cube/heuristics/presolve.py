"""What every cube heuristic does first: detect infeasibility, and report the lower bound."""

import math
from collections.abc import Generator

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import infeasibility, lower_bound
from restow.solvers.interface.search import Bound


def presolve(instance: Instance, objective: str) -> Generator[Plan | Bound, None, bool]:
    """Yields a bound, and the plan if there is nothing to do. Returns whether to search."""
    if cause := infeasibility(instance):
        yield Bound(math.inf, cause)
        return False
    yield Bound(lower_bound(instance, objective), "the digging that every plan does")
    if not instance.deliveries:
        yield Plan({})
    return bool(instance.deliveries)
