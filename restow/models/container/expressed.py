"""What the terms of a plan are in the variables of a yard's formulations."""

import math
from typing import TYPE_CHECKING

from restow.changes.variant import Variant
from restow.language import Expr, all_of, any_of, maximum

if TYPE_CHECKING:
    from restow.models.container.yard import Yard


class YardTerms:
    def __init__(self, model: "Yard") -> None:
        self.m = model

    def done(self, item: str) -> Expr:
        return self.m.times_of(item)[1] + self.m.delivery

    def carries(self, robot: str, item: str) -> Expr:
        return self.m.fetches(robot, item)

    def holds(self, lane: int, first: float, last: float) -> Expr:
        trips = (self.m.times_of(c) for c in self.m.containers if self.m.lane[c] == lane)
        return any_of(
            all_of([last == math.inf or enter < last, first == -math.inf or exit > first])
            for enter, exit in trips
        )

    def starts(self, robot: str, first: float, last: float) -> Expr:
        def within(enter: Expr) -> Expr:
            return all_of([first == -math.inf or enter >= first, last == math.inf or enter < last])

        m = self.m
        return any_of(m.fetches(robot, c) & within(m.times_of(c)[0]) for c in m.containers)

    def cost(self, name: str) -> Expr:
        return maximum([0, *map(self.done, self.m.containers)])

    def beyond(self, variant: Variant) -> float:
        m = self.m
        if not m.ticks.exact and (variant.uses - {"carries"} or not variant.keeps_objective):
            return -math.inf  # with its data rounded up, a plan may miss a deadline
        enough = variant.likes_early and m.no_later(m.time_for_the_rules, m.horizon)
        return math.inf if enough and not m.scope.dropped else m.beyond
