"""The paper's heuristic: a bottleneck assignment, then Algorithm 1."""

from collections.abc import Iterator, Sequence

import numpy as np

from restow.errors import InputError
from restow.models.container import Instance, Plan
from restow.models.container.ticks import Ticks, in_ticks
from restow.solvers.container.assignment import bottleneck_assignment
from restow.solvers.interface.search import Bound


def shift_extend(instance: Instance) -> Iterator[Plan | Bound]:
    """Within 2 (n - 1) guard times of the optimum (Theorem 1)."""
    if instance.repeats:
        raise InputError("shift-extend needs a robot for each container; use rolling")
    ticks = in_ticks(instance)
    if not instance.containers:
        yield from (Plan(()), Bound(0))
        return
    containers, robots = bottleneck_assignment((ticks.reach + ticks.duration).T)
    arrivals = ticks.reach[robots, containers]
    yield ticks.plan(robots, *coordinate(ticks, containers, arrivals))
    if ticks.exact:  # Lemma 5: no plan beats the best assignment without any waits
        yield Bound(ticks.time((arrivals + ticks.duration).max() + ticks.delivery))


def coordinate(
    ticks: Ticks, containers: Sequence[int] | np.ndarray, arrivals: Sequence[int] | np.ndarray
) -> tuple[list[int], list[int]]:
    """Algorithm 1: entry and exit times at which every trip nests in all deeper ones near it.

    Equal depths keep one order, which exits reverse. Times only rise along the order, so each
    lane's latest stands for all its trips.
    """
    lanes, durations = ticks.lane[containers].tolist(), ticks.duration[containers].tolist()
    deepest_first = sorted(range(len(lanes)), key=lambda k: (-durations[k], arrivals[k]))

    def spaced(order: list[int], wanted: list[int]) -> list[int]:
        latest: dict[int, int] = {}
        for k in order:
            near = [
                latest[lane] + ticks.guard
                for lane in range(lanes[k] - 1, lanes[k] + 2)
                if lane in latest
            ]
            latest[lanes[k]] = wanted[k] = max([wanted[k], *near])
        return wanted

    shifted = spaced(deepest_first, [int(time) for time in arrivals])
    unhindered = [enter + duration for enter, duration in zip(shifted, durations, strict=True)]
    extended = spaced(deepest_first[::-1], unhindered)
    return shifted, extended
