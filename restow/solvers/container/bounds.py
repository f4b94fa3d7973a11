"""Lower bounds on the last exit that need no solver."""

import numpy as np

from restow.models.container.ticks import Ticks
from restow.solvers.container.assignment import bottleneck


def lower_bound(ticks: Ticks) -> int:
    if ticks.instance.repeats:
        return _workload(ticks)
    return bottleneck(ticks.reach + ticks.duration)


def _workload(ticks: Ticks) -> int:
    """Some robot does at least its share of the driving."""
    approach = np.minimum(ticks.reach.min(axis=0), ticks.back)
    return -(-int((approach + ticks.duration).sum()) // len(ticks.reach))
