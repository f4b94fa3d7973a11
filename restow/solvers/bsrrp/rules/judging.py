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
    if not _keeps(terms, rules):
        return None

    def value(cost: SimpleCost) -> float:
        named = cost.named.items()
        total = sum(by * (distance if n == "distance" else terms.cost(n)) for n, by in named)
        total += sum(hinge.value(getattr(terms, hinge.event)(hinge.item)) for hinge in cost.hinges)
        return round(total, DIGITS)

    return distance, tuple(map(value, levels_of(rules)))


def _keeps(terms: Measure, rules: SimpleRules) -> bool:
    done = terms.done
    return (
        all(w.earliest <= getattr(terms, w.event)(w.item) <= w.latest for w in rules.windows)
        and all(done(first) + gap <= done(then) for first, then, gap in rules.precedences)
        and not any(-s.b_first < done(s.b) - done(s.a) < s.a_first for s in rules.spacings)
        and not any(terms.holds(str(c.place), int(c.first), c.last) for c in rules.closures)
        and not any(terms.starts(o.robot, int(o.first), o.last) for o in rules.outages)
        and not any(terms.carries(*pair) for pair in rules.no_carrying)
        and not any(terms.sets_down(*pair) for pair in rules.no_setting_down)
        and all(sum(terms.carries(c.robot, u) for u in c.items) <= c.most for c in rules.caps)
    )
