"""A yard with only some of its containers, and the bound that CP-SAT proves for it."""

import math
from collections.abc import Collection

from attrs import evolve

from restow.changes.simple import SimpleRules
from restow.changes.terms import Terms
from restow.changes.variant import Objective, Variant
from restow.language import NoVariable, Rule, Rules, Scope, total
from restow.models.container import Instance, Plan, by_container
from restow.models.container.terms import vocabulary
from restow.solvers.backends.in_process import solve_from
from restow.solvers.interface.search import Search


def makespan(instance: Instance, plan: Plan | None) -> float:
    if plan is None:
        return math.inf
    return max((trip.exit + instance.delivery_time for trip in plan.trips), default=0)


def trips_of(kept: Collection[str], plan: Plan) -> Plan:
    return Plan(trip for trip in plan.trips if trip.container in kept)


def rules_of(kept: Collection[str], rules: SimpleRules) -> SimpleRules:
    """With one trip a robot, the trips for these containers keep them in any valid plan."""
    caps = (cap._replace(items=tuple(c for c in cap.items if c in kept)) for cap in rules.caps)
    return SimpleRules(
        windows=tuple(row for row in rules.windows if row.item in kept),
        precedences=tuple(r for r in rules.precedences if r.first in kept and r.then in kept),
        spacings=tuple(row for row in rules.spacings if row.a in kept and row.b in kept),
        closures=rules.closures,
        outages=rules.outages,
        no_carrying=tuple(row for row in rules.no_carrying if row.item in kept),
        caps=tuple(cap for cap in caps if cap.most < min(1, len(cap.items))),
    )


def solver_bound(instance: Instance, start: Plan | None, search: Search) -> float:
    """What CP-SAT proves by the deadline under `search.rules`, which any `start` keeps."""
    cost = round(makespan(instance, start), 9)
    scope = Scope(objective="makespan", start=start, cutoff=cost if start else None)
    if search.rules:
        rule = Rule("tables", _keeping, parameters={"rules": search.rules})
        variant = Variant(instance, vocabulary, ["makespan"], [rule], [Objective("makespan")])
        if not variant.likes_early:  # the optimum might then lie between CP-SAT's steps
            return -math.inf
        scope = evolve(scope, variant=variant)
    model = by_container.build(instance, scope)
    try:
        values = model.values(model.from_plan(start)) if start else None
        hint = None if values is None or any(values.violations(model)) else values
    except NoVariable:
        hint = None
    _, bound = solve_from(hint, model, "cpsat", search, log_search_progress=False)
    return min(bound - model.rounding, model.beyond, cost)


def _keeping(p: Terms, *, rules: SimpleRules) -> Rules:
    def span(first: float, last: float) -> list[float | None]:
        return [time if math.isfinite(time) else None for time in (first, last)]

    for _, item, earliest, latest in rules.windows:
        yield from [p.done[item] >= earliest] if earliest > -math.inf else []
        yield from [p.done[item] <= latest] if latest < math.inf else []
    for first, then, gap in rules.precedences:
        yield p.done[first] + gap <= p.done[then]
    for a, b, a_first, b_first in rules.spacings:
        yield (p.done[a] + a_first <= p.done[b]) | (p.done[b] + b_first <= p.done[a])
    for lane, since, until in rules.closures:
        yield ~p.holds(lane, *span(since, until))
    for robot, since, until in rules.outages:
        yield ~p.starts(robot, *span(since, until))
    for robot, item in rules.no_carrying:
        yield ~p.carries(robot, item)
    for robot, items, most in rules.caps:
        yield total(p.carries(robot, item) for item in items) <= most
