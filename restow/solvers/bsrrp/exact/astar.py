"""One A* search of the relaxed buffer, with its bound and the reduced costs of its arcs."""

import heapq

from restow.changes.variant import Variant
from restow.models.bsrrp.arcs import between
from restow.models.bsrrp.horizon import has_open_horizon
from restow.models.bsrrp.instance import Instance
from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.exact.arrays import INFINITE_COST, INFINITE_TIME, RelaxedBuffer
from restow.solvers.bsrrp.exact.frontier import FULL, GOAL, advance, frontier_of
from restow.solvers.bsrrp.exact.pattern_database import PatternDatabase
from restow.solvers.bsrrp.exact.reduced_cost_fixing import UnfixedMoves
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.exact.states import STAGE, first_state, offsets_of

NODES_AT_A_TIME = 5_000


class RelaxedSearch:
    """Every valid plan is a plan of the relaxation, with the same loaded moves and no more cost."""

    def __init__(
        self,
        instance: Instance,
        buffer: RelaxedBuffer,
        stages: Stages,
        patterns: PatternDatabase,
        memory: int,
        variant: Variant | None = None,
    ) -> None:
        self.instance, self.buffer, self.stages, self.variant = instance, buffer, stages, variant
        self.at = offsets_of(buffer)
        first = first_state(instance, buffer, self.at)
        self.frontier = frontier_of(buffer, self.at, first, patterns, memory)
        self.goals: list[tuple[int, int]] = []  # cost and node, as a heap
        self.full = False

    @property
    def searched(self) -> int:
        """The least estimate of an open node. All plans that cost less have been found."""
        return int(self.frontier.counters["bound"][0])

    @property
    def bound(self) -> int:
        """As `searched`, but INFINITE_COST only if there is no plan at any cost.

        A plan serves its windows for less than that. It can drive much further afterwards only if
        the instance `has_open_horizon`.
        """
        if self.searched == INFINITE_COST and has_open_horizon(self.instance, self.variant):
            reached = self.frontier.states[1 : self.frontier.counters["nodes"][0], STAGE]
            if (self.stages.deadline[reached] == INFINITE_TIME).any():
                return INFINITE_COST - 1
        return self.searched

    @property
    def cheapest(self) -> int:
        return self.goals[0][0] if self.goals else INFINITE_COST

    def advance(self, cutoff: int, pause: int) -> None:
        """Expand some nodes with estimates below `pause`. Those from `cutoff` on are pruned."""
        buffer, at, frontier = self.buffer, self.at, self.frontier
        ending = advance(buffer, self.stages, at, frontier, cutoff, pause, NODES_AT_A_TIME)
        self.full = ending == FULL
        if ending == GOAL:
            node = int(frontier.counters["goal"][0])
            resting = buffer.places["rest"][frontier.states[node, at.place : at.cargo]].sum()
            heapq.heappush(self.goals, (int(frontier.nodes["cost"][node] + resting), node))

    def unfixed_moves(self, limit: int) -> UnfixedMoves:
        """The moves of the relaxed plans found that cost less than `limit`.

        This is Dijkstra's algorithm on the arcs' reduced costs, backwards from the goals.
        """
        at, (states, nodes, arcs, *_) = self.at, self.frontier
        unfixed = UnfixedMoves(self.instance, self.buffer, self.variant)
        waiting, seen = [goal for goal in self.goals if goal[0] < limit], set()
        for cost, node in waiting:
            for place in states[node, at.place : at.cargo].tolist():
                unfixed.allow_last_drives(place, limit - 1 - cost)
        heapq.heapify(waiting)
        while waiting:
            cost, node = heapq.heappop(waiting)
            number = 0 if node in seen else nodes["last_arc"][node]
            seen.add(node)
            while number:
                parent, number, reduced_cost, load, vehicle, origin, target = arcs[number].item()
                if (slack := limit - 1 - cost - reduced_cost) < 0:
                    continue
                heapq.heappush(waiting, (cost + reduced_cost, parent))
                if load != NONE:
                    last = int(self.stages.deadline[states[[parent, node], STAGE]].min())
                    times = between(int(states[node, at.clock]), last)
                    unfixed.allow_step(load, origin, target, times)
                    unfixed.allow_drives(
                        int(states[parent, at.place + vehicle]), origin, slack, last
                    )
        return unfixed
