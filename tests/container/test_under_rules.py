"""The yard's searches and formulations under rules, against brute force and the check."""

import math
import os
from contextlib import suppress
from functools import cache

import pytest

import restow
from restow import Bound, Search, absolute, total
from restow.catalogue import problem_of
from restow.changes.simple import SimpleRules, Window
from restow.language import Scope
from restow.models.container import Container, Instance, Plan, Robot, by_container, paper
from restow.solvers.arguments.changes import variant_of
from restow.solvers.backends.in_process import solve_here
from restow.solvers.container.auto import recipe
from restow.solvers.container.exact.critical_set import critical_set
from restow.solvers.container.heuristics.local_search import local_search
from restow.solvers.container.heuristics.rolling import rolling
from restow.solvers.interface.search import GaveUp
from tests.container.brute_force import tied, tiny
from tests.container.side_rules import SideRules, costs_of_schedules, kept_by, random_rules

COUNT = int(os.environ.get("YARDS", 30))
SEEDS = [seed for seed in range(COUNT) if tiny(seed).containers]


def variant(yard, rules=(), objective=None):
    return variant_of(problem_of(yard), yard, rules, objective)[0]


def run(method, yard, arguments, incumbent=lambda: None, **options):
    """The costs of its plans, each of which must pass the check, and its best bound."""
    changed, costs, bound = variant(yard, **arguments), [], 0
    if changed.contradiction:
        return [], math.inf
    assert not changed.hard
    with suppress(GaveUp):
        for found in method(yard, Search(incumbent=incumbent, rules=changed.tables), **options):
            if isinstance(found, Bound):
                bound = max(bound, found.value)
            else:
                verdict = restow.check(yard, found, **arguments)
                assert verdict.valid, (yard.name, verdict.error)
                costs.append(tuple(verdict.objectives.values()) or (verdict.objective,))
    return costs, bound


def modelled(formulation, yard, arguments, solver="cpsat"):
    if (changed := variant(yard, **arguments)).contradiction:
        return math.inf
    model = formulation.build(yard, Scope(objective="makespan", variant=changed))
    values, bound = solve_here(model, solver, Search())
    assert bound <= model.beyond or solver == "highs"
    return values[model.ledger.objective] if values else math.inf


@cache
def case(seed):
    rules = random_rules(yard := tiny(seed), seed)
    return yard, rules, list(costs_of_schedules(yard, rules))


def least(costs, *names):
    return min((tuple(cost[name] for name in names) for cost in costs), default=(math.inf,))


def test_the_cases_have_every_kind_of_rule_and_some_have_no_plan():
    assert all(any(getattr(case(s)[1], kind) for s in SEEDS) for kind in SideRules.__match_args__)
    assert 0 < sum(not case(seed)[2] for seed in SEEDS) < len(SEEDS) / 2


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
@pytest.mark.parametrize("formulation", [by_container, paper], ids=lambda f: f.name)
def test_a_formulation_agrees_with_brute_force(formulation, objective):
    for yard, rules, costs in map(case, SEEDS):
        found = modelled(formulation, yard, rules.arguments(objective))
        assert (found,) == pytest.approx(least(costs, objective)), yard.name


@pytest.mark.parametrize("objective", ["makespan", "makespan,tardiness", "tardiness,makespan"])
def test_local_search_agrees_with_brute_force(objective):
    for yard, rules, costs in map(case, SEEDS):
        found, bound = run(local_search, yard, rules.arguments(objective), patience=8)
        assert (found or [(math.inf,)])[-1] == least(costs, *objective.split(",")), yard.name
        assert found == sorted(found, reverse=True) and (bound,) <= least(costs, "makespan")


@pytest.mark.parametrize("objective", ["makespan", "makespan,tardiness"])
def test_critical_set_proves_what_brute_force_finds(objective):
    for yard, rules, costs in map(case, SEEDS):
        if not yard.repeats:
            found, bound = run(critical_set, yard, rules.arguments(objective))
            assert (found or [(math.inf,)])[-1] == least(costs, *objective.split(",")), yard.name
            assert (bound,) == least(costs, "makespan"), yard.name


