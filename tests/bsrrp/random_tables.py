"""Random tables of rules for a buffer, and the same as a user would write them."""

import math
from itertools import pairwise
from random import Random

from attrs import evolve

from restow import maximum, total
from restow.changes import simple
from restow.changes.simple import Hinge, SimpleCost, SimpleRules
from restow.models.bsrrp.terms import Measure


def events_of(instance):
    windows = {("collected", u.id): u.arrival for u in instance.loads}
    windows |= {("done", u.id): u.retrieval for u in instance.loads}
    return {key: window for key, window in windows.items() if window}


def random_tables(instance, seed, latest=16, most=3):
    rng, events = Random(seed), events_of(instance)
    robots, loads = [v.id for v in instance.vehicles], [u.id for u in instance.loads]
    lanes, items = list(instance.depths), [item for event, item in events if event == "done"]

    def span():
        first = rng.randint(0, latest)
        return first, math.inf if rng.random() < 0.2 else first + rng.randint(0, latest // 3)

    def window():
        key, ends = rng.choice(list(events.items()))
        time = rng.randint(*ends)
        return simple.Window(*key, *rng.choice([(-math.inf, time), (time, math.inf)]))

    def gap():
        return rng.randint(-1, latest // 4)

    def cap():
        some = rng.sample(loads, rng.randint(1, len(loads)))
        return simple.Cap(rng.choice(robots), tuple(some), len(some) - 1)

    kinds = 2 * [lambda: simple.Closure(rng.choice(lanes), *span())]
    kinds += 2 * [lambda: simple.Outage(rng.choice(robots), *span())]
    kinds += [lambda: simple.NoSettingDown(rng.choice(loads), rng.choice(lanes))]
    if robots[1:]:
        kinds += [cap, lambda: simple.NoCarrying(rng.choice(robots), rng.choice(loads))]
    if events:
        kinds += [window]
    if items[1:]:
        kinds += [lambda: simple.Precedence(*rng.sample(items, 2), gap())]
        kinds += [lambda: simple.Spacing(*rng.sample(items, 2), gap() + 1, gap() + 1)]
    return SimpleRules().plus(kind() for kind in rng.choices(kinds, k=rng.randint(1, most)))


def random_costs(instance, seed):
    rng = Random(seed)
    hinges = tuple(
        Hinge(*key, rng.randint(*ends), rng.choice((0, 0, 1, 2)), rng.randint(0, 3))
        for key, ends in events_of(instance).items()
    )
    costs = [SimpleCost({name: 1}) for name in ("distance", "relocations", "makespan")]
    costs += [SimpleCost(hinges=hinges), SimpleCost({"distance": 1, "makespan": 2}, hinges)]
    return tuple(rng.sample(costs, rng.randint(1, 2)))


def kept_by(instance, plan, seed):
    """Tight tables of every kind, which the plan keeps."""
    rng, terms = Random(seed), Measure(instance, plan)
    robots, loads = [v.id for v in instance.vehicles], [u.id for u in instance.loads]
    done = sorted((terms.done(u.id), u.id) for u in instance.loads if u.retrieval)
    end, atoms = terms.cost("makespan"), []
    for (early, a), (late, b) in pairwise(done):
        gap = late - early
        choices = simple.Precedence(a, b, gap), simple.Spacing(a, b, gap, gap)
        atoms.append(rng.choice([*choices, simple.Window("done", a, -math.inf, early)]))
    for robot in robots:
        carried = [load for load in loads if terms.carries(robot, load)]
        atoms.append(simple.Cap(robot, tuple(loads), len(carried)))
        others = (load for load in loads if load not in carried and rng.random() < 0.3)
        atoms += [simple.NoCarrying(robot, load) for load in others]
        spans = [(first, first + end // 20) for first in rng.choices(range(end + 1), k=8)]
        atoms += [simple.Outage(robot, *span) for span in spans if not terms.starts(robot, *span)]
    for lane in instance.depths:
        spans = [(first, first + end // 5) for first in rng.choices(range(end + 1), k=2)]
        atoms += [simple.Closure(lane, *span) for span in spans if not terms.holds(lane, *span)]
        others = (u for u in loads if not terms.sets_down(u, lane) and rng.random() < 0.3)
        atoms += [simple.NoSettingDown(load, lane) for load in others]
    return SimpleRules().plus(atoms)


def as_given(tables):
    """The arguments `rules` and `objective` that say what the tables do."""

    def rule(p):
        for event, item, earliest, latest in tables.windows:
            time = getattr(p, event)[item]
            yield time <= latest if latest < math.inf else time >= earliest
        for first, then, gap in tables.precedences:
            yield p.done[first] + gap <= p.done[then]
        for a, b, a_first, b_first in tables.spacings:
            yield (p.done[a] + a_first <= p.done[b]) | (p.done[b] + b_first <= p.done[a])
        yield from (~p.holds(*closure) for closure in tables.closures)
        yield from (~p.starts(*outage) for outage in tables.outages)
        yield from (~p.carries(*pair) for pair in tables.no_carrying)
        yield from (~p.sets_down(*pair) for pair in tables.no_setting_down)
        for robot, items, most in tables.caps:
            yield total(p.carries(robot, item) for item in items) <= most

    def objective(level, cost):
        def value(p):
            named = total(weight * p.cost(name) for name, weight in cost.named.items())
            return named + total(
                early * maximum([0, at - time]) + late * maximum([0, time - at])
                for event, item, at, early, late in cost.hinges
                for time in [getattr(p, event)[item]]
            )

        value.__name__ = f"level_{level}"
        return value

    objectives = [objective(*entry) for entry in enumerate(tables.costs)]
    return {"rules": [rule], "objective": objectives or "distance"}


def with_random_costs(instance, tables, seed):
    return evolve(tables, costs=random_costs(instance, seed))
