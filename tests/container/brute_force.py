"""The optimum of a tiny yard, by trying every assignment and every way to keep trips apart."""

import random
from itertools import combinations, permutations, product

from restow.models.container import Container, Instance, Robot


def tiny(seed):
    """Small whole numbers, so that ties and zeros are common."""
    rng = random.Random(seed)
    robots, count = rng.choice([(3, 3), (3, 3), (3, 2), (2, 3), (1, 3), (2, 1), (1, 0)])
    lanes = rng.randint(1, 3)
    return Instance(
        name=f"tiny {seed}",
        load_time=rng.choice([0, 2]),
        guard_time=rng.choice([0, 1, 4.5]),
        delivery_time=rng.choice([0, 3]),
        robots=[Robot(f"r{k}", [rng.randint(0, 12) for _ in range(lanes)]) for k in range(robots)],
        containers=[
            Container(f"c{k}", rng.randint(1, lanes), rng.choice([0, 1, 1, 2.25, 6]))
            for k in range(count)
        ],
        return_to_lane=tuple(rng.choice([0, 2, 7]) for _ in range(lanes)),
    )


def tied(seed, unit=1):
    """Too large for brute force, and full of equal depths and zeros."""
    rng = random.Random(seed)
    robots, count = rng.choice([(8, 8), (9, 6), (3, 8), (2, 6)])
    lanes = rng.randint(3, 6)

    def time():
        return round(rng.choice([0, 0, 1, 5, 5, 9]) * unit, 6)

    return Instance(
        name=f"tied {seed}",
        load_time=time(),
        guard_time=time(),
        delivery_time=time(),
        robots=[Robot(f"r{k}", [time() for _ in range(lanes)]) for k in range(robots)],
        containers=[Container(f"c{k}", rng.randint(1, lanes), time()) for k in range(count)],
        return_to_lane=tuple(time() for _ in range(lanes)),
    )


def optimum(yard):
    last = min(max(times, default=0) for _, times in schedules(yard))
    return last + yard.delivery_time if yard.containers else 0


def schedules(yard, further=lambda robots: []):
    """Each container's robot, and the earliest entries and then exits, for all choices.

    `further` lists more choices. A choice is a list of ways, each a list of arcs between times,
    and an arc from None gives a least time.
    """
    boxes, g, n = yard.containers, yard.guard_time, len(yard.containers)
    choices = []
    for a, b in combinations(range(n), 2):
        if abs(boxes[a].lane - boxes[b].lane) <= 1:
            ways = [[(n + i, k, g)] for i, k in ((a, b), (b, a))]
            ways += [
                [(i, k, g), (n + k, n + i, g)]
                for i, k in ((a, b), (b, a))
                if boxes[k].depth_time <= boxes[i].depth_time
            ]
            choices.append(ways)
    drives = [(c, n + c, 2 * box.depth_time + yard.load_time) for c, box in enumerate(boxes)]
    for robots, order in product(product(yard.robots, repeat=n), permutations(range(n))):
        if n <= len(yard.robots) and (len(set(robots)) < n or list(order) != sorted(order)):
            continue
        release, arcs, last = [0] * (2 * n), drives.copy(), {}
        for c in order:
            if robots[c] in last:
                way_back = yard.delivery_time + yard.return_to_lane[boxes[c].lane - 1]
                arcs.append((n + last[robots[c]], c, way_back))
            else:
                release[c] = robots[c].to_lane[boxes[c].lane - 1]
            last[robots[c]] = c
        for ways in product(*choices, *further(robots)):
            times = _earliest(release.copy(), arcs + [arc for way in ways for arc in way])
            if times is not None:
                yield robots, times


def _earliest(times, arcs):
    for _ in range(len(times) + 1):
        before = times.copy()
        for tail, head, length in arcs:
            times[head] = max(times[head], length if tail is None else times[tail] + length)
        if times == before:
            return times
    return None
