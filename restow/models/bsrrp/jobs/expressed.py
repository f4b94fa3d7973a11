"""What the terms of a plan are in the variables of `by-job`."""

from typing import TYPE_CHECKING

from restow.language import Expr, Family, all_of, any_of, maximum, minimum, total
from restow.language.functions import bounded

if TYPE_CHECKING:
    from restow.models.bsrrp.jobs.variables import Jobs


class JobTerms:
    def __init__(self, model: "Jobs") -> None:
        self.m = model

    def done(self, item: str) -> Expr:
        return self._time(self.m.end, item, "retrieve")

    def collected(self, item: str) -> Expr:
        return self._time(self.m.start, item, "store")

    def carries(self, robot: str, item: str) -> Expr:
        return any_of(self.m.driver[job, robot] for job in self.m.chains[item] if job.is_loaded)

    def holds(self, lane: str, first: int, last: float) -> Expr:
        first = max(first, 1)  # time starts at 1
        return any_of(
            hold.lanes[lane] & self._meets(hold.first, hold.last, first, last)
            for hold in self.m.holds
            if lane in hold.lanes and first <= last
        )

    def starts(self, robot: str, first: int, last: float) -> Expr:
        m = self.m
        moves = [(job, m.drives[job], m.leave[job]) for job in m.jobs]
        moves += [(job, m.made[job], m.start[job]) for job in m.carried]
        return any_of(
            m.driver[job, robot] & happens & self._meets(time, time, first, last)
            for job, happens, time in moves
        )

    def sets_down(self, item: str, lane: str) -> Expr:
        m = self.m
        slots = [slot for slot in m.instance.slots if slot[0] == lane]
        jobs = (job for job in m.chains[item] if job.kind in ("store", "relocate"))
        return any_of(m.drops[job, slot] for job in jobs for slot in slots)

    def relocations(self, item: str) -> Expr:
        return total(self.m.made[job] for job in self.m.chains[item] if job.kind == "relocate")

    def distance(self, robot: str) -> Expr:
        m = self.m
        lengths = {job: total([m.empty[job], m.carried.get(job)]) for job in m.jobs}
        return total(minimum(x, x.bounds()[1] * m.driver[job, robot]) for job, x in lengths.items())

    def cost(self, name: str) -> Expr:
        m = self.m
        if name == "makespan":
            return maximum([0, *(m.if_made(m.end, job) for job in m.carried)])
        if name == "relocations":
            return total(map(self.relocations, m.chains))
        return total(m.empty) + total(m.carried)

    def _time(self, times: Family, item: str, kind: str) -> Expr:
        """Of the load's job of this kind, or of the direct one in its place."""
        m = self.m
        jobs = [job for job in m.chains[item] if job.kind in (kind, "direct")]
        soonest = 0 if m.scope.dropped else min((m.choices[j].earliest for j in jobs), default=0)
        latest = max((m.choices[job].latest for job in jobs), default=0)
        return bounded(total(m.if_made(times, job) for job in jobs), soonest, latest)

    def _meets(self, since: Expr, until: Expr, first: float, last: float) -> Expr:
        """Whether the two spans share a time. Nothing changes after the horizon."""
        forever = self.m.forever
        return all_of([since <= min(last, forever), until >= min(first, forever)])
