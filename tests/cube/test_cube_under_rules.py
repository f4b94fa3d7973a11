import json
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

import restow
from restow.changes.simple import Closure, Hinge, Outage, SimpleCost, SimpleRules, Window
from restow.instances.cube import generate
from restow.instances.store import load
from restow.models.cube import replay
from restow.solvers.cube.heuristics.lns import lns
from restow.solvers.interface.search import Search
from restow.solvers.pathfinding.spans import NEVER, first_free, new_spans
from tests.changes.random_tables import kept_by, random_tables
from tests.cube.exhaustive import cube, tiny
from tests.cube.exhaustive_under_rules import optimum_under
from tests.mapf.outcome import compared, last_plan, outcome_under, solved_under

SEEDS = 60
FUZZED = 40
TOTAL = SimpleRules(costs=(SimpleCost({"sum-of-costs": 1}),))
TABLES = "windows", "precedences", "spacings", "closures", "outages", "caps", "no_carrying"
PAIR = cube(3, 2, 1, {(0, 0): "a"}, [(1, 0), (2, 1)], (2, 0), "a")


@cache
def cases():
    small = {s: i for s in range(SEEDS) if len((i := tiny(s)).robots) * len(i.heights) <= 6}
    ruled = ((random_tables(instance, seed), instance) for seed, instance in small.items())
    return [(tables, optimum_under(instance, tables), instance) for tables, instance in ruled]


def test_lns_agrees_with_an_exhaustive_search():
    seen = Counter(compared(t, least, lns, instance, rounds=300) for t, least, instance in cases())
    assert seen["best"] > seen["worse"] + seen["missed"] and seen["refuted"] > 3


def test_the_formulation_agrees_with_an_exhaustive_search():
    alone = [case for case in cases() if case[1] and len(case[2].robots) == 1][:3]
    statuses = Counter(solved_under(*case, solver="cpsat", time_limit=5) for case in alone)
    assert statuses["optimal"] >= 2


def test_no_plan_breaks_a_rule_in_full_or_crowded_cubes():
    solved = 0
    for seed in range(FUZZED):
        size = {"width": 4, "length": 3, "height": 3, "workstations": 2, "deliveries": 5}
        instance = generate(seed=seed, robots=2 + seed % 4, bins=24 + seed % 3 * 5, **size)
        tables = random_tables(instance, seed, latest=60, most=6)
        solved += outcome_under(tables, lns, instance, rounds=300)[0] is not None
    assert solved > FUZZED // 3


@pytest.mark.parametrize("table", TABLES)
def test_lns_keeps_the_rules_that_another_plan_just_keeps(table):
    instance = generate(seed=2, width=7, length=7, height=5, robots=5, deliveries=12)
    known = last_plan(lns, instance, rounds=1)
    tables = TOTAL.plus(rows := kept_by(instance, known, seed=1)[table])
    (cost,), _ = outcome_under(tables, lns, instance, rounds=6000)
    assert len(rows) > 3 and cost <= replay(instance, known)["sum-of-costs"]


@pytest.mark.parametrize(
    ("atoms", "words"),
    [
        ([Closure((0, 0), 0, math.inf)], 'keep every robot from taking "a"'),
        ([Closure((1, 1), 0, math.inf), Outage("r0", 0, math.inf)], "keep every robot"),
        ([Closure((1, 0), 2, 3), Outage("r0", 0, 1)], '"r0" cannot leave'),
        ([Closure((2, 0), 6, math.inf)], "closes for ever"),
        ([Closure((2, 0), 4, 9), Window("done", "a", 0, 10)], "cannot be done before 11"),
    ],
)
def test_rules_that_leave_no_plan_are_explained(atoms, words):
    (bound,) = lns(PAIR, Search(rules=TOTAL.plus(atoms)))
    assert bound.value == math.inf and words in bound.reason
    assert optimum_under(PAIR, TOTAL.plus(atoms)) is None


def test_a_robot_that_is_never_in_service_is_driven_around():
    tables = TOTAL.plus([Outage("r0", 0, math.inf)])
    assert outcome_under(tables, lns, PAIR, rounds=100)[0] == optimum_under(PAIR, tables) == (12,)


def test_a_robot_leaves_a_cell_that_closes_though_nothing_is_wanted():
    idle = cube(3, 1, 1, {}, [(0, 0)], (2, 0))
    assert outcome_under(TOTAL.plus([Closure((0, 0), 4, 5)]), lns, idle, rounds=10)[0] == (1,)


def test_spans_are_skipped_at_any_time():
    spans = new_spans({"r": 0}, [Outage("r", 3, 5), Outage("r", 8, 9)]).view(np.recarray)
    assert [first_free(spans, 0, time, 2) for time in (0, 1, 12, NEVER)] == [0, 10, 12, NEVER]


def test_a_pick_waits_as_long_as_that_pays():
    for early in 3, 0.5:
        hinge = Hinge("done", "a", 12, early, 0)
        tables = SimpleRules(costs=(SimpleCost({"sum-of-costs": 1}, (hinge,)),))
        assert outcome_under(tables, lns, PAIR, rounds=2000)[0] == optimum_under(PAIR, tables)


def test_lns_goes_on_from_the_jobs_of_a_given_plan():
    instance = load("cube-paper")
    good, cold = (last_plan(lns, instance, rounds=rounds) for rounds in (10_000, 1))
    warm = last_plan(lns, instance, search=Search(incumbent=lambda: good), rounds=1)
    assert replay(instance, warm)["sum-of-costs"] < 0.95 * replay(instance, cold)["sum-of-costs"]


def test_the_papers_size_is_searched_and_not_modelled(data):
    file = data / "changed" / "cube-10x10x10-r10-t20-seed120.json"
    record = json.loads(file.read_text())
    result = restow.solve(file.parent / record["instance"], rules=file, options={"rounds": 10_000})
    assert result.model is None and result.objective < record["known"]
