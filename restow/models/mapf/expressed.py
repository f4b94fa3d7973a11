"""What the terms of a plan are in the variables of the time-indexed formulations."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from restow.changes.variant import Variant
from restow.language import Expr, any_of, implies, maximum, total
from restow.models.mapf.graph import Place

if TYPE_CHECKING:
    from restow.models.mapf.formulation import Paths
    from restow.models.mapf.movement import Movement

EXACT = "exact costs"  # the block that keeps `active` from outlasting an agent's last action
COUNTABLE_AGENTS = 8  # more have too many arrangements for a deadline to outlast


class MovementTerms:
    """Those that MAPF and cubes share."""

    def __init__(self, model: "Movement") -> None:
        self.m = model

    def holds(self, place: Place, first: int, last: float) -> Expr:
        # After the horizon, everyone stays where they are.
        end = self.m.horizon
        times = range(min(first, end), int(min(last, end)) + 1) if first <= last else ()
        return any_of(self.m.at.get((a, place, t)) for t in times for a in self.m.agents)

    def starts(self, robot: str, first: int, last: float) -> Expr:
        times = range(first, int(min(last, self.m.horizon - 1)) + 1)
        return any_of(action for t in times for action in self._beginning(robot, t))

    def cost(self, name: str) -> Expr:
        costs = list(self._costs.values())
        return maximum([0, *costs]) if name == "makespan" else total(costs)

    def _beginning(self, agent: str, t: int) -> list[Expr]:
        """The ways in which the agent may begin something at that time."""
        at = self.m.at
        places = (p for p in self.m.onward if (agent, p, t) in at)
        return [at[agent, p, t] & ~at.get((agent, p, t + 1)) for p in places]

    def _acts(self, agent: str, t: int) -> Expr | bool:
        """Whether it does something in that step, given that it does nothing later."""
        raise NotImplementedError

    @cached_property
    def _costs(self) -> dict[str, Expr]:
        active = self.m.active
        ends = (((a, t), now & ~active.get((a, t + 1))) for (a, t), now in active.items())
        self.m.add(((key, implies(end, self._acts(*key))) for key, end in ends), EXACT)
        return {a: active.sum(agent=a) for a in self.m.agents}


class PathTerms(MovementTerms):
    m: "Paths"

    def done(self, item: str) -> Expr:
        return self._costs[item]

    def beyond(self, variant: Variant) -> float:
        m, count = self.m, len(self.m.agents)
        if m.scope.dropped:
            return m.beyond
        if variant.likes_early and count <= COUNTABLE_AGENTS:
            # Between two arrivals, a best plan comes back to an arrangement only to wait.
            arrangements = math.perm(len(m.instance.graph.places), count)
            enough = variant.settled + variant.tables.longest_wait() + count * (arrangements + 1)
            if min(m.deadlines.values(), default=math.inf) > enough:
                return math.inf
        return max(m.beyond, variant.least_if_late({a: t + 1 for a, t in m.deadlines.items()}))

    def _acts(self, agent: str, t: int) -> Expr:
        return ~self.m.at.get((agent, self.m.goals[agent], t))
