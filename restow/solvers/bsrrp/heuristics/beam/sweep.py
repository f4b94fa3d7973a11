"""One pass of the beam search, at one width and with one set of weights.

A level holds the states that have served the same number of windows, since only those compare
fairly. Reshuffles serve none, so they make further rounds within a level.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from restow.models.bsrrp import Instance, Move, Plan
from restow.solvers.bsrrp.constants import NEVER, NONE
from restow.solvers.bsrrp.heuristics.beam import ranking, steps, tables
from restow.solvers.bsrrp.heuristics.beam.expand import Round, expand
from restow.solvers.bsrrp.heuristics.beam.pool import SEEN, emptied, empty_pool
from restow.solvers.bsrrp.heuristics.beam.ranking import Weights
from restow.solvers.bsrrp.heuristics.beam.tables import States
from restow.solvers.interface.search import Search
from restow.solvers.kernels import heap
from restow.solvers.kernels.records import record

TRAIL = record(parent="i4", vehicle="i2", load="i2", target="i2")
STEPS_PER_CALL = 3_000_000  # weighed between two looks at the clock
LOOK_AHEAD = 100  # arrivals
# With more lanes times vehicles than this, a pass tries only as many of the next windows as it is
# wide, and as many of the best lanes for a load.
VAST = 500

Step = tuple[int, int, int]  # vehicle, load, target


class Outcome(NamedTuple):
    """How far a pass got under its cutoff. Unless it was `crowded`, a wider one does no better."""

    unserved: int  # the windows left, and one for parking; 0 for a whole plan
    cost: float
    steps: list[Step]
    crowded: bool = True

    @property
    def rank(self) -> tuple[int, float]:
        return self.unserved, self.cost


class Sweeper:
    """An instance, made ready for any number of passes."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.buffer = tables.buffer_of(instance)
        self.root = tables.first_state(instance, self.buffer)
        self.windows = len(self.buffer.windows)
        self.deepest = max(instance.depths.values(), default=0)
        self.vast = len(instance.lanes) * len(instance.vehicles) > VAST
        self._crossings = lru_cache(1000)(self._count_crossings)
        self.bound = ranking.first_bound(self.buffer, self.root)

    def widest(self, memory: int) -> int:
        """The width at which three pools and the trail fill about `memory` bytes."""
        pools = 3 * (self.root.words[0].nbytes + 16 * SEEN.itemsize)
        return max(1, memory // (pools + 2 * TRAIL.itemsize * self.windows * (self.deepest + 2)))

    def sweep(
        self, opening: list[Step], width: int, weights: Weights, cutoff: int, search: Search
    ) -> Outcome:
        """Search on from the steps of `opening`, for a plan that costs less than `cutoff`."""
        root, _ = self._retrace(opening)
        parents, onward, reshuffled = (empty_pool(self.instance, width) for _ in range(3))
        parents.states.words[0] = root.words[0]
        heap.push(parents.queue, -root.heads["score"][0], 0, parents.positions)
        child = tables.empty_states(self.instance, 1)
        charges = np.zeros(len(self.instance.points))
        fleet = np.zeros(len(self.instance.vehicles), tables.VEHICLE)
        batch = 1 + STEPS_PER_CALL // (len(self.instance.vehicles) * len(charges) ** 2 + 1000)
        trail: list[np.ndarray] = []
        kept, crowded = 0, self.vast
        for level in range(int(root.heads["served"][0]), self.windows + 1):
            shadows, first_of_level = weights.shadow * self._crossings(level), kept
            worst = -heap.min_key(parents.queue)
            # The rounds of one level share what they have seen, so no reshuffle is undone.
            spare, reshuffled = reshuffled.seen, reshuffled._replace(seen=parents.seen)
            for reshuffles in range(3 * self.deepest + 4):
                heads = parents.states.heads[: heap.size(parents.queue)]
                crowded |= len(heads) == width
                trail.append(heads[list(TRAIL.names or ())].astype(TRAIL))
                now = Round(
                    level=level,
                    windows=self.windows,
                    cutoff=cutoff,
                    urgent_by=self._urgent_by(level, width),
                    targets=width if self.vast and width < len(charges) else 0,
                    worst=worst,
                    first_in_trail=kept,
                    shadows=shadows,
                    charges=charges,
                    fleet=fleet,
                    child=child,
                )
                kept += len(heads)
                rows = np.argsort(heads["score"])  # the best first, so that the bars fall fast
                for first in range(0, len(rows), batch):
                    if search.expired():
                        return Outcome(self.windows + 1, math.inf, [])
                    some = rows[first : first + batch]
                    expand(self.buffer, weights, now, parents.states, some, onward, reshuffled)
                parents, reshuffled = reshuffled, emptied(parents)
                enough = crowded and heap.size(onward.queue) and reshuffles > self.deepest
                if enough or not heap.size(parents.queue):
                    break
            if not heap.size(onward.queue):
                found = opening + _trace(trail, first_of_level)
                return Outcome(self.windows + 1 - level, math.inf, found, crowded)
            parents.seen.view(np.int64).fill(0)
            parents, onward = onward, emptied(parents)
            reshuffled = reshuffled._replace(seen=spare)
        heads = parents.states.heads[: heap.size(parents.queue)]
        best = heads[np.argmin(heads["cost"])]
        return Outcome(0, int(best["cost"]), opening + _trace(trail, best["parent"]), crowded)

    def _urgent_by(self, level: int, width: int) -> int:
        closings = self.buffer.windows["closes"][level + width :]
        return int(closings[0]) if self.vast and len(closings) else NEVER

    def _count_crossings(self, level: int) -> np.ndarray:
        """For each load, a measure of how many will come before it leaves, and stay longer."""
        orders, coming = self.buffer.orders, self.buffer.windows[level:]
        new = orders[coming["load"][coming["delivers"] == 0][:LOOK_AHEAD]]
        new = new[new["direct"] == 0, None]
        return np.sqrt(((new["arrives"] < orders["due"]) & (orders["due"] < new["due"])).sum(0))

    def _retrace(self, found: list[Step]) -> tuple[States, np.ndarray]:
        states = tables.empty_states(self.instance, 1)
        states.words[0] = self.root.words[0]
        drives = np.zeros((3 * len(found) + len(self.instance.vehicles), 5), np.int64)
        count = steps.retrace(self.buffer, states, np.array(found, np.int64).reshape(-1, 3), drives)
        return states, drives[:count]

    def plan(self, found: list[Step]) -> Plan:
        """Take the steps again, and this time write down every drive."""
        instance, names = self.instance, tables.point_names(self.instance)
        places = [vehicle.start for vehicle in instance.vehicles]
        moves = []
        for v, start, point, position, load in self._retrace(found)[1].tolist():
            target = names[point] if point < tables.FIRST_LANE else (names[point], position)
            cargo = None if load == NONE else instance.loads[load].id
            moves.append(Move(instance.vehicles[v].id, start, places[v], target, cargo))
            places[v] = target
        return Plan(tuple(sorted(moves, key=lambda move: move.start)))


def _trace(rounds: list[np.ndarray], last: int) -> list[Step]:
    trail, found = np.concatenate(rounds), []
    while last != NONE:
        last, vehicle, load, target = trail[last].item()
        if vehicle != NONE:
            found.append((vehicle, load, target))
    return found[::-1]
