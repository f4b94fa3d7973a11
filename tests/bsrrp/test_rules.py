"""The buffer's searches and formulations under simple rules, against exhaustive search."""

import json
import math
from contextlib import suppress
from functools import cache

import pytest
from attrs import evolve

import restow
from restow.catalogue import problem_of
from restow.changes.simple import Cap, Closure, Outage, Precedence, SimpleRules, Spacing, Window
from restow.instances.bsrrp.generate import generate
from restow.instances.store import load
from restow.language import Scope
from restow.models.bsrrp import Lane, Load, Plan, exact, flow, replay
from restow.solvers.arguments.changes import variant_of
from restow.solvers.backends.in_process import solve_here
from restow.solvers.bsrrp.auto import recipe
from restow.solvers.bsrrp.exact import best_first
from restow.solvers.bsrrp.heuristics.beam import beam
from restow.solvers.changes.judging import Judge
from restow.solvers.interface.search import Bound, GaveUp, Search
from tests.bsrrp.buffers import BARE, buffer, odd_buffer, tiny_buffer
from tests.bsrrp.exhaustive import optimum
from tests.bsrrp.exhaustive_rules import least_costs
from tests.bsrrp.random_tables import as_given, kept_by, random_costs, random_tables

# Exhaustive search finishes these in a moment, and the rules change most of their optima.
SEEDS = [5, 8, 9, 12, 16, 22, 24, 27, 38, 40, 58, 64, 67, 68, 69, 76, 77]
COSTED_SEEDS = [3, 9, 16, 40, 51, 53, 54, 58, 69, 77]


def variant_with(instance, rules, objective=None):
    return variant_of(problem_of(instance), instance, rules, objective)[0]


def outcome(search, instance, tables, incumbent=None, **options):
    """Its best bound, and its plans' costs. The check of a user's rules must pass each plan."""
    judge, said = Judge(variant_with(instance, **as_given(tables)), replay), []
    with suppress(GaveUp):
        for item in search(instance, Search(rules=tables, incumbent=lambda: incumbent), **options):
            said.append(item)
    bound = max((item.value for item in said if isinstance(item, Bound)), default=0)
    return bound, [judge.costs(item) for item in said if isinstance(item, Plan)]


@cache
def case(seed, costed=False):
    instance = tiny_buffer(seed)
    costs = random_costs(instance, seed) if costed else ()
    tables = evolve(random_tables(instance, seed), costs=costs)
    return instance, tables, least_costs(instance, tables)


def test_without_rules_both_exhaustive_searches_agree():
    for instance in map(tiny_buffer, (8, 9, 24, 38)):
        assert least_costs(instance, SimpleRules()) == (optimum(instance),)


@pytest.mark.parametrize("seed", SEEDS)
def test_searches_and_formulations_agree_with_exhaustive_search(seed):
    instance, tables, best = case(seed)
    least = best[0] if best else math.inf
    bound, found = outcome(best_first, instance, tables, megabytes=20)
    assert (bound, min(found, default=None)) == (least, best)
    bound, found = outcome(beam, instance, tables, width=16, passes=4)
    assert bound <= least
    assert min(found, default=None) == best
    variant = variant_with(instance, **as_given(tables))
    for formulation in (exact,) if variant.uses & {"carries", "starts"} else (exact, flow):
        model = formulation.build(instance, Scope(variant=variant))
        assert solve_here(model, "highs", Search())[1] == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("seed", COSTED_SEEDS)
def test_beam_minimises_costs_in_turn(seed):
    instance, tables, best = case(seed, costed=True)
    assert outcome(beam, instance, tables, width=32, passes=8)[1][-1] == best


def test_beam_yields_only_ever_better_plans_that_keep_the_rules():
    solved = 0
    for seed in range(200):
        instance = odd_buffer(seed)
        costs = random_costs(instance, seed) if seed % 2 else ()
        tables = evolve(random_tables(instance, seed, latest=30, most=6), costs=costs)
        bound, found = outcome(beam, instance, tables, width=4, passes=2)
        assert found == sorted(found, reverse=True)
        assert costs or all(bound <= distance for (distance,) in found)
        solved += bool(found)
    assert solved > 50


def test_best_first_bounds_no_plan_out_that_keeps_tight_rules():
    proved = 0
    for seed in range(20):
        with suppress(GaveUp):
            instance = odd_buffer(seed)
            *_, plan = beam(instance, width=4, passes=1)
            if isinstance(plan, Plan):
                bound, found = outcome(best_first, instance, kept_by(instance, plan, seed))
                assert bound <= replay(instance, plan)["distance"], instance.name
                proved += (bound,) in found
    assert proved > 6


