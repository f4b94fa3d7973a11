"""The event queue of the discrete-event simulation, and the simulated time."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import TypeVarTuple

Arguments = TypeVarTuple("Arguments")


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self._events: list[tuple[float, int, Callable[..., None], tuple[object, ...]]] = []
        self._serial = count()

    def at(self, time: float, action: Callable[[*Arguments], None], *arguments: *Arguments) -> None:
        """Events at the same time happen in the order in which they were set."""
        heappush(self._events, (max(time, self.now), next(self._serial), action, arguments))

    def run_until(self, end: float) -> None:
        while self._events and self._events[0][0] <= end:
            self.now, _, action, arguments = heappop(self._events)
            action(*arguments)
        self.now = end
