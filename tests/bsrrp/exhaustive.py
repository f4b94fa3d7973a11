"""Tiny buffers, and their optima by trying everything, one time step after another."""

import heapq
import math
from functools import cache
from itertools import count
from random import Random

from restow.models.bsrrp import Instance, Lane, Load, Vehicle

# Buffers of two loads or more that the search finishes in a moment.
QUICK_SEEDS = [2, 3, 4, 5, 8, 9, 12, 13, 16, 22, 23, 24, 27, 28, 31, 36, 38, 39, 40, 46, 47, 49]
QUICK_SEEDS += [51, 53, 54, 57, 58, 63, 64, 67, 68, 69, 72, 76, 77]


def buffer(lanes, starts, loads, distance=1, handling_time=0):
    points = ("source", "sink", *(lane.id for lane in lanes))
    return Instance(
        name="by hand",
        handling_time=handling_time,
        lanes=tuple(lanes),
        points=points,
        distances=tuple(tuple(distance * (a != b) for b in points) for a in points),
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(starts, 1)),
        loads=tuple(loads),
    )


BARE = [
    buffer([Lane("A", 1)], ["sink"], []),
    buffer([], ["sink"], [Load("u1", (1, 3), (1, 5))]),
    buffer([], ["sink"], [Load("u1", (1, 3))]),
]


def tiny_buffer(seed):
    """Half have distances along a line. The others' are one-way, roundabout or all 0."""
    rng = Random(seed)
    depths = dict(
        zip("ABC", rng.choice([(2,), (1, 1), (2, 1), (2, 1), (2, 2), (3, 1)]), strict=False)
    )
    points = ["source", "sink", *depths]
    rng.shuffle(points)
    if rng.random() < 0.5:
        spot = {point: rng.randint(0, 3) for point in points}
        distances = [[abs(spot[a] - spot[b]) for b in points] for a in points]
    else:
        far = rng.choice((0, 1, 3, 4))
        distances = [[rng.randint(0, far) * (a != b) for b in points] for a in points]
    stacks, loads = {lane: [] for lane in depths}, []
    for name in ("u1", "u2", "u3")[: rng.choice((1, 2, 2, 3, 3))]:
        lane, opens, due = rng.choice(list(depths)), rng.randint(0, 7), rng.randint(3, 11)
        arrival = (opens, opens + rng.randint(0, 4))
        if rng.random() < 0.6 and len(stacks[lane]) < depths[lane]:
            stacks[lane].append(name)
            arrival, opens = None, 0
        retrieval = (opens + due, opens + due + rng.randint(0, 5)) if rng.random() < 0.75 else None
        loads.append(Load(name, arrival, retrieval))
    starts = ["source", "sink", "sink", *((lane, rng.randint(1, d)) for lane, d in depths.items())]
    fleet = rng.sample(starts, rng.choice((1, 2, 2, 2, 3) if len(loads) < 3 else (1, 2, 2)))
    return Instance(
        name=f"tiny-{seed}",
        handling_time=rng.choice((0, 0, 1)),
        lanes=tuple(Lane(lane, depth, tuple(stacks[lane])) for lane, depth in depths.items()),
        points=tuple(points),
        distances=tuple(map(tuple, distances)),
        vehicles=tuple(Vehicle(f"v{n}", start) for n, start in enumerate(fleet, 1)),
        loads=tuple(loads),
    )


@cache
def optimum(instance):
    """Dijkstra's search, with no horizon: after the last window, time no longer counts."""
    world = World(instance)
    tie, seen = count(), set()
    waiting = [(0, 0, world.first)]
    while waiting:
        cost, _, state = heapq.heappop(waiting)
        if state in seen:
            continue
        seen.add(state)
        if world.is_done(state):
            return cost
        for price, after in world.turns(state):
            if after not in seen:
                heapq.heappush(waiting, (cost + price, -next(tie), after))
    return math.inf


