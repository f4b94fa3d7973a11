"""The exhaustive search of a tiny buffer, under tables of rules and with costs in turn."""

import heapq
import math
from itertools import count
from operator import add

from restow.changes.simple import SimpleCost
from tests.bsrrp.exhaustive import World


def least_costs(instance, rules):
    """The lexicographic optimum, without the costs' constants, or None if there is no plan."""
    world = RuledWorld(instance, rules)
    tie, seen = count(), set()
    waiting = sorted((cost, -next(tie), state) for cost, state in world.roots())
    while waiting:
        cost, _, state = heapq.heappop(waiting)
        if state in seen:
            continue
        seen.add(state)
        if world.is_over(state):
            return cost
        for price, after in world.ruled_turns(state):
            if after not in seen:
                heapq.heappush(waiting, (tuple(map(add, cost, price)), -next(tie), after))
    return None


class RuledWorld(World):
    """Beside the plain state, it knows when loads were done, who carried what, and if work goes on.

    While work goes on, each time step adds to the makespan. After that no load is moved.
    """

    def __init__(self, instance, rules):
        super().__init__(instance)
        self.rules, self.costs = rules, rules.costs or (SimpleCost({"distance": 1}),)
        ends = (end for _, *span in (*rules.closures, *rules.outages) for end in span)
        self.end = max([self.end, *(end + 1 for end in ends if end < math.inf)])
        self.linked = {item for row in (*rules.precedences, *rules.spacings) for item in row[:2]}
        self.times_work = any("makespan" in cost.named for cost in self.costs)

    def roots(self):
        yield self.price(makespan=1), (self.first, frozenset(), frozenset(), True)
        if self.times_work:
            yield self.price(), (self.first, frozenset(), frozenset(), False)

    def price(self, events=(), **named):
        return tuple(
            sum(weight * named.get(name, 0) for name, weight in cost.named.items())
            + sum(
                early * max(0, at - time) + late * max(0, time - at)
                for event, item, at, early, late in cost.hinges
                for *key, time in events
                if key == [event, item]
            )
            for cost in self.costs
        )

    def any_closed(self, lanes, t):
        return any(
            lane in lanes and first <= t <= last for lane, first, last in self.rules.closures
        )

    def arranged(self, fleet):
        return fleet

    def is_over(self, state):
        t, _, _, fleet, *_ = state[0]
        parked = {place[0] for place, *_ in fleet}
        in_the_way = any(lane in parked and t <= last for lane, _, last in self.rules.closures)
        return self.is_done(state[0]) and not in_the_way

    def ruled_turns(self, state):
        plain, done, carried, working = state
        t, turn, *_ = plain
        robot = self.instance.vehicles[turn].id
        for distance, after in self.turns(plain):
            origin, target, load, age = after[3][turn]
            starts = origin != target and not age
            if starts and any(v == robot and a <= t <= b for v, a, b in self.rules.outages):
                continue
            events, now_done, now_carried = [], done, carried
            if starts and load:
                end = t + self.shape(origin, target, load)[1]
                events += [("collected", load, t)] * (origin[0] == "source")
                events += [("done", load, end)] * (target[0] == "sink")
                if target[0] == "sink" and load in self.linked:
                    now_done = done | {(load, end)}
                if any(cap.robot == robot for cap in self.rules.caps):
                    now_carried = carried | {(robot, load)}
                allowed = self.allows(robot, load, target[0], events, dict(now_done), now_carried)
                if not (working and allowed):
                    continue
            relocates = bool(starts and load and not events)
            paid = {"distance": distance, "relocations": relocates}
            ticks = working and not after[1]
            yield (
                self.price(events, **paid, makespan=ticks),
                (after, now_done, now_carried, working),
            )
            if ticks and self.times_work and not any(load for _, _, load, _ in after[3]):
                yield self.price(events, **paid), (after, now_done, now_carried, False)

    def allows(self, robot, load, point, events, done, carried):
        rules = self.rules
        return (
            (robot, load) not in rules.no_carrying
            and (load, point) not in rules.no_setting_down
            and all(
                earliest <= time <= latest
                for event, item, earliest, latest in rules.windows
                for *key, time in events
                if key == [event, item]
            )
            and all(
                done[first] + gap <= done[then]
                for first, then, gap in rules.precedences
                if first in done and then in done
            )
            and all(
                done[a] + a_first <= done[b] or done[b] + b_first <= done[a]
                for a, b, a_first, b_first in rules.spacings
                if a in done and b in done
            )
            and all(sum((v, u) in carried for u in items) <= most for v, items, most in rules.caps)
        )
