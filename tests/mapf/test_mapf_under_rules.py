import math
from collections import Counter
from functools import cache

import pytest
from attrs import evolve

import restow
from restow.changes.simple import Closure, Hinge, Outage, SimpleCost, SimpleRules, Window
from restow.instances.mapf import generate
from restow.models.mapf import Agent, Instance, replay
from restow.solvers.interface.search import Bound, Search
from restow.solvers.mapf.exact.core_guided import cores
from restow.solvers.mapf.heuristics.lns import lns
from tests.changes.random_tables import as_arguments, kept_by, random_tables
from tests.mapf.exhaustive import OBJECTIVES, tiny
from tests.mapf.exhaustive_under_rules import optimum_under
from tests.mapf.outcome import compared, last_plan, outcome_under, solved_under

SEEDS = 50
TOTAL = SimpleRules(costs=(SimpleCost({"sum-of-costs": 1}),))
ROW = Instance(name="row", grid=("....",), agents=(Agent("a", (0, 0), (3, 0)),))


@cache
def case(seed):
    tables = random_tables(instance := tiny(seed), seed)
    return tables, optimum_under(instance, tables), instance


def test_lns_agrees_with_an_exhaustive_search():
    cases = map(case, range(SEEDS))
    seen = Counter(compared(t, least, lns, instance, rounds=500) for t, least, instance in cases)
    assert seen["best"] > 3 * (seen["worse"] + seen["missed"])
    assert seen["refuted"] > 3 * seen["open"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cores_proves_the_optimum_under_closures_outages_and_deadlines(objective):
    pytest.importorskip("pysat")
    seen = Counter()
    for seed in range(SEEDS):
        tables = random_tables(instance := tiny(seed), seed + SEEDS)
        tables = evolve(tables, costs=(SimpleCost({objective: 1}),))
        (least,) = optimum_under(instance, tables) or (math.inf,)
        waits = any(window.earliest > 0 for window in tables.windows)
        whole, bound = not (waits or tables.precedences or tables.spacings), 0
        for found in cores(instance, Search(objective, rules=tables)):
            if isinstance(found, Bound):
                bound = max(bound, found.value)
            elif whole:
                assert restow.check(instance, found, **as_arguments(tables)).objective == least
            if bound > 40:
                break
        assert bound <= least, seed
        assert not whole or min(bound, 41) == min(least, 41), seed
        seen[whole, least < math.inf] += 1
    assert len(seen) == 4


def test_the_formulation_agrees_with_an_exhaustive_search():
    cases = [case(seed) for seed in range(12) if case(seed)[1]]
    statuses = Counter(solved_under(*one, solver="cpsat", time_limit=3) for one in cases)
    assert statuses["optimal"] >= len(cases) - 1 >= 4


@pytest.mark.parametrize("table", ["windows", "precedences", "spacings", "closures", "outages"])
def test_lns_keeps_the_rules_that_another_plan_just_keeps(table):
    instance = generate(seed=1, width=12, height=12, agents=30)
    known = last_plan(lns, instance, rounds=1)
    tables = TOTAL.plus(rows := kept_by(instance, known, seed=1)[table])
    (cost,), _ = outcome_under(tables, lns, instance, rounds=3000)
    assert len(rows) > 3 and cost <= replay(instance, known)["sum-of-costs"]


@pytest.mark.parametrize(
    ("atom", "cost"),
    [
        (Closure((2, 0), 1, 6), 8),
        (Closure((3, 0), 20, 30), 31),
        (Outage("a", 1, 4), 7),
        (Window("done", "a", 9, 9), 9),
        (Closure((2, 0), 2, math.inf), math.inf),
        (Outage("a", 2, math.inf), math.inf),
    ],
)
def test_one_agent_gets_a_plan_at_its_bound(atom, cost):
    costs, bound = outcome_under(TOTAL.plus([atom]), lns, ROW, rounds=20)
    assert bound == cost and costs == ((cost,) if cost < math.inf else None)


def test_an_agent_waits_as_long_as_that_pays():
    for early, cost in (3, 10), (0.5, 6.5):
        costs = (SimpleCost({"sum-of-costs": 1}, (Hinge("done", "a", 10, early, 0),)),)
        assert outcome_under(SimpleRules(costs=costs), lns, ROW, rounds=50)[0] == (cost,)


def test_a_given_plan_that_breaks_the_rules_is_repaired():
    given = [last_plan(lns, ROW)]
    rules = SimpleRules(closures=(Closure((2, 0), 1, 6),))
    search = Search(rules=rules, incumbent=lambda: given.pop() if given else None)
    _, *plans = lns(ROW, search, rounds=20)
    assert [replay(ROW, plan)["makespan"] for plan in plans] == [8]