class World:
    """A place is (point, position). A vehicle is (origin, target, load, age of its move).

    Within a time step the vehicles take turns, and `held` gathers the lanes that they hold.
    """

    def __init__(self, instance):
        self.instance = instance
        self.depth = {"source": 0, "sink": 0} | {lane.id: lane.depth for lane in instance.lanes}
        self.places = [
            (p, k) for p, depth in self.depth.items() for k in range(1, depth + 1) or [0]
        ]
        self.windows = {
            (point, load.id): window
            for load in instance.loads
            for point, window in (("source", load.arrival), ("sink", load.retrieval))
            if window
        }
        self.end = 1 + max((window[1] for window in self.windows.values()), default=0)
        starts = [(v.start, 0) if isinstance(v.start, str) else v.start for v in instance.vehicles]
        stock = frozenset(
            ((lane.id, k), load) for lane in instance.lanes for k, load in enumerate(lane.loads, 1)
        )
        fleet = tuple((start, start, "", 0) for start in starts)
        self.first = 1, 0, frozenset(), fleet, stock, frozenset(self.windows)

    def is_done(self, state):
        _, turn, _, fleet, _, unserved = state
        return not turn and not unserved and all(origin == target for origin, target, *_ in fleet)

    def shape(self, origin, target, load):
        """A move's distance and duration, and the ages until and from which it holds its lanes."""
        a, b = (self.instance.points.index(point) for point, _ in (origin, target))
        out, into = (self.depth[point] - position for point, position in (origin, target))
        grip = self.instance.handling_time if load else 0
        distance = out + self.instance.distances[a][b] + into
        duration = max(1, distance + 2 * grip)
        return distance, duration, grip + out, duration - grip - into

    def holds(self, origin, target, load, age):
        if origin == target:
            return {origin[0]}
        *_, until, since = self.shape(origin, target, load)
        return {
            place[0] for place, held in ((origin, age <= until), (target, age >= since)) if held
        }

    def turns(self, state):
        t, turn, held, fleet, stock, unserved = state
        origin, target, load, age = fleet[turn]
        age += origin != target
        mine, choices = self.holds(origin, target, load, age), []
        if origin != target and age < self.shape(origin, target, load)[1]:
            choices.append((0, (origin, target, load, age), stock, unserved))
        else:
            height = sum(place[0] == target[0] for place, _ in stock)
            if origin != target and target[1] < height:
                return
            if load and target[0] != "sink":
                if target[1] != height + 1:
                    return
                stock, height = stock | {(target, load)}, height + 1
            choices += self.choices(t, target, height, stock, unserved)
        for price, vehicle, stock, unserved in choices:
            lanes = (mine | self.holds(*vehicle)) - {"source", "sink"}
            after = (*fleet[:turn], vehicle, *fleet[turn + 1 :])
            if lanes & held:
                continue
            if turn + 1 < len(fleet):
                yield price, (t, turn + 1, held | lanes, after, stock, unserved)
            elif all(self.windows[window][1] > t for window in unserved):
                then = min(t + 1, self.end)
                yield price, (then, 0, frozenset(), tuple(sorted(after)), stock, unserved)

    def choices(self, t, here, height, stock, unserved):
        """To stand, or to start any move. A delivery counts as served once it is under way."""
        yield 0, (here, here, "", 0), stock, unserved
        loads = [load for place, load in stock if place == here and here[1] == height]
        loads += [load for point, load in unserved if point == here[0] == "source"]
        for target in self.places:
            for load in ["", *loads] if target[0] != here[0] else ():
                distance, duration, *_ = self.shape(here, target, load)
                due = {("source", load): t} if load and here[0] == "source" else {}
                due |= {("sink", load): t + duration} if load and target[0] == "sink" else {}
                in_time = all(
                    key in unserved and self.windows[key][0] <= time <= self.windows[key][1]
                    for key, time in due.items()
                )
                if in_time and not (load and target[0] == "source"):
                    vehicle = here, target, load, 0
                    yield distance, vehicle, stock - {(here, load)}, unserved.difference(due)
