"""The cooling schedule of simulated annealing, with restarts of growing length."""

import math
import time
from collections.abc import Callable, Iterator

from restow.solvers.interface.search import Search

BATCH_SECONDS = 0.02
REPORT_SECONDS = 0.25
GROWTH = 4
SPARE_SECONDS = 0.15  # to hand over the last plan


def cooling_lengths(search: Search, rounds: int, best: Callable[[], int]) -> Iterator[float]:
    """The number of rounds in each cooling. They grow, and go on while they lower the `best` cost.

    A cooling that would leave too little time for its successor gets an infinite length, so that it
    takes all the time that is left.
    """
    patience, idle = 2 if math.isinf(search.deadline) else 4, 0
    length: float = rounds
    while idle < patience and search.remaining() > SPARE_SECONDS:
        began, before = time.monotonic(), best()
        yield length
        idle = 0 if best() < before else idle + 1
        last = search.remaining() < (time.monotonic() - began) * GROWTH * (1 + GROWTH)
        length = math.inf if last else length * GROWTH


def batches(search: Search, rounds: float, share: float = 1) -> Iterator[tuple[int, float]]:
    """The number of rounds to run next, and the progress of the cooling from 0 to 1.

    The cooling ends after `rounds`, or after a `share` of the time left. Without a deadline the
    batches do not depend on the clock, so that a run can be repeated exactly.
    """
    began, seconds = time.monotonic(), (search.remaining() - SPARE_SECONDS) * share
    done, size = 0, 4
    while seconds > 0:
        now = time.monotonic()
        progress = max(done / rounds, (now - began) / seconds)
        if progress >= 1:
            return
        yield size, progress
        done += size
        if math.isinf(seconds):
            size = min(2 * size, 256, int(rounds) // 64 + 1)
        else:
            size = 2 * size if time.monotonic() - now < BATCH_SECONDS else size // 2 + 1


def geometric(first: float, last: float, progress: float) -> float:
    """Geometric interpolation from `first` to `last`, as `progress` goes from 0 to 1."""
    return first * math.pow(last / first, progress)


class ReportThrottle:
    """Spaces out plans, since each one is sent to another process and replayed there."""

    def __init__(self) -> None:
        self._next = 0.0

    def due(self) -> bool:
        if time.monotonic() < self._next:
            return False
        self._next = time.monotonic() + REPORT_SECONDS
        return True
