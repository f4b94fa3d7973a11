"""Compiling the heuristics' numba code, or loading it from the cache, before the clock starts."""

import sys
from collections.abc import Iterable
from typing import Any

from restow.importing import exclusively


@exclusively()
def warm_up(functions: Iterable[Any]) -> None:
    """Say so if anything is really compiled.

    Before it reads its cache, numba sets up its whole compiler, which takes half a second. Cached
    code needs only the runtime, so the rest is put off until something has to be compiled.
    """
    steps = dict.fromkeys(f.warm_up for f in functions if hasattr(f, "warm_up"))
    if not steps:
        return
    from numba.core import event, registry, runtime

    context = registry.cpu_target.target_context

    def resume_setting_up() -> bool:
        """Whether it had been put off."""
        return vars(context).pop("refresh", None) is not None

    class Announcer(event.Listener):
        def on_start(self, _: Any) -> None:
            if resume_setting_up():
                notice = "Compiling search code, once. This is outside the time limit."
                print(notice, file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    context.refresh = lambda: runtime.rtsys.initialize(context)
    try:
        with event.install_listener("numba:compile", Announcer()):
            for step in steps:
                step()
    finally:
        resume_setting_up()
