"""The check of a plan under a user's rules, and its costs by their objectives."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from attrs import define, field

from restow.changes.variant import Variant
from restow.changes.vocabulary import TermKey
from restow.errors import BackendError, Fault
from restow.language import Model, Values
from restow.language.columns import BOOLEAN
from restow.language.expressions import FALSE, TRUE, Term, declared_columns, linear
from restow.protocols import Plan
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.search import Search
from restow.solvers.interface.tolerances import improves, leeway

Costs = tuple[float, ...]
COMPLETING_SECONDS = 20
SHOWN_FACTS = 4
REMEMBERED = 4  # plans whose costs are kept


class BrokenRule(Fault):
    """A plan keeps the problem's own rules, but not one that a user has added."""

    def __str__(self) -> str:
        return f"the rule {self.cause}"


@define
class Judge:
    """`replay` is the problem's own check. `aside(task)` runs a task that needs a solver."""

    variant: Variant
    replay: Callable[[Any, Any], Mapping[str, float]]
    aside: Callable[[Callable[[], Costs | None]], Costs | None] = lambda task: task()
    _judged: list[tuple[object, Costs]] = field(factory=list, init=False)

    def values(self, plan: Plan) -> Values:
        """The terms' values on the symbols. Raises a Fault if the problem's own rules fail."""
        instance = self.variant.instance
        return self.variant.symbols.values(instance, plan, self.replay(instance, plan))

    def costs(self, plan: Plan) -> Costs:
        """The plan's cost by each objective. Raises a Fault if it breaks any rule."""
        for known, costs in self._judged:
            if known is plan:
                return costs
        costs = self.costs_at(self.values(plan))
        self._judged = [(plan, costs), *self._judged[:REMEMBERED]]
        return costs

    def cost(self, plan: Plan) -> float:
        """By the objective that is being minimised, for a plan that is as good by earlier ones."""
        return self.within_limits(self.costs(plan))[self.variant.level]

    def within_limits(self, costs: Costs) -> Costs:
        variant = self.variant
        for objective, cost, limit in zip(variant.objectives, costs, variant.limits, strict=False):
            if improves(limit + leeway(limit), cost):
                raise BrokenRule(0, f"that {objective.name} stays at {limit:.10g}")
        return costs

    def later_costs(self, plan: Plan) -> Costs:
        return self.costs(plan)[self.variant.level + 1 :]

    def costs_at(self, values: Values) -> Costs:
        symbols, open_rules = self.variant.symbols, dict[str, None]()
        for origin, statement in values.broken(symbols.model):
            used = sorted(declared_columns(statement))
            if all(index in symbols.keys for index in used):
                raise self._fault(origin, repr(statement), used, values)
            open_rules[symbols.model.ledger.blocks[origin]] = None
        free = any(declared_columns(goal) - symbols.keys.keys() for goal in self.variant.goals)
        if not (open_rules or free):
            return tuple(round(values[goal], 9) for goal in self.variant.goals)
        known = {key: values.point.item(index) for index, key in symbols.keys.items()}
        if (costs := self.aside(_Completing(self.variant, known))) is None:
            raise BrokenRule(0, f"{' or '.join(open_rules)} holds for no values of its variables")
        return costs

    def _fault(self, origin: int, needed: str, used: list[int], values: Values) -> BrokenRule:
        symbols = self.variant.symbols
        columns, point = symbols.model.ledger.columns, values.point
        facts = [
            f"{columns.label(k)} is {point[k]:.10g}" for k in used if columns.kinds[k] != BOOLEAN
        ]
        cause = "; ".join([f"{symbols.label(origin)} needs {needed}", *facts[:SHOWN_FACTS]])
        keys = [symbols.keys[k] for k in used if columns.kinds[k] != BOOLEAN or point[k]]
        ids = dict.fromkeys(arg for key in keys for arg in key.args if isinstance(arg, str))
        return BrokenRule(0, cause, ids=tuple(ids))


@define
class _Completing:
    """The best values for the rules' own variables, where the terms are `known`."""

    variant: Variant
    known: dict[TermKey, float]

    def __call__(self) -> Costs | None:
        model, costs = Model("rules"), list[float]()
        for goal in self.variant.rules_on(model, self._meaning):
            model.minimize(goal)
            search = Search(deadline=time.monotonic() + COMPLETING_SECONDS)
            values, bound = solve_here(model, "highs", search)
            if values is None and (search.expired() and bound < math.inf):
                raise BackendError("no values for the rules' own variables were found in time")
            if values is None:
                return None
            costs.append(round(values[goal], 9))
            model.add(goal <= values[goal], "objectives")
        return tuple(costs)

    def _meaning(self, key: TermKey) -> Term:
        if self.variant.symbols.is_number(key):
            return linear(self.known[key])
        return TRUE if self.known[key] else FALSE
