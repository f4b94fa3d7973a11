"""Plans for tiny instances, and random blocks in many spellings."""

import time
from collections import defaultdict
from contextlib import suppress
from functools import cache
from random import Random

import restow
from restow import any_of, bsrrp, cube, implies, mapf, maximum, total
from restow.catalogue import problem_of, resolve
from restow.language import Scope
from restow.solvers.backends.completing import decided_by_plan
from restow.solvers.backends.in_process import solve_here
from restow.solvers.interface.fixing import with_fixed
from restow.solvers.interface.search import Bound, GaveUp, Search, outcomes
from restow.solvers.kernels.compiling import warm_up
from restow.solvers.nearby.surroundings import Surroundings
from tests.changes.random_rules import TINY

FORMULATIONS = {
    "flow": ("bsrrp", bsrrp.flow),
    "exact": ("bsrrp", bsrrp.exact),
    "cube": ("cube", cube.time_indexed),
    "mapf": ("mapf", mapf.time_indexed),
}
PLANNERS = {"bsrrp": "beam", "cube": "lns", "mapf": "lns"}


@cache
def planned(problem, seed):
    """The first plan of the problem's search, if it finds one."""
    instance = TINY[problem](seed)
    catalogue = problem_of(instance)
    warm_up([planner := resolve(catalogue.heuristics[PLANNERS[problem]])])
    search = Search(catalogue.objectives[0], deadline=time.monotonic() + 0.5)
    with suppress(GaveUp):
        found = outcomes(planner, instance, search, {})
        return instance, next((item for item in found if not isinstance(item, Bound)), None)
    return instance, None


def cases(name, seeds):
    """Those with a plan in which something happens."""
    for seed in seeds:
        instance, plan = planned(FORMULATIONS[name][0], seed)
        if plan is not None and restow.check(instance, plan).objective:
            yield seed, instance, plan


def surroundings(formulation, instance, variant=None):
    problem = problem_of(instance)
    objective = variant.native if variant else problem.objectives[0]
    return Surroundings(formulation, instance, objective, variant, {}, resolve(problem.replay))


def whole(formulation, instance, plan):
    objective = problem_of(instance).objectives[0]
    return formulation.build(instance, Scope(objective=objective, start=plan, reduce=False))


def cost_in_the_whole_model(formulation, instance, plan):
    """None if it cannot hold the plan."""
    model = whole(formulation, instance, plan)
    values = model.values(model.from_plan(plan))
    if "own" in model.ledger.families:
        fixed = with_fixed(model, values, decided_by_plan(model))
        values = solve_here(fixed, "cpsat", Search())[0]
    fits = values and not any(values.violations(model))
    return model.ledger.sense * values[model.ledger.objective] if fits else None


def random_block(model, plan, seed, kinds=None):
    """It speaks of a variable of this whole model, which the plan is likely to use."""
    rng, values = Random(seed), model.values(model.from_plan(plan))
    family = rng.choice([f for f in model.ledger.families.values() if f and len(f.axes) > 1])
    name, axes, keys = family.name, family.axes, list(family)
    key, other = (rng.choice(rng.choice([values.chosen(family) or keys, keys])) for _ in range(2))
    fixed = {axis: key[axes.index(axis)] for axis in rng.sample(axes, rng.randint(1, 2))}
    clock, limit = axes.index("time"), rng.randint(0, 2)
    later = (*key[:clock], key[clock] + rng.randint(1, 3), *key[clock + 1 :])

    def matches(k):
        return all(k[axes.index(axis)] == label for axis, label in fixed.items())

    def index(m, x):
        yield x[key] == min(limit, 1)

    def get(m, x):
        yield x[key] <= x.get(later)

    def member(m, x):
        yield total(x[k] for k in (key, later, other) if k in x) + (later in x) <= limit

    def select(m, x):
        yield x.sum(**fixed) <= limit

    def demand(m, x):
        yield any_of(v >= 1 for v in x.where(**fixed))

    def count(m, x):
        yield total(1 - v for v in x.where(**fixed)) >= len(x.where(**fixed)) - limit

    def forbid(m, x):
        yield from ((k, v == 0) for k, v in x.items() if matches(k))

    def require(m, x):
        yield from ((k, x[k] >= 1) for k in x if k == key)

    def group(m, x):
        by_time = defaultdict(list)
        for k in x.keys():  # noqa: SIM118
            if k[clock] <= key[clock] and matches(k):
                by_time[k[clock]].append(x[k])
        yield from ((t, total(together) >= 1) for t, together in by_time.items())

    def logic(m, x):
        yield implies(x[key] >= 1, maximum([x[other], x.get(later)]) >= 1)

    def own(m, x):
        spare = m.integers("own", [0, 1], 0, 1)
        yield x.sum(**fixed) == limit + spare[0] + spare[1]

    def objective(m, x):
        m.minimize(m.cost() + 3 * x.sum(**fixed))
        yield x[other] <= 1

    def listed(m, x):
        if not hasattr(m, "leaving"):
            yield m.cost() <= values[model.cost()] - limit + 1
            return
        for (place, v), by_time in m.leaving.items():
            if place in key and key[clock] <= m.horizon:
                yield (place, v), total(by_time[key[clock]]) == min(limit, 1)

    every = index, get, member, select, demand, count, forbid, require, group, logic, own, listed
    spelling = rng.choice([f for f in (*every, objective) if not kinds or f.__name__ in kinds])

    def block(m):
        yield from spelling(m, getattr(m, name))

    block.__name__ = f"{spelling.__name__}_{name}"
    return block
