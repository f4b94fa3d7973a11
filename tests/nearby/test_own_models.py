"""A model that is built around a plan says of it what the whole model says."""

from functools import partial
from random import Random

import pytest

import restow
from restow.catalogue import problem_of, resolve
from restow.errors import Fault
from restow.language.around import Around
from restow.solvers.arguments.changes import variant_of
from restow.solvers.changes.judging import Judge
from restow.solvers.interface.search import Search
from restow.solvers.nearby import surroundings as judging
from restow.solvers.nearby.improving import Improver
from tests.changes.random_rules import random_records
from tests.changes.test_terms import every_term
from tests.nearby.random_blocks import (
    FORMULATIONS,
    cases,
    cost_in_the_whole_model,
    random_block,
    surroundings,
    whole,
)

SEEDS = range(12)
each_formulation = pytest.mark.parametrize("name", FORMULATIONS)


def with_blocks(name, count, kinds=None):
    plain = FORMULATIONS[name][1]
    for seed, instance, plan in cases(name, SEEDS):
        model = whole(plain, instance, plan)
        for k in range(count):
            yield plain.plus(random_block(model, plan, 100 * seed + k, kinds)), instance, plan


def compare(changed_cases):
    verdicts = set()
    for changed, instance, plan in changed_cases:
        own = surroundings(changed, instance).assess(plan)
        expected = cost_in_the_whole_model(changed, instance, plan)
        assert (own.cost if own.fits else None) == expected, (instance.name, changed)
        verdicts.add(own.fits)
    assert verdicts == {True, False}


def first_fit(near, plan, rounds=8):
    improver = Improver(near, Search(near.objective), "cpsat", {}, 60)
    improver.take(improver.assess(plan))
    for _ in range(rounds):
        if not improver.best and improver.has_work():
            improver.step()
    return improver.best and improver.best.at.plan


@each_formulation
def test_a_block_has_one_verdict_on_a_plans_own_model_and_on_the_whole(name):
    compare(with_blocks(name, 8))


@each_formulation
def test_a_sample_of_the_unused_variables_is_not_enough_to_accept_a_plan(name, monkeypatch):
    monkeypatch.setattr(judging, "Around", partial(Around, listed=0))
    compare(with_blocks(name, 3, ("require", "group", "count", "forbid")))


@each_formulation
def test_a_sample_is_enough_for_a_block_that_forbids(name, monkeypatch):
    monkeypatch.setattr(judging, "Around", partial(Around, listed=0))
    monkeypatch.setattr(judging, "THOROUGH", 0)
    compare(with_blocks(name, 3, ("forbid", "demand", "select")))


@each_formulation
def test_a_repaired_plan_passes_the_replay_and_the_block(name):
    repaired = 0
    for changed, instance, plan in with_blocks(name, 4, ("index", "get", "forbid", "own")):
        if (better := first_fit(surroundings(changed, instance), plan, 3)) not in (None, plan):
            assert restow.check(instance, better).valid
            assert cost_in_the_whole_model(changed, instance, better) is not None
            repaired += 1
    assert repaired


@pytest.mark.parametrize("name", ["exact", "cube", "mapf"])
def test_rules_have_one_verdict_on_a_plan_and_on_its_own_model(name):
    verdicts = set()
    for seed, instance, plan in cases(name, SEEDS):
        problem = problem_of(instance)
        for k in range(5):
            records = random_records(instance, 100 * seed + k)
            goal = "tardiness" if any(record["rule"] == "due" for record in records) else None
            variant, _ = variant_of(problem, instance, records, goal)
            try:
                expected = Judge(variant, resolve(problem.replay)).cost(plan)
            except Fault:
                expected = None
            own = surroundings(FORMULATIONS[name][1], instance, variant).assess(plan)
            assert (own.cost if own.fits else None) == expected, (instance.name, records)
            verdicts.add(own.fits)
    assert verdicts == {True, False}


@pytest.mark.parametrize("name", ["exact", "cube", "mapf"])
def test_a_term_has_one_value_on_a_plan_and_on_its_own_model(name):
    for seed, instance, plan in cases(name, SEEDS):
        problem, formulation = problem_of(instance), FORMULATIONS[name][1]
        can = partial(hasattr, formulation.model.plan_terms)

        def mixture(p, instance=instance, seed=seed, can=can):
            terms = every_term(p, instance, seed, can).values()
            return restow.total(k * term for k, term in enumerate(terms, 1))

        variant, _ = variant_of(problem, instance, None, mixture)
        own = surroundings(formulation, instance, variant).assess(plan)
        assert own.fits
        assert own.cost == Judge(variant, resolve(problem.replay)).cost(plan)


@pytest.mark.parametrize("name", ["exact", "cube", "mapf"])
def test_a_plan_is_repaired_under_a_rule_that_is_not_simple(name):
    repaired = 0
    for _, instance, plan in cases(name, SEEDS):
        problem = problem_of(instance)
        words = resolve(problem.terms)(instance)
        known = sum(map(words.measure(instance, plan).done, words.items))

        def later(p, known=known):
            yield restow.total(p.done[item] for item in p.items) >= known + 1

        near = surroundings(
            FORMULATIONS[name][1], instance, variant_of(problem, instance, [later], None)[0]
        )
        if better := first_fit(near, plan, 3):
            assert restow.check(instance, better, rules=[later]).valid
            repaired += 1
    assert repaired


def damaged(plan, rng):
    if hasattr(plan, "moves"):
        lost = rng.choice([move for move in plan.moves if move.load])
        return type(plan)(tuple(move for move in plan.moves if move is not lost))
    if hasattr(plan, "paths"):
        return type(plan)(tuple(path[:1] for path in plan.paths))
    robot = max(plan.actions, key=lambda r: len(plan.actions[r]))
    return type(plan)({**plan.actions, robot: plan.actions[robot][:-2]})


@each_formulation
def test_a_partial_plan_is_completed(name):
    for seed, instance, plan in cases(name, SEEDS):
        partial_plan = damaged(plan, Random(seed))
        assert not restow.check(instance, partial_plan).valid
        completed = first_fit(surroundings(FORMULATIONS[name][1], instance), partial_plan, 14)
        assert restow.check(instance, completed).valid
