"""The four-part estimate that guides stage 2 (5.2)."""

import math
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

from attrs import frozen

from restow.models.bsrrp import Instance
from restow.models.bsrrp.instance import SINK, SOURCE
from restow.solvers.bsrrp.heuristics.hierarchical.priorities import Order, priorities


class Layout(NamedTuple):
    """Each lane's loads, deepest first, and the loads still at the source."""

    stacks: tuple[tuple[str, ...], ...]
    waiting: frozenset[str]


@frozen
class Penalties:
    congestion: float  # the paper's gamma
    priority: float
    premature: float


class Estimate:
    def __init__(self, instance: Instance, queue: list[Order], penalties: Penalties) -> None:
        self.instance, self.penalties = instance, penalties
        ranks = priorities(queue)
        self.storage = {load: rank for (load, retrieves), rank in ranks.items() if not retrieves}
        self.retrieval = {load: rank for (load, retrieves), rank in ranks.items() if retrieves}
        self.to_sink = {slot: instance.duration(slot, SINK, True) for slot in instance.slots}
        self.passages = sorted(
            (instance.duration(SOURCE, slot, True) + self.to_sink[slot], slot)
            for slot in instance.slots
        )
        mouths = list(instance.depths.items())
        hops = [instance.duration(a, b, True) for a in mouths for b in mouths if a != b]
        self.mean_reshuffle = fmean(hops or [0])

    def operations(self, layout: Layout) -> float:
        """h_ops: stored loads go to the sink, and new ones through the best free slots."""
        heights = dict(zip(self.instance.depths, map(len, layout.stacks), strict=True))
        free = [time for time, (lane, position) in self.passages if position > heights[lane]]
        overflow = max(0, len(layout.waiting) - len(free))
        longest = self.passages[-1][0] if self.passages else 0
        retrievals = sum(
            self.to_sink[lane, position]
            for lane, stack in zip(heights, layout.stacks, strict=True)
            for position, load in enumerate(stack, 1)
            if load in self.retrieval
        )
        return retrievals + sum(free[: len(layout.waiting)]) + overflow * longest

    def penalty(self, layout: Layout) -> float:
        """h_block + h_prio + h_pre_store."""
        stored = {load for stack in layout.stacks for load in stack}
        most_urgent = min((self.rank(load) for load in stored), default=math.inf)
        blockers = self._blockers(layout)
        inversions = sum(
            rank > most_urgent and load not in stored and load not in layout.waiting
            for load, rank in self.retrieval.items()
        )
        premature = sum(self.storage.get(load, 0) > most_urgent for load in stored)
        return (
            self.penalties.congestion * sum(self._clearing(layout, slot) for slot in blockers)
            + self.penalties.priority * (inversions + len(blockers))
            + self.penalties.premature * premature
        )

    def rank(self, load: str) -> float:
        return self.retrieval.get(load, math.inf)

    def _blockers(self, layout: Layout) -> list[tuple[str, int]]:
        """The slots of loads that stand in front of a more urgent one."""
        found = []
        for lane, stack in zip(self.instance.depths, layout.stacks, strict=True):
            ranks = [self.rank(load) for load in stack]
            pairs = enumerate(zip(ranks, accumulate(ranks, min), strict=True), 1)
            found += [(lane, position) for position, (rank, least) in pairs if rank > least]
        return found

    def _clearing(self, layout: Layout, slot: tuple[str, int]) -> float:
        lanes = zip(self.instance.depths, layout.stacks, strict=True)
        times = [self.instance.duration(slot, (lane, 1), True) for lane, held in lanes if not held]
        return min(times, default=2 * self.mean_reshuffle)