def test_critical_set_proves_what_the_whole_model_does():
    for seed in range(COUNT // 10):
        yard = restow.generate("container", robots=7, lanes=4, guard_time=25, seed=seed)
        arguments = {"rules": random_rules(yard, seed, latest=600, most=12).__call__}
        _, bound = run(critical_set, yard, arguments)
        assert bound == pytest.approx(modelled(by_container, yard, arguments)), seed


def test_critical_set_names_the_containers_that_cannot_keep_the_rules():
    yard = restow.generate("container", robots=12, lanes=1, seed=1)
    pair = sorted(yard.containers, key=lambda box: box.depth_time)[-2:]
    nearest = sorted(robot.to_lane[0] for robot in yard.robots)[1]
    by = nearest + 2 * pair[1].depth_time + yard.load_time
    tables = SimpleRules(windows=tuple(Window("done", box.id, by, by) for box in pair))
    *_, last = critical_set(yard, Search(rules=tables))
    assert last.value == math.inf and last.reason.endswith(f"just {pair[0].id}, {pair[1].id}")


def test_local_search_waits_where_an_early_delivery_costs_more():
    for yard, rules, _ in map(case, SEEDS[: COUNT // 2]):

        def just_in_time(p, dues=rules.dues):
            return total(w * absolute(p.done[p.items[c]] - 2 * at) for c, at, w in dues)

        arguments = rules.arguments(just_in_time)
        found, _ = run(local_search, yard, arguments, patience=12)
        best = modelled(by_container, yard, arguments, "highs")
        assert min(found, default=[math.inf])[0] == pytest.approx(best, abs=1e-3), yard.name


@pytest.mark.parametrize("unit", [1, 0.35, 1 / 3])
def test_local_search_takes_up_a_plan_that_only_just_keeps_the_rules(unit):
    for seed in range(COUNT // 3):
        plan = rolling(yard := tied(seed, unit))
        arguments = {"rules": kept_by(yard, plan, seed).__call__}
        found, bound = run(local_search, yard, arguments, lambda plan=plan: plan, patience=1)
        assert bound <= found[-1][0] <= found[0][0] <= restow.check(yard, plan).objective


def test_local_search_leaves_a_given_plan_that_breaks_the_rules():
    yard = restow.generate("container", robots=4, containers=12, lanes=6, seed=2)
    good = [found for found in local_search(yard, patience=2) if isinstance(found, Plan)][-1]
    arguments = {"rules": kept_by(yard, good, seed=0, each=2).__call__}
    bad = rolling(yard)
    assert not restow.check(yard, bad, **arguments).valid
    found, _ = run(local_search, yard, arguments, lambda: bad, patience=4)
    assert found[-1][0] <= 1.1 * restow.check(yard, good).objective


def test_auto_proves_with_a_milp_solver_where_the_optimum_is_between_steps():
    def halfway(p):
        yield 2 * p.done["near"] >= p.done["far"] + 11

    robots = [Robot("r1", (0, 0, 0)), Robot("r2", (0, 0, 0))]
    boxes = [Container("far", 1, 5), Container("near", 3, 1)]
    yard = Instance(name="", load_time=0, guard_time=1, robots=robots, containers=boxes)
    result = restow.solve(yard, rules=halfway)
    assert (result.status, result.objective, result.notes) == ("optimal", pytest.approx(10.5), ())


def test_auto_builds_no_model_of_a_large_yard():
    yard = restow.generate("container", robots=200, lanes=40)
    due = {"rule": "due", "item": "c1", "at": 100}
    for objective, start in ("makespan", "critical-set"), ("tardiness", "local-search"):
        chosen = recipe(yard, "makespan", variant(yard, due, objective))
        assert (chosen.start, chosen.solver) == (start, None)
