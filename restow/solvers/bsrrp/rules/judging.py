"""Whether a valid plan keeps the tables, and what it costs by them."""

from restow.changes.simple import SimpleCost, SimpleRules
from restow.models.bsrrp import Instance, Plan, replay
from restow.models.bsrrp.terms import Measure

Costs = tuple[float, ...]  # the most important first

DISTANCE = SimpleCost({"distance": 1})
DIGITS = 9  # to which costs are compared


def levels_of(rules: SimpleRules) -> tuple[SimpleCost, ...]:
    """The costs to minimise in turn. Distance breaks the ties if none of them weighs it."""
    weighed = any("distance" in cost.named for cost in rules.costs)
    return rules.costs if weighed else (*rules.costs, DISTANCE)


def judged(instance: Instance, rules: SimpleRules, plan: Plan) -> tuple[int, Costs] | None:
    """The plan's distance and its cost at each level, or None if it breaks one of the tables."""
    distance = int(replay(instance, plan)["distance"])
    if not rules:
        return distance, (distance,)
    terms = Measure(instance, plan)
    if not rules.kept_by(terms):
        return None

    def value(cost: SimpleCost) -> float:
        named = cost.named.items()
        total = sum(by * (distance if n == "distance" else terms.cost(n)) for n, by in named)
        total += sum(hinge.value(getattr(terms, hinge.event)(hinge.item)) for hinge in cost.hinges)
        return round(total, DIGITS)

    return distance, tuple(map(value, levels_of(rules)))
