"""For every term, its value on a plan is its value in each formulation with that plan fixed."""

from functools import cache
from itertools import product
from random import Random

import pytest

import restow
from restow.catalogue import problem_of, resolve
from restow.language import Scope
from restow.solvers.arguments.changes import variant_of
from restow.solvers.backends.completing import decided_by_plan
from restow.solvers.backends.in_process import solve_here
from restow.solvers.changes.judging import Judge
from restow.solvers.interface.fixing import with_fixed
from tests.changes.random_rules import LATEST, TINY, ids, names

FORMULATIONS = [
    ("container", "by-container"),
    ("container", "paper"),
    ("bsrrp", "exact"),
    ("bsrrp", "flow"),
    ("bsrrp", "by-job"),
    ("cube", "time-indexed"),
    ("mapf", "time-indexed"),
]
PLANNERS = {"container": "rolling", "bsrrp": "beam", "cube": "lns", "mapf": "lns"}


@cache
def planned(problem, seed):
    instance = TINY[problem](seed)
    result = restow.solve(instance, solver=f"heuristic:{PLANNERS[problem]}", time_limit=0.3)
    return instance, result.plan


def every_term(p, instance, seed, can):
    rng, latest = Random(seed), LATEST[instance.problem]
    robots, items, places = names(instance)
    loads = ids(instance.loads) if instance.problem == "bsrrp" else items
    spans = [(first, first + rng.randint(0, 3)) for first in rng.sample(range(latest), 5)]
    spans += [(None, None), (None, 0), (latest // 2, None), (10 * latest, None)]
    asked = {
        "carries": product(robots, loads),
        "holds": ((place, *span) for place in places for span in spans),
        "starts": ((robot, *span) for robot in robots for span in spans),
        "sets_down": product(loads, places),
        "relocations": product(loads),
        "distance": product(robots),
    }
    terms = {("done", item): p.done[item] for item in items}
    terms |= {("collected", load): p.collected[load] for load in p.collected}
    extra = ("relocations", "makespan") if instance.problem == "bsrrp" else ()
    terms |= {("cost", name): p.cost(name) for name in (*problem_of(instance).objectives, *extra)}
    for name, arguments in asked.items():
        if can(name):
            terms |= {(name, repr(args)): getattr(p, name)(*args) for args in arguments}
    return terms


@pytest.mark.parametrize(("problem", "name"), FORMULATIONS)
def test_a_term_has_one_value_on_a_plan_and_in_a_formulation(problem, name):
    compared = 0
    for seed in range(8):
        instance, plan = planned(problem, seed)
        if plan is not None:
            compared += compare(instance, plan, name, seed)
    assert compared > 100


def compare(instance, plan, name, seed):
    entry, runs = problem_of(instance), []
    formulation = resolve(entry.formulations[name])

    def reads_all(p):
        runs.append(
            every_term(p, instance, seed, lambda t: hasattr(formulation.model.plan_terms, t))
        )
        yield p.cost(entry.objectives[0]) != -1  # no table holds this, so costs must be exact
        yield restow.total(p.cost(name) for name in entry.objectives) * 2 != 1

    variant, objective = variant_of(entry, instance, [reads_all])
    values = Judge(variant, resolve(entry.replay)).values(plan)
    expected = {key: pytest.approx(float(values[term])) for key, term in runs[0].items()}
    scope = Scope(objective=objective, start=plan, reduce=False, variant=variant)
    model = formulation.build(instance, scope)
    given = model.values(model.from_plan(plan))
    assert not list(given.violations(model))
    assert {key: float(given[term]) for key, term in runs[-1].items()} == expected

    # With only the moves fixed, the model must leave no term any other value.
    derived = {"active", "running", "makespan", "owner", "lies", "carries", "present", "stock"}
    fixed = decided_by_plan(model)
    for family in derived & model.ledger.families.keys():
        fixed[[variable.index for variable in model.ledger.families[family].values()]] = False
    other = with_fixed(model, given, fixed)
    numbers = ((term + 0, float(values[runs[0][key]])) for key, term in runs[-1].items())
    other.add(restow.any_of(restow.absolute(term - value) >= 0.25 for term, value in numbers))
    assert solve_here(other, "cpsat", restow.Search())[0] is None
    return len(expected)
