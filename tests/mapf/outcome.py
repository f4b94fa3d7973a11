import math
from contextlib import suppress

import restow
from restow.catalogue import problem_of, resolve
from restow.errors import Fault
from restow.language import NoVariable, Scope
from restow.solvers.interface.search import Bound, GaveUp, Search
from tests.changes.random_tables import as_arguments


def outcome(heuristic, instance, objective="sum-of-costs", **options):
    """The cost of the best plan, after replaying them all, and the best bound."""
    replay, cost, bound = resolve(problem_of(instance).replay), math.inf, 0
    for found in heuristic(instance, Search(objective), **options):
        if isinstance(found, Bound):
            bound = max(bound, found.value)
        else:
            cost = min(cost, replay(instance, found)[objective])
    return cost, bound


def outcome_under(tables, heuristic, instance, objective="sum-of-costs", seed=0, **options):
    """The last plan's costs or None, after checking that all keep the tables; and the bound."""
    costs, bound = None, 0
    with suppress(GaveUp):
        for found in heuristic(instance, Search(objective, seed, rules=tables), **options):
            if isinstance(found, Bound):
                bound = max(bound, found.value)
            else:
                verdict = restow.check(instance, found, **as_arguments(tables))
                assert verdict.valid, (verdict, instance, tables)
                costs = tuple(verdict.objectives.values()) or (verdict.objective,)
    return costs, bound


def last_plan(heuristic, instance, **options):
    return [found for found in heuristic(instance, **options) if not isinstance(found, Bound)][-1]


def compared(tables, least, heuristic, instance, **options):
    """Check a heuristic against the `least` costs, and say how near it came."""
    objective = next(iter(tables.costs[0].named), "sum-of-costs")
    costs, bound = outcome_under(tables, heuristic, instance, objective, **options)
    if least is None:
        assert costs is None, (instance, tables)
        return "refuted" if bound == math.inf else "open"
    assert bound <= least[0] if tables.costs[0].is_just(objective) else bound < math.inf, tables
    assert costs is None or costs >= least, (instance, tables)
    return "missed" if costs is None else "best" if costs == least else "worse"


def solved_under(tables, least, instance, **arguments):
    """Check all that `solve` claims against the `least` costs, and return its status."""
    result = restow.solve(instance, **as_arguments(tables), **arguments)
    assert result.stopped != "crashed", result
    if least is None:
        assert result.plan is None, (instance, tables)
    else:
        assert result.status != "infeasible" and (result.bound or 0) <= least[0], (instance, tables)
    if result.status == "optimal":
        assert (tuple(result.objectives.values()) or (result.objective,)) == least, tables
    return result.status


def cost_in_model(instance, plan, formulation, objective):
    """The plan's cost as the formulation sees it, or None if it is refused."""
    model = formulation.build(instance, Scope(objective=objective, start=plan, reduce=False))
    try:
        values = model.values(model.from_plan(plan))
    except NoVariable:
        return None
    return None if next(values.violations(model), None) else values[model.cost()]


def cost_in_replay(instance, plan, objective):
    try:
        return resolve(problem_of(instance).replay)(instance, plan)[objective]
    except Fault:
        return None
