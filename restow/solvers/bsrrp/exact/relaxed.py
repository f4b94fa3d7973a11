"""One search of the relaxed buffer: its bound, and the steps that its cheap plans use."""

import heapq

from restow.models.bsrrp.horizon import can_juggle
from restow.models.bsrrp.instance import Instance
from restow.models.bsrrp.ways import between
from restow.solvers.bsrrp.constants import NONE
from restow.solvers.bsrrp.exact.corridor import Corridor
from restow.solvers.bsrrp.exact.frontier import FULL, GOAL, advance, frontier_of
from restow.solvers.bsrrp.exact.outlines import Outlines
from restow.solvers.bsrrp.exact.stages import Stages
from restow.solvers.bsrrp.exact.states import STAGE, fields_of, first_state
from restow.solvers.bsrrp.exact.tables import DEAREST, LATE, Floor

NODES_AT_A_TIME = 5_000


class Relaxed:
    """Every valid plan is a plan of the relaxation, with the same loaded moves and no dearer."""

    def __init__(
        self, instance: Instance, floor: Floor, stages: Stages, outlines: Outlines, memory: int
    ) -> None:
        self.instance, self.floor, self.stages, self.at = instance, floor, stages, fields_of(floor)
        first = first_state(instance, floor, self.at)
        self.frontier = frontier_of(floor, self.at, first, outlines, memory)
        self.goals: list[tuple[int, int]] = []  # cost and node, as a heap
        self.full = False

    @property
    def searched(self) -> int:
        """All plans that cost less have been found."""
        return int(self.frontier.tally["bound"][0])

    @property
    def bound(self) -> int:
        """`searched`, where DEAREST says that there is no plan at any cost.

        A plan serves its windows for less than that, and only juggling can add much afterwards.
        """
        if self.searched == DEAREST and can_juggle(self.instance):
            reached = self.frontier.states[1 : self.frontier.tally["nodes"][0], STAGE]
            if (self.stages.deadline[reached] == LATE).any():
                return DEAREST - 1
        return self.searched

    @property
    def cheapest(self) -> int:
        return self.goals[0][0] if self.goals else DEAREST

    def advance(self, cutoff: int, pause: int) -> None:
        """Search on for a moment, short of `pause`. What costs `cutoff` or more is dropped."""
        floor, at, frontier = self.floor, self.at, self.frontier
        ending = advance(floor, self.stages, at, frontier, cutoff, pause, NODES_AT_A_TIME)
        self.full = ending == FULL
        if ending == GOAL:
            node = int(frontier.tally["goal"][0])
            resting = floor.places["rest"][frontier.states[node, at.place : at.cargo]].sum()
            heapq.heappush(self.goals, (int(frontier.nodes["cost"][node] + resting), node))

    def cheaper_than(self, limit: int) -> Corridor:
        """The steps of the plans found that cost less than `limit`.

        A link's excess is its reduced cost, so this is a search backwards from the goals.
        """
        at, (states, nodes, links, *_) = self.at, self.frontier
        corridor = Corridor(self.instance, self.floor)
        waiting, seen = [goal for goal in self.goals if goal[0] < limit], set()
        for cost, node in waiting:
            for place in states[node, at.place : at.cargo].tolist():
                corridor.allow_last_drives(place, limit - 1 - cost)
        heapq.heapify(waiting)
        while waiting:
            cost, node = heapq.heappop(waiting)
            number = 0 if node in seen else nodes["link"][node]
            seen.add(node)
            while number:
                parent, number, excess, load, vehicle, origin, target = links[number].item()
                if (spare := limit - 1 - cost - excess) < 0:
                    continue
                heapq.heappush(waiting, (cost + excess, parent))
                if load != NONE:
                    last = int(self.stages.deadline[states[[parent, node], STAGE]].min())
                    times = between(int(states[node, at.clock]), last)
                    corridor.allow_step(load, origin, target, times)
                    corridor.allow_drives(
                        int(states[parent, at.place + vehicle]), origin, spare, last
                    )
        return corridor
