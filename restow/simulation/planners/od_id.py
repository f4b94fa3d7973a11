"""Operator decomposition with independence detection (section 4.5).

Robots are planned alone, and together only once their paths have run into each other.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np
from attrs import frozen

from restow.models.rules import require_at_least
from restow.simulation.planners.call import Call, Paths
from restow.simulation.planners.conflicts import conflicts
from restow.simulation.planners.network import RUN, STAY, Body, Path, StraightRun, Traveller
from restow.simulation.planners.reservations import ReservationTable

TIE_BREAK = 1.001  # ties go to the state nearer the goals
PURGE_EVERY = 32  # states, after which the table is rid of the holds that were released


class _Progress(NamedTuple):
    """One robot's part of a joint state. `body.ready` is its time stamp."""

    body: Body
    runs: tuple[StraightRun, ...]
    to_go: float

    def path(self) -> Path:
        return Path(np.array(list(self.runs), RUN))


_State = tuple[_Progress, ...]


@frozen(kw_only=True)
class OperatorDecomposition:
    """A group expands `nodes` states per robot, each by a wait and its `branches` best runs."""

    window: float = 30.0
    nodes: int = 100
    branches: int = 3

    def __attrs_post_init__(self) -> None:
        for name in ("window", "nodes", "branches"):
            require_at_least(name, getattr(self, name), 1)

    def plan(self, call: Call) -> Paths:
        fixed, order = call.fixed(), sorted(call.travellers, key=call.urgency)
        paths = {r: call.search(r, fixed, self.window, stay=False) or STAY for r in order}
        alone = {robot: call.shortest(robot) or STAY for robot in order}
        groups = {robot: [robot] for robot in order}
        while found := [
            c for c in conflicts(call, paths) if groups[c.robot] is not groups[c.other]
        ]:
            if call.out_of_budget():
                return call.untangle(paths)
            group = groups[found[0].robot] + groups[found[0].other]
            groups |= dict.fromkeys(group, group)
            start = tuple(_Progress(robot.body, (), alone[robot].cost) for robot in group)
            end = self._search(call, fixed.copy(), group, start)
            paths |= {robot: part.path() for robot, part in zip(group, end, strict=True)}
        return paths

    def _search(
        self, call: Call, table: ReservationTable, group: list[Traveller], start: _State
    ) -> _State:
        """A* in which the robot with the earliest time stamp acts next."""
        serial, horizon = count(), call.now + self.window
        open_list = [(0.0, next(serial), start)]
        expanded: list[_State] = []
        in_table: list[object] = [None] * len(group)
        seen = set()
        while open_list and len(expanded) < self.nodes * len(group):
            state = heappop(open_list)[-1]
            active = [i for i, part in enumerate(state) if part.body.at != group[i].goal]
            i = min(active, key=lambda i: state[i].body.ready, default=None)
            if i is None or state[i].body.ready >= horizon:
                return state
            key = tuple((part.body.at, part.body.heading, round(part.body.ready)) for part in state)
            if key in seen:
                continue
            seen.add(key)
            expanded.append(state)
            if call.out_of_budget():
                break
            # Each robot holds its last stop for ever, so every state is safe as it stands.
            for k, part in enumerate(state):
                if in_table[k] is not part.runs:
                    table.reserve(group[k].body, part.path())
                    in_table[k] = part.runs
            if len(expanded) % PURGE_EVERY == 0:
                table = table.copy()
            for action in self._actions(call, table, group[i], state[i]):
                child = (*state[:i], action, *state[i + 1 :])
                heappush(open_list, (_cost(child), -next(serial), child))
        # (17): the best of the states that reach into the second half of the time explored.
        candidates = expanded + [state for _, _, state in open_list]
        half = (call.now + max(map(_reach, candidates))) / 2
        return min((state for state in candidates if _reach(state) >= half), key=_remaining)

    def _actions(
        self, call: Call, table: ReservationTable, robot: Traveller, progress: _Progress
    ) -> Iterator[_Progress]:
        body = progress.body
        yield progress._replace(body=body._replace(ready=body.ready + call.wait_step))
        for run, to_go in call.best_runs(robot, body, table, self.branches):
            _, last, _, arrive = run
            yield _Progress(call.network.after(body, last, arrive), (*progress.runs, run), to_go)


def _cost(state: _State) -> float:
    return sum(part.body.ready + TIE_BREAK * part.to_go for part in state)


def _remaining(state: _State) -> tuple[float, float]:
    return sum(part.to_go for part in state), _cost(state)


def _reach(state: _State) -> float:
    return max(part.body.ready for part in state)
