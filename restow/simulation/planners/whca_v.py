"""Volatile windowed hierarchical cooperative A* (WHCA*, algorithm 1).

Every call plans all robots afresh, one after another in order of priority.
"""

from attrs import frozen

from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call, Paths

MOST_DOUBLINGS = 30


@frozen(kw_only=True)
class VolatileWHCA:
    window: float = 20.0

    def __attrs_post_init__(self) -> None:
        require_at_least("window", self.window, 1)

    def plan(self, call: Call) -> Paths:
        fixed, priority = call.fixed(), dict.fromkeys(call.travellers, 0)
        by_urgency = sorted(call.travellers, key=call.urgency)
        while True:
            table = fixed.copy()
            paths: Paths = {}
            for robot in sorted(by_urgency, key=lambda robot: -priority[robot]):
                # Waiting first lets the others out of the way of a robot that keeps failing.
                waits = 2 ** min(priority[robot], MOST_DOUBLINGS) // 2  # 0, 1, 2, 4, ...
                wait = min(self.window, waits * call.wait_step)
                path = call.search(robot, table, self.window, stay=False, wait=wait)
                if path is None:
                    priority[robot] += 1
                    break
                table.reserve(robot.body, path)
                paths[robot] = path
            else:
                return paths
            if call.out_of_budget():
                rest = {robot: call.shortest(robot) for robot in by_urgency if robot not in paths}
                return call.untangle(paths | {robot: p for robot, p in rest.items() if p})
