"""The worker that judges, repairs and improves plans on models that are built around them."""

import math
from contextlib import suppress
from queue import Empty, SimpleQueue

from attrs import frozen

from restow.solvers.arguments.roles import Solver
from restow.solvers.interface import messages as m
from restow.solvers.interface.messages import UNNUMBERED, Start
from restow.solvers.interface.search import GaveUp, Search
from restow.solvers.nearby.improving import Improver
from restow.solvers.nearby.surroundings import Assessment, Surroundings
from restow.solvers.proofs.claims import Role
from restow.solvers.runtime.worker import Channel


@frozen(kw_only=True)
class Improving:
    """`lns:BACKEND` without a whole model. A plan that does not count yet has an infinite cost.

    As a start it ends with its first plan, and as an injector it waits for more. Unless it is
    `eager`, it only judges for as long as all plans fit.
    """

    surroundings: Surroundings
    solver: Solver
    search: Search
    role: Role
    starts: tuple[Start, ...]
    eager: bool

    def __call__(self, channel: Channel) -> None:
        from restow.solvers.backends.neighbourhoods import round_seconds  # it imports scipy

        options, inbox = dict(self.solver.options), SimpleQueue[Start]()
        seconds, inner = round_seconds(options), self.solver.variant or "cpsat"
        improver = Improver(self.surroundings, self.search, inner, options, seconds, self.eager)
        channel.listen(inbox.put)
        arrivals, received = list(self.starts), 0
        if not arrivals and self.role == "solver":
            arrivals = [Start(UNNUMBERED, None, math.inf)]
        while True:
            # Of those that count and those that do not, only the newest is worth the time.
            for start in {start.cost < math.inf: start for start in arrivals}.values():
                self._judge(start, improver, channel)
            if self.search.expired() or (improver.best and self.role == "start"):
                return
            arrivals = []
            if improver.has_work():
                self._announce(improver.step(), channel)
            elif self.role != "injector":
                break
            else:
                channel.send(m.Idle(received))
                with suppress(Empty):
                    arrivals.append(inbox.get(timeout=min(self.search.remaining(), 60)))
            arrivals += (inbox.get() for _ in range(inbox.qsize()))
            received += len(arrivals)
        if not improver.best:
            raise GaveUp("no neighbourhood led to a plan")
        channel.send(m.Exhausted())

    def _judge(self, start: Start, improver: Improver, channel: Channel) -> None:
        verdict = improver.assess(start.plan)  # type: ignore[arg-type]
        if not verdict.fits:
            channel.send(m.StartAnswered(start.number, "rejected", verdict.reason))
        self._announce(verdict if improver.take(verdict) else None, channel)

    def _announce(self, found: Assessment | None, channel: Channel) -> None:
        for message in self.surroundings.news(found) if found else ():
            channel.send(message)
