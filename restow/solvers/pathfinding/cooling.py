"""What both annealings share: coolings of growing length, and the reporting of their plans."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from restow.solvers.interface.search import Search
from restow.solvers.pathfinding.pricing import Pricing
from restow.solvers.pathfinding.timing import TOLERANCE

BATCH_SECONDS = 0.02
REPORT_SECONDS = 0.25  # each plan is sent to another process, and replayed there
GROWTH = 4
SPARE_SECONDS, SPARE_SHARE = 0.15, 0.2  # to hand over the last plan: whichever is less
NO_PLAN = "none of the plans that it found keeps the rules"

PlanType = TypeVar("PlanType")


class Annealing(ABC, Generic[PlanType]):
    """A subclass runs one cooling, and sets `unreported` to what makes each new best plan."""

    def __init__(self, search: Search, pricing: Pricing) -> None:
        self.search, self.pricing = search, pricing
        self.unreported: Callable[[], PlanType] | None = None
        self._spare = min(SPARE_SECONDS, SPARE_SHARE * search.remaining())
        self._next_report = 0.0

    @abstractmethod
    def cool(self, rounds: float) -> Iterator[PlanType]:
        """One cooling, over so many rounds or the time that is left."""

    @property
    def has_plan(self) -> bool:
        """Whether it has met a plan that keeps the rules."""
        return self.pricing.best[0] == 0

    @property
    def finished(self) -> bool:
        """Whether no plan can be better."""
        pairs = zip(self.pricing.best, self.pricing.floor, strict=True)
        return all(best <= least * (1 + TOLERANCE) for best, least in pairs)

    def improve(self, rounds: int, first: int) -> Iterator[PlanType]:
        """One cooling of `rounds`. With 0, coolings from `first` rounds up, while they help."""
        for length in [rounds] if rounds else self._lengths(first):
            if not self.finished:
                yield from self.cool(length)
                yield from self.report()

    def report(self) -> Iterator[PlanType]:
        if self.unreported:
            make, self.unreported = self.unreported, None
            yield make()

    def report_is_due(self) -> bool:
        if time.monotonic() < self._next_report:
            return False
        self._next_report = time.monotonic() + REPORT_SECONDS
        return True

    def batches(self, rounds: float, share: float = 1) -> Iterator[tuple[int, float]]:
        """The number of rounds to run next, and the progress of the cooling from 0 to 1.

        The cooling ends after `rounds`, or after a `share` of the time left. Without a deadline the
        batches do not depend on the clock, so that a run can be repeated exactly.
        """
        began, seconds = time.monotonic(), (self.search.remaining() - self._spare) * share
        done, size = 0, 4
        while seconds > 0 and not self.finished:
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

    def _lengths(self, length: float) -> Iterator[float]:
        """A cooling that would leave too little time for its successor takes all that is left.

        Until a plan keeps the rules, they grow more slowly and go on to the deadline.
        """
        search = self.search
        timed = math.isfinite(search.deadline)
        patience, idle = 4 if timed else 2, 0
        while idle < patience and search.remaining() > self._spare:
            began, before = time.monotonic(), self.pricing.best
            yield length
            idle = 0 if self.pricing.best < before or (timed and not self.has_plan) else idle + 1
            last = search.remaining() < (time.monotonic() - began) * GROWTH * (1 + GROWTH)
            length = (
                length * 2 if timed and not self.has_plan else math.inf if last else length * GROWTH
            )


def geometric(first: float, last: float, progress: float) -> float:
    """Geometric interpolation from `first` to `last`, as `progress` goes from 0 to 1."""
    return first * math.pow(last / first, progress)
