"""The optimum of a tiny buffer, by trying everything, one time step after another."""

import heapq
import math
from functools import cache
from itertools import count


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

    def any_closed(self, lanes, t):
        return False

    def arranged(self, fleet):
        """The vehicles are alike, so their order does not count."""
        return tuple(sorted(fleet))

    def shape(self, origin, target, load):
        """A move's distance and duration, and the ages until and from which it holds its lanes."""
        a, b = (self.instance.points.index(point) for point, _ in (origin, target))
        out, into = (self.depth[point] - position for point, position in (origin, target))
        handling = self.instance.handling_time if load else 0
        distance = out + self.instance.distances[a][b] + into
        duration = max(1, distance + 2 * handling)
        return distance, duration, handling + out, duration - handling - into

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
            if lanes & held or self.any_closed(lanes, t):
                continue
            if turn + 1 < len(fleet):
                yield price, (t, turn + 1, held | lanes, after, stock, unserved)
            elif all(self.windows[window][1] > t for window in unserved):
                then = min(t + 1, self.end)
                yield price, (then, 0, frozenset(), self.arranged(after), stock, unserved)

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
