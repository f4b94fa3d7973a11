"""Non-volatile windowed hierarchical cooperative A* (WHCA*, algorithm 2).

Robots keep the paths that they have, and only those without one are planned.
"""

import numpy as np
from attrs import frozen

from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.network import STAY


@frozen(kw_only=True)
class NonVolatileWHCA:
    """`bias` is the c_p of (16): the price of stopping on another robot's shortest path."""

    window: float = 20.0
    bias: float = 0.0

    def __attrs_post_init__(self) -> None:
        require_at_least("window", self.window, 1)
        require_at_least("bias", self.bias)

    def plan(self, call: Call) -> Paths:
        table = call.promised()
        paths: Paths = {}
        ways = {
            robot: call.network.waypoints(call.shortest(robot) or STAY)
            for robot in (call.asking if self.bias else ())
        }
        for robot in sorted(call.asking, key=call.urgency):
            shun = None
            if self.bias:
                others = [w for other in ways if other is not robot for w in ways[other]]
                shun = self.bias * np.bincount(others, minlength=len(call.network.points))
                shun[robot.goal] = 0
            paths[robot] = call.search(robot, table, self.window, shun=shun) or STAY
            table.reserve(robot.body, paths[robot])
        return paths
