"""What the terms of a plan are in the variables of the cube's formulation."""

from typing import TYPE_CHECKING

from restow.changes.variant import Variant
from restow.language import Expr, any_of, total
from restow.language.functions import bounded
from restow.models.mapf.expressed import MovementTerms

if TYPE_CHECKING:
    from restow.models.cube.variables import Cube


class CubeTerms(MovementTerms):
    m: "Cube"

    def done(self, item: str) -> Expr:
        ends = total((t + 1) * pick for (_, b, t), pick in self.m.pick.items() if b == item)
        return bounded(ends, 0, self.m.horizon)

    def carries(self, robot: str, item: str) -> Expr:
        return any_of(self.m.carries.where(robot=robot, bin=item))

    def beyond(self, variant: Variant) -> float:
        """A plan can be undone move by move, so twice the time of its last pick is enough."""
        m, tables = self.m, variant.tables
        spans = tables.closures or tables.outages
        priced = any(cost.named for cost in variant.costs[: variant.level + 1])
        if m.scope.dropped or spans or priced or variant.hard_terms - {"done", "variable"}:
            return m.beyond
        late = m.horizon // 2 - 2 * max(m.heights.values()) + 1
        return max(m.beyond, variant.least_if_late(dict.fromkeys(m.stations, late)))

    def _beginning(self, agent: str, t: int) -> list[Expr]:
        families = self.m.lift, self.m.lower, self.m.pick
        operations = [op for family in families for op in family.where(robot=agent, time=t)]
        return [*super()._beginning(agent, t), *operations]

    def _acts(self, agent: str, t: int) -> Expr | bool:
        variant = self.m.scope.variant
        if variant and "cost" not in variant.hard_terms:
            return True  # the costs are only minimised, so they need no such help
        operations = [op for c in self.m.heights for op in self.m.under_way(agent, c, t)]
        return any_of([*super()._beginning(agent, t), *operations])
