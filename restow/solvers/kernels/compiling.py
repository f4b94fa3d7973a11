"""Compiling the heuristics' numba code, or loading it from the cache, before the clock starts."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager

from restow.importing import exclusively


@exclusively()
def warm_up(functions: Iterable[object], under_rules: bool = False) -> None:
    """Run the `warm_up` of each function that has one, and say so if anything is compiled."""
    names = ("warm_up", "warm_up_under_rules") if under_rules else ("warm_up",)
    steps = dict.fromkeys(step for f in functions for n in names if (step := getattr(f, n, None)))
    if steps:
        with _announcing():
            for step in steps:
                step()


def _announcing() -> AbstractContextManager[object]:
    from numba.core.event import Listener, install_listener

    class Announcer(Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                notice = "Compiling search code, once. This is outside the time limit."
                print(notice, file=sys.stderr)

        def on_end(self, _: object) -> None:
            pass

    return install_listener("numba:compile", Announcer())
