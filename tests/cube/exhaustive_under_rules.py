"""The optimum of a tiny cube under tables, by a search over every state and time."""

import math
from heapq import heappop, heappush
from itertools import combinations, product

from tests.changes.random_tables import Clock, added

DONE = -1  # in place of a robot's remaining steps: it will never act again


def optimum_under(instance, tables):
    """The least costs, or None if there is no plan."""
    items, places = [d.bin for d in instance.deliveries], instance.graph.places
    clock, ids = Clock(tables, items), [robot.id for robot in instance.robots]
    quotas = [*tables.caps, *((robot, (item,), 0) for robot, item in tables.no_carrying)]
    counted = {(robot, item) for robot, own, _ in quotas for item in own}
    columns = tuple(tuple(b if b in items else "" for b in bins) for bins in instance.columns)
    robots = tuple((instance.graph.number[robot.start], (), 0) for robot in instance.robots)
    queue, seen = [((0,) * len(tables.costs), (0, (-1,) * len(items), (), columns, robots))], set()
    while queue:
        costs, state = heappop(queue)
        time, ages, carried, columns, robots = state
        if state in seen or any(clock.closed(places[at], time) for at, _, _ in robots):
            continue
        seen.add(state)
        if min(ages) >= 0 and not any(
            hand or busy > 0 or clock.closed(places[at], time, math.inf)
            for at, hand, busy in robots
        ):
            return costs
        pending = {item for item, age in zip(items, ages, strict=True) if age < 0}
        choices = (
            options(instance, columns, robot, pending, clock.out(name, time))
            for name, robot in zip(ids, robots, strict=True)
        )
        for choice in product(*choices):
            after = tuple(robot for robot, _, _ in choice)
            pairs = combinations(zip(robots, after, strict=True), 2)
            if any(a[0] == b[0] or (a[0], b[0]) == (q[0], p[0]) for (p, a), (q, b) in pairs):
                continue
            held = {(name, *hand) for name, (_, hand, _) in zip(ids, after, strict=True)}
            lifted = {*carried, *(held & counted)}
            if any(sum((r, item) in lifted for item in own) > most for r, own, most in quotas):
                continue
            then, older, price = clock.tick(time, ages, sum(busy != DONE for _, _, busy in after))
            for item in filter(None, (picked for _, _, picked in choice)):
                if not (finished := clock.finish(then, older, item)):
                    break
                older, price = finished[0], added(price, finished[1])
            else:
                changed = {robot[0]: bins for robot, bins, _ in choice if bins is not None}
                stacks = tuple(changed.get(c, bins) for c, bins in enumerate(columns))
                if (onward := (then, older, tuple(sorted(lifted)), stacks, after)) not in seen:
                    heappush(queue, (added(costs, price), onward))
    return None


def options(instance, columns, robot, pending, out):
    """The robot after one step, its column's bins if it changes them, and the bin if it picks."""
    at, hand, busy = robot
    if busy:
        return [((at, hand, max(busy - 1, DONE)), None, None)]
    found = [(robot, None, None)] + [((at, hand, DONE), None, None)] * (not hand)
    if out:
        return found
    found += [((there, hand, 0), None, None) for there in instance.graph.successors[at]]
    bins, room = columns[at], instance.heights[at] - len(columns[at])
    if bins and not hand:
        found.append(((at, bins[-1:], 2 * room + 1), bins[:-1], None))
    if hand and room:
        found.append(((at, (), 2 * room - 1), bins + hand, None))
    if hand and hand[0] in pending and instance.destinations[hand[0]] == at:
        found.append((robot, None, hand[0]))
    return found
