"""How far a study has come, and how long the rest will take."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from attrs import frozen

from restow.studies.jobs import Job
from restow.studies.runs import RunResult, read_run
from restow.studies.store import FinishedRun

RECENT_RUNS = 200  # of a group, from which its next are estimated


@frozen
class Progress:
    """`seconds_left` is an estimate. `latest` is the run that has just been stored, if any."""

    done: int
    total: int
    seconds_left: float | None
    latest: RunResult | None = None


class _Group(NamedTuple):
    """Runs that are expected to take equally long."""

    problem: str
    entrant: str
    time_limit: float | None

    @classmethod
    def of(cls, job: Job) -> "_Group":
        return cls(job.case.problem, job.label, job.setup.settings.time_limit)


class ProgressTracker:
    """Reports the progress after each run, and once a second in between."""

    def __init__(
        self, missing: list[Job], total: int, callback: Callable[[Progress], None]
    ) -> None:
        self.total, self.callback, self.ran, self.shown = total, callback, 0, 0.0
        self.left = Counter(map(_Group.of, missing))
        self.seconds: dict[_Group, deque[float]] = defaultdict(lambda: deque(maxlen=RECENT_RUNS))

    def count(self, job: Job, finished: FinishedRun, slots: int) -> None:
        self.ran += 1
        self.left[_Group.of(job)] -= 1
        self.seconds[_Group.of(job)].append(finished.record.wall_seconds)
        self.show(slots, read_run(finished.record, job.case, job.label))

    def show(self, slots: int, latest: RunResult | None = None) -> None:
        if latest is None and time.monotonic() - self.shown < 1:
            return
        self.shown, work = time.monotonic(), self._seconds_of_work()
        left = work / slots if slots and work is not None else None
        self.callback(Progress(self.total - self.left.total(), self.total, left, latest))

    def _seconds_of_work(self) -> float | None:
        """A run takes as long as its group's have, or else its limit, or else as long as others."""
        means = {group: fmean(seconds) for group, seconds in self.seconds.items()}
        usual, work = fmean(means.values()) if means else None, 0.0
        for group, count in self.left.items():
            if (each := means.get(group, group.time_limit or usual)) is None:
                return None
            work += each * count
        return work
