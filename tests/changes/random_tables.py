"""Random tables for the searches of moving robots, and what they mean without the product."""

import math
from itertools import pairwise
from random import Random

import restow
from restow import absolute, maximum, total
from restow.catalogue import problem_of, resolve
from restow.changes.simple import (
    Cap,
    Closure,
    Hinge,
    NoCarrying,
    Outage,
    Precedence,
    SimpleCost,
    SimpleRules,
    Spacing,
    Window,
)
from tests.changes.random_rules import LATEST, names

NAMED = ("sum-of-costs", "makespan")


def random_tables(instance, seed, latest=None, most=3):
    """Up to `most` rows of any table, and one or two costs."""
    rng, latest = Random(seed), latest or LATEST[instance.problem]
    (robots, items, _), places = names(instance), instance.graph.places

    def span():
        first = rng.choice([0, *(rng.randint(1, latest * 2 // 3) for _ in range(4))])
        return first, math.inf if rng.random() < 0.2 else first + rng.randint(0, latest // 3)

    def gap(least):
        return rng.randint(least, latest // 4 + 1)

    def cost():
        slopes = ((0, 1), (0, 3), (2, 0), (3, 1))
        timed = rng.sample(items, rng.randint(1, len(items))) if rng.random() < 0.4 else ()
        hinges = tuple(Hinge("done", i, rng.randint(0, latest), *rng.choice(slopes)) for i in timed)
        return SimpleCost({} if hinges and rng.random() < 0.5 else {rng.choice(NAMED): 1}, hinges)

    kinds = [
        lambda: Closure(rng.choice(places), *span()),
        lambda: Outage(rng.choice(robots), *span()),
        lambda: Window("done", rng.choice(items), -math.inf, rng.randint(latest // 3, latest)),
        lambda: Window("done", rng.choice(items), rng.randint(1, latest), math.inf),
    ]
    if len(items) > 1:
        kinds.append(lambda: Precedence(*rng.sample(items, 2), gap(-2)))
        kinds.append(lambda: Spacing(*rng.sample(items, 2), *[gap(1)] * 2))
    if instance.problem == "cube":
        kinds.append(lambda: NoCarrying(rng.choice(robots), rng.choice(items)))
        kinds.append(lambda: Cap(rng.choice(robots), tuple(items), len(items) // 2))
    atoms = [kind() for kind in rng.choices(kinds, k=rng.randint(1, most))]
    first, second = cost(), cost()
    return SimpleRules(
        costs=(first, second) if first != second and seed % 3 == 0 else (first,)
    ).plus(atoms)


def kept_by(instance, plan, seed):
    """Rows for every table, by its name, that the plan keeps with little or nothing to spare."""
    p = resolve(problem_of(instance).terms)(instance).measure(instance, plan)
    rng, (robots, items, _) = Random(seed), names(instance)
    done = {item: p.done(item) for item in items}
    pairs = [(a, b, done[b] - done[a]) for a, b in pairwise(sorted(items, key=done.get))]

    def span():
        first = rng.choice([0, *(rng.randint(1, max(done.values())) for _ in range(4))])
        return first, rng.choice([first + 3, first + 15, math.inf])

    closures = (Closure(rng.choice(instance.graph.places), *span()) for _ in range(30))
    outages = (Outage(rng.choice(robots), *span()) for _ in range(60))
    rows = {
        "windows": [Window("done", item, done[item] - 4, done[item] + 2) for item in items[::3]],
        "precedences": [Precedence(a, b, min(gap, 2)) for a, b, gap in pairs[::2]],
        "spacings": [Spacing(a, b, gap, gap) for a, b, gap in pairs if gap],
        "closures": [closure for closure in closures if not p.holds(*closure)],
        "outages": [outage for outage in outages if not p.starts(*outage)],
    }
    if instance.problem == "cube":
        most = {robot: sum(p.carries(robot, item) for item in items) for robot in robots}
        rows["caps"] = [Cap(robot, tuple(items), most[robot]) for robot in robots]
        others = [NoCarrying(r, item) for r in robots for item in items if not p.carries(r, item)]
        rows["no_carrying"] = others[::2]
    return rows


@restow.rule
def keeps(p, *, tables):
    """The tables, as a user would write them."""
    for _, item, first, last in tables.windows:
        yield from [p.done[item] >= first] if first > -math.inf else []
        yield from [p.done[item] <= last] if last < math.inf else []
    for first, then, gap in tables.precedences:
        yield p.done[first] + gap <= p.done[then]
    for a, b, gap, _ in tables.spacings:
        yield absolute(p.done[a] - p.done[b]) >= gap
    for place, first, last in tables.closures:
        yield ~p.holds(place, first, None if last == math.inf else last)
    for robot, first, last in tables.outages:
        yield ~p.starts(robot, first, None if last == math.inf else last)
    for robot, item in tables.no_carrying:
        yield ~p.carries(robot, item)
    for robot, items, most in tables.caps:
        yield total(p.carries(robot, item) for item in items) <= most


def as_arguments(tables):
    """The `rules` and `objective` of `solve` and `check` that say what the tables do."""

    def objective(level, cost):
        def value(p):
            return total(w * p.cost(name) for name, w in cost.named.items()) + total(
                early * maximum(0, at - p.done[item]) + late * maximum(0, p.done[item] - at)
                for _, item, at, early, late in cost.hinges
            )

        value.__name__ = f"level_{level}"
        return value if cost.hinges else next(iter(cost.named))

    objectives = [objective(*pair) for pair in enumerate(tables.costs)]
    return {"rules": [keeps(tables=tables)], "objective": objectives}


class Clock:
    """The tables for an exhaustive search, whose state has the time and each done item's age.

    Both stop growing once that makes no difference, so the states are finite.
    """

    def __init__(self, tables, items):
        self.tables, self.items = tables, items
        self.oldest = max((abs(r[2]) for r in (*tables.precedences, *tables.spacings)), default=-1)
        ends = [
            end for row in (*tables.windows, *tables.closures, *tables.outages) for end in row[-2:]
        ]
        ends += [hinge.at for cost in tables.costs for hinge in cost.hinges]
        self.settled = 1 + max(filter(math.isfinite, ends), default=-1)

    def closed(self, place, time, stay=0):
        return any(
            p == place and a <= time + stay and time <= b for p, a, b in self.tables.closures
        )

    def out(self, robot, time):
        return any(r == robot and a <= time <= b for r, a, b in self.tables.outages)

    def tick(self, time, ages, working):
        """The next time and ages, and the price of a step in which so many robots are at work."""
        pending = {item for item, age in zip(self.items, ages, strict=True) if age < 0}
        price = tuple(
            cost.named.get("sum-of-costs", 0) * working
            + cost.named.get("makespan", 0)
            + sum(h.late for h in cost.hinges if h.item in pending and time >= h.at)
            for cost in self.tables.costs
        )
        older = tuple(age + (0 <= age <= self.oldest) for age in ages)
        return min(time + 1, self.settled), older, price

    def finish(self, time, ages, item):
        """The ages if the item is done now, and the price of that; or None if it may not be."""
        age, tables = dict(zip(self.items, ages, strict=True)) | {item: 0}, self.tables
        if (
            any(i == item and not a <= time <= b for _, i, a, b in tables.windows)
            or any(
                item in (a, b) and min(age[a], age[b]) >= 0 and age[a] - age[b] < gap
                for a, b, gap in tables.precedences
            )
            or any(
                item in (a, b) and min(age[a], age[b]) >= 0 and abs(age[a] - age[b]) < gap
                for a, b, gap, _ in tables.spacings
            )
        ):
            return None
        early = (
            sum(h.early * max(0, h.at - time) for h in c.hinges if h.item == item)
            for c in tables.costs
        )
        return tuple(age.values()), tuple(early)


def added(*prices):
    return tuple(map(sum, zip(*prices, strict=True)))
