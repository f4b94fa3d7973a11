"""The pace of an annealing run: how long its bursts are, how far it has got, when it reports."""

import math
import time
from collections.abc import Callable, Iterator

from restow.solvers.interface.search import Search

BURST_SECONDS = 0.02
REPORT_SECONDS = 0.25
GROWTH = 4
SPARE_SECONDS = 0.15  # to hand over the last plan


def coolings(search: Search, rounds: int, best: Callable[[], int]) -> Iterator[float]:
    """The rounds of one cooling after another, each longer, while they lower the `best` cost.

    One that would leave too little time for its successor is infinite: it takes all that is left.
    """
    patience, idle = 2 if math.isinf(search.deadline) else 4, 0
    length: float = rounds
    while idle < patience and search.remaining() > SPARE_SECONDS:
        began, before = time.monotonic(), best()
        yield length
        idle = 0 if best() < before else idle + 1
        last = search.remaining() < (time.monotonic() - began) * GROWTH * (1 + GROWTH)
        length = math.inf if last else length * GROWTH


def bursts(search: Search, rounds: float, share: float = 1) -> Iterator[tuple[int, float]]:
    """How many rounds to run next, and the progress so far from 0 to 1.

    It ends after `rounds`, or after a `share` of the time left. Without a deadline the clock has
    no say, so that a run can be repeated exactly.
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
            size = 2 * size if time.monotonic() - now < BURST_SECONDS else size // 2 + 1


def fading(first: float, last: float, progress: float) -> float:
    """A value that falls from `first` to `last` by the same factor in each part of the way."""
    return first * math.pow(last / first, progress)


class Reports:
    """Spaces out plans, since each one is sent to another process and replayed there."""

    def __init__(self) -> None:
        self._next = 0.0

    def due(self) -> bool:
        if time.monotonic() < self._next:
            return False
        self._next = time.monotonic() + REPORT_SECONDS
        return True
