"""The one clock of a solve."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from attrs import define, field

from restow.importing import await_imports, exclusively


@define
class Clock:
    """`limit` seconds from `began`, which is on the clock of `time.monotonic`."""

    limit: float
    began: float = field(factory=time.monotonic)

    @property
    def deadline(self) -> float:
        return self.began + self.limit

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self.began += time.monotonic() - began

    @contextmanager
    def turn_to_import(self) -> Iterator[None]:
        """Our turn to import or fork. The clock stands while another thread imports or compiles."""
        began = time.monotonic()
        with exclusively():
            await_imports()
            self.began += time.monotonic() - began
            yield