@pytest.mark.parametrize("seed", range(3))
def test_beam_keeps_tight_rules_of_every_kind_at_once(seed):
    instance = generate(family="constructive", width=5, length=4, vehicles=3, ratio=1, seed=seed)
    *_, plan = beam(instance, width=16, passes=2)
    _, found = outcome(beam, instance, kept_by(instance, plan, seed), width=32, passes=4)
    assert found[-1][0] <= 1.1 * replay(instance, plan)["distance"]


TWO = buffer(
    [Lane("A", 1, ("a",)), Lane("B", 1, ("b",))],
    [("A", 1), "sink"],
    [Load("a", retrieval=(1, 3)), Load("b", retrieval=(1, 3))],
)


@pytest.mark.parametrize("search", [beam, best_first])
@pytest.mark.parametrize(
    "atoms",
    [
        [Window("done", "a", 4, math.inf)],
        [Precedence("a", "b", 1), Precedence("b", "a", 0)],
        [Spacing("a", "b", 3, 3)],
        [Closure("A", 3, 3), Outage("v1", 1, 2)],
        [Closure("B", 0, math.inf)],
        [Cap("v1", ("a", "b"), 1), Cap("v2", ("a", "b"), 0)],
    ],
)
def test_plain_contradictions_are_proved(search, atoms):
    tables = SimpleRules().plus(atoms)
    assert least_costs(TWO, tables) is None
    assert outcome(search, TWO, tables) == (math.inf, [])


@pytest.mark.parametrize("search", [beam, best_first])
def test_an_incumbent_that_breaks_the_tables_cuts_nothing_off(search):
    roomy = evolve(TWO, loads=tuple(evolve(u, retrieval=(1, 9)) for u in TWO.loads))
    *_, plain = beam(roomy)
    tables = SimpleRules(closures=(Closure("A", 2, 3),), caps=(Cap("v1", ("a",), 0),))
    assert (
        outcome(search, roomy, tables, plain)[1][-1] == (4,) > (replay(roomy, plain)["distance"],)
    )


@pytest.mark.parametrize("search", [beam, best_first])
def test_an_idle_vehicle_leaves_a_lane_that_closes(search):
    idle = evolve(BARE[0], vehicles=TWO.vehicles)
    assert outcome(search, idle, SimpleRules(closures=(Closure("A", 3, 5),)))[1] == [(1,)]


def test_auto_builds_a_model_only_if_it_is_needed_and_small():
    def hard(p):
        yield p.distance("v1") != 3

    def solver(instance, rules, objective=None):
        return recipe(instance, "distance", variant_with(instance, rules, objective)).solver

    simple = [{"rule": "closed", "place": 1, "from": 5, "to": 9}]
    medium, large = (generate(family="constructive", width=n, length=n) for n in (4, 8))
    assert [solver(i, simple) for i in (TWO, medium, large)] == [
        *2 * ["heuristic:best-first"],
        None,
    ]
    assert [solver(i, [hard]) for i in (TWO, medium, large)] == ["cpsat", None, None]
    assert [solver(i, [], "makespan") for i in (TWO, large)] == ["cpsat", None]


def test_auto_proves_objectives_in_turn():
    instance, tables, best = case(9, costed=True)
    result = restow.solve(instance, **as_given(tables))
    assert (result.status, tuple(result.objectives.values())) == ("optimal", best)


def changed_case(path):
    record = json.loads(path.read_text())
    instance = load(path.parent / record["instance"])
    return instance, variant_with(instance, path).tables, record["known"]


def test_beam_comes_close_on_the_changed_cases(data):
    ratios = []
    for instance, tables, known in map(changed_case, (data / "changed").glob("bsrrp-*.json")):
        ratios.append(outcome(beam, instance, tables, width=16, passes=6)[1][-1][0] / known)
    assert sum(ratios) / len(ratios) <= 1.02


@pytest.mark.parametrize("name", ["3x3-s4-v2-r07-seed244", "4x4-s2-v2-r06-seed755"])
def test_auto_proves_small_changed_cases(data, name):
    path = data / "changed" / f"bsrrp-{name}.json"
    instance, _, known = changed_case(path)
    result = restow.solve(instance, rules=path)
    assert (result.status, result.objective) == ("optimal", known)
