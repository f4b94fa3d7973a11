"""Tiny cubes, and their optima by a search over every state of the bins and robots."""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import combinations, product
from random import Random

from restow.instances.cube import generate
from restow.models.cube import Delivery, Instance, Robot, Stack, Workstation

DONE = -1  # in place of a robot's remaining steps: it will never act again


def cube(width, length, height, stacks, robots, station, *wanted):
    return Instance(
        name="cube",
        width=width,
        length=length,
        height=height,
        stacks=tuple(Stack(at, tuple(bins)) for at, bins in stacks.items()),
        robots=tuple(Robot(f"r{i}", start) for i, start in enumerate(robots)),
        workstations=(Workstation("w", station),),
        deliveries=tuple(Delivery(name, "w") for name in wanted),
    )


def tiny(seed):
    """Full, uneven and one-lane cubes among them, so some have no plan."""
    random = Random(seed)
    width, length = random.choice([(2, 2), (3, 1), (2, 1)])
    size = {"seed": seed, "width": width, "length": length, "height": 2, "uneven": seed % 2}
    size |= {"robots": random.randint(1, 2), "workstations": 1}
    slots = sum(generate(**size, deliveries=0).heights)
    bins = max(2, slots - random.randint(0, 3))
    return generate(**size, bins=bins, deliveries=random.randint(1, 2))


@cache
def optimum(instance, objective):
    # A bin is the column of its workstation while it is wanted, and then any other: -1.
    wanted = instance.destinations
    columns = tuple(tuple(wanted.get(name, -1) for name in bins) for bins in instance.columns)
    robots = tuple((instance.graph.number[robot.start], (), 0) for robot in instance.robots)
    queue, seen = [(0, columns, robots)], set()
    while queue:
        cost, columns, robots = heappop(queue)
        if (columns, robots) in seen:
            continue
        seen.add((columns, robots))
        idle = all(not hand and busy <= 0 for _, hand, busy in robots)
        if idle and all(b == -1 for bins in columns for b in bins):
            return cost
        for choice in product(*(options(instance, columns, robot) for robot in robots)):
            after = tuple(robot for robot, _ in choice)
            pairs = combinations(zip(robots, after, strict=True), 2)
            if any(a[0] == b[0] or (a[0], b[0]) == (q[0], p[0]) for (p, a), (q, b) in pairs):
                continue
            changed = {robot[0]: bins for robot, bins in choice if bins is not None}
            stacks = tuple(changed.get(c, bins) for c, bins in enumerate(columns))
            price = 1 if objective == "makespan" else sum(busy != DONE for _, _, busy in after)
            heappush(queue, (cost + price, stacks, after))
    return math.inf


def options(instance, columns, robot):
    """The robot after one step, and its column's bins if it changes them."""
    at, hand, busy = robot
    if busy:
        return [((at, hand, max(busy - 1, DONE)), None)]
    bins, room = columns[at], instance.heights[at] - len(columns[at])
    found = [((there, hand, 0), None) for there in (at, *instance.graph.successors[at])]
    if not hand:
        found.append(((at, hand, DONE), None))
        if bins:
            found.append(((at, bins[-1:], 2 * room + 1), bins[:-1]))
    elif room:
        found.append(((at, (), 2 * room - 1), bins + hand))
    if hand == (at,):
        found.append(((at, (-1,), 0), None))
    return found
