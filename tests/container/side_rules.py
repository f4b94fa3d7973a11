"""Random rules of every simple kind for a yard, and a tiny yard's optimum under them."""

import math
from itertools import pairwise
from random import Random

from attrs import field, frozen

from restow import absolute, total
from tests.container.brute_force import schedules


@frozen
class SideRules:
    """Containers and robots are given by their positions, and times are those of delivery."""

    releases: list = field(factory=list)
    deadlines: list = field(factory=list)
    orders: list = field(factory=list)
    spacings: list = field(factory=list)
    closures: list = field(factory=list)
    outages: list = field(factory=list)
    caps: list = field(factory=list)
    dues: list = field(factory=list)

    def __call__(self, p):
        done = [p.done[item] for item in p.items]
        yield from (done[c] >= time for c, time in self.releases)
        yield from (done[c] <= time for c, time in self.deadlines)
        yield from (done[a] + gap <= done[b] for a, b, gap in self.orders)
        yield from (absolute(done[a] - done[b]) >= gap for a, b, gap in self.spacings)
        yield from (~p.holds(lane, *_ends(span)) for lane, *span in self.closures)
        yield from (~p.starts(p.robots[k], *_ends(span)) for k, *span in self.outages)
        for k, some, most in self.caps:
            yield total(p.carries(p.robots[k], p.items[c]) for c in some) <= most

    def arguments(self, objective="makespan"):
        """For `solve` and `check`, on a yard from `tiny` or `tied`."""
        dues = [{"rule": "due", "item": f"c{c}", "at": at, "weight": w} for c, at, w in self.dues]
        return {"rules": [lambda p: self(p), *dues], "objective": objective}


def _ends(span):
    return [time if math.isfinite(time) else None for time in span]


def random_rules(yard, seed, latest=40, most=4):
    rng, rules, boxes = Random(seed), SideRules(), range(len(yard.containers))

    def time(share):
        return rng.randint(0, int(2 * share * latest)) / 2

    def span():
        first = time(0.6)
        last = first + time(0.4)
        return rng.choice([(-math.inf, last), (first, math.inf), *[(first, last)] * 4])

    for _ in range(rng.randint(1, most)):
        c, robot = rng.choice(boxes), rng.randrange(len(yard.robots))
        match rng.randrange(7 if len(boxes) > 1 else 5):
            case 0:
                rules.releases.append((c, time(1)))
            case 1:
                rules.deadlines.append((c, latest / 4 + time(0.75)))
            case 2:
                rules.closures.append((yard.containers[c].lane, *span()))
            case 3:
                rules.outages.append((robot, *span()))
            case 4:
                some = rng.sample(boxes, rng.randint(1, len(boxes)))
                rules.caps.append((robot, some, rng.randrange(len(some))))
            case 5:
                rules.orders.append((*rng.sample(boxes, 2), rng.choice([0, time(0.3), -time(0.2)])))
            case 6:
                rules.spacings.append((*rng.sample(boxes, 2), time(0.3)))
    rules.dues.extend((c, time(0.5), rng.randint(1, 3)) for c in boxes)
    return rules


def kept_by(yard, plan, seed, each=4):
    """So many rules of each kind, all of which the plan only just keeps."""
    rng, rules, boxes = Random(seed), SideRules(), range(len(yard.containers))
    by_id = {trip.container: trip for trip in plan.trips}
    trips = [by_id[box.id] for box in yard.containers]
    done = [round(trip.exit + yard.delivery_time, 6) for trip in trips]
    for _ in range(each):
        a, b, c, d = (rng.choice(boxes) for _ in range(4))
        rules.releases.append((a, done[a]))
        rules.deadlines.append((b, done[b]))
        if a != c != d:
            rules.orders.append((a, c, round(done[c] - done[a], 6)))
            rules.spacings.append((c, d, round(abs(done[c] - done[d]), 6)))
        lane, k = yard.containers[d].lane, rng.randrange(len(yard.robots))
        there = [trips[e] for e in boxes if yard.containers[e].lane == lane]
        rules.closures.append((lane, -math.inf, min(trip.enter for trip in there)))
        mine = [e for e in boxes if trips[e].robot == yard.robots[k].id]
        enters = [0, *sorted(trips[e].enter for e in mine), math.inf]
        first, last = rng.choice(list(pairwise(enters)))
        rules.outages.append((k, min(first + 1, last), last))
        rules.caps.append((k, list(boxes), len(mine)))
    return rules


def costs_of_schedules(yard, rules):
    """The makespan and tardiness of all earliest schedules that keep the rules."""
    n, delivery = len(yard.containers), yard.delivery_time

    def in_lane(lane):
        return [c for c, box in enumerate(yard.containers) if box.lane == lane]

    def made_by(robots, k):
        return [c for c in range(n) if robots[c] is yard.robots[k]]

    def further(robots):
        if any(len(set(made_by(robots, k)) & set(some)) > most for k, some, most in rules.caps):
            return [[]]
        waits = [(c, last) for lane, _, last in rules.closures for c in in_lane(lane)]
        waits += [(c, last) for k, _, last in rules.outages for c in made_by(robots, k)]
        return [
            *([[(None, n + c, time - delivery)]] for c, time in rules.releases),
            *([[(n + a, n + b, gap)]] for a, b, gap in rules.orders),
            *([[(n + a, n + b, gap)], [(n + b, n + a, gap)]] for a, b, gap in rules.spacings),
            *([[], [(None, c, last)]] for c, last in waits if last < math.inf),
        ]

    def broken(robots, times):
        yield from (times[n + c] + delivery > time for c, time in rules.deadlines)
        for lane, first, last in rules.closures:
            yield from (times[c] < last and times[n + c] > first for c in in_lane(lane))
        for k, first, last in rules.outages:
            yield from (first <= times[c] < last for c in made_by(robots, k))

    for robots, times in schedules(yard, further):
        if not any(broken(robots, times)):
            late = (w * max(0, times[n + c] + delivery - at) for c, at, w in rules.dues)
            yield {"makespan": max(times[n:]) + delivery, "tardiness": sum(late)}
