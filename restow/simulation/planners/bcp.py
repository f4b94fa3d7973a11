"""Biased cost pathfinding (BCP, algorithm 4).

Paths are searched in space alone. Each conflict raises the cost of its waypoint for the robot that
has to give way, and that robot is planned again.
"""

import numpy as np
from attrs import frozen

from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.network import STAY, Traveller


@frozen(kw_only=True)
class BiasedCost:
    bias: float = 1.0

    def __attrs_post_init__(self) -> None:
        require_at_least("bias", self.bias, 0.001)

    def plan(self, call: Call) -> Paths:
        fixed, order = call.fixed(), sorted(call.travellers, key=call.urgency)
        paths = {robot: call.shortest(robot) or STAY for robot in order}
        tolls: dict[Traveller, np.ndarray] = {}
        while True:
            table, contested = fixed.copy(), {}
            for robot, path in paths.items():
                if clash := call.clash(table, robot, path):
                    contested[robot] = clash.waypoint
                else:
                    table.reserve(robot.body, path)
            if not contested:
                return paths
            # No toll leads a robot round its own start or goal.
            avoidable = {r: w for r, w in contested.items() if w not in (r.body.at, r.goal)}
            if not avoidable or call.out_of_budget():
                clear_first = sorted(paths, key=lambda robot: robot in contested)
                return call.untangle({robot: paths[robot] for robot in clear_first})
            for robot, waypoint in avoidable.items():
                if robot not in tolls:
                    tolls[robot] = np.zeros(len(call.network.points))
                tolls[robot][waypoint] += self.bias
                paths[robot] = call.shortest(robot, toll=tolls[robot]) or STAY
