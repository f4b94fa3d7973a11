"""The supervisor's side of the worker that takes the plans which do not count."""

import math

from attrs import define

from restow.solvers.interface.messages import UNNUMBERED, Solution, Start
from restow.solvers.runtime.attempts import Attempt, Launcher


@define
class Mending:
    """Unless the user has asked for it, the mender starts only once it is needed."""

    launcher: Launcher
    attempt: Attempt | None = None
    _sent: int = 0

    @property
    def busy(self) -> bool:
        attempt = self.attempt
        return bool(attempt and not attempt.over and attempt.claims.idle_after != self._sent)

    def begin(self) -> None:
        mender = self.launcher.request.mender
        if mender and not self.attempt and self.launcher.clock.remaining() > 0:
            self.attempt = self.launcher.launch(mender, "injector")

    def send(self, plan: Solution | None, cost: float = math.inf) -> None:
        if self.attempt and not self.attempt.over:
            self._sent += 1
            self.attempt.worker.send(Start(UNNUMBERED, plan, cost))
