"""What every cube planner knows before it searches."""

import math
from collections.abc import Generator

from restow.models.cube import Instance, Plan
from restow.models.cube.bounds import lower_bound, obstacle
from restow.solvers.interface.search import Bound


def opening(instance: Instance, objective: str) -> Generator[Plan | Bound, None, bool]:
    """Yields a bound, and the plan if there is nothing to do. Returns whether to search."""
    if cause := obstacle(instance):
        yield Bound(math.inf, cause)
        return False
    yield Bound(lower_bound(instance, objective), "the digging that every plan does")
    if not instance.deliveries:
        yield Plan({})
    return bool(instance.deliveries)
