"""The variables of the time-indexed cube formulation, and the maps to and from a Plan."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from restow.language import NoVariable, Scope, Values, Var
from restow.models.cube.bounds import infeasibility, lower_bound
from restow.models.cube.expressed import CubeTerms
from restow.models.cube.instance import Instance
from restow.models.cube.plan import Plan, move_between
from restow.models.cube.timing import Timing, time_plan
from restow.models.mapf.graph import Cell, Place, shown
from restow.models.mapf.movement import NONZEROS_PER_PLACE, Movement, largest_limit, limit_at_stage

Slot = tuple[Cell, int]  # a column, and a depth in it from 1


class Cube(Movement):
    """Robots are the agents of Movement. An operation that begins at t shows from t + 1 on.

    - `lift[r, c, d, t]`, `lower[r, c, d, t]`: robot r begins that at depth d of column c.
    - `pick[r, b, t]`: it completes the delivery of bin b.
    - `filled[c, d, t]`, `holds[r, t]`: some bin is in that slot, or in that robot.
    - `lies[b, c, d, t]`, `carries[r, b, t]`: that bin is b. Only a bin that is still to be
      delivered is told apart from the others, unless a rule asks who carries it afterwards.
    """

    plan_terms = CubeTerms

    def __init__(self, instance: Instance, scope: Scope) -> None:
        cells = instance.graph.places
        self.heights = dict(zip(cells, instance.heights, strict=True))
        self.stations = {name: cells[column] for name, column in instance.destinations.items()}
        starts = {robot.id: robot.start for robot in instance.robots}
        # What the rules imply about the soonest times holds only while they all do.
        self.pruned = set(scope.dropped) <= {"no_swap"}
        self.follows = bool(scope.variant and "carries" in scope.variant.uses)
        horizon = self._horizon(instance, scope)
        self._require_room(instance, horizon)
        reach = {
            r: {c: _moves(start, c) * self.pruned for c in cells} for r, start in starts.items()
        }
        windows: dict[str, dict[Place, range]] = {
            r: {c: range(time, horizon + 1) for c, time in reach[r].items()} for r in starts
        }
        super().__init__(instance, scope, dict(starts), windows, dict.fromkeys(starts, horizon))
        self.robots, self.times = self.agents, range(horizon + 1)
        self.slots = [(c, d) for c in cells for d in range(1, self.heights[c] + 1)]
        self.initial = {
            (c, self.heights[c] - level): name
            for c, bins in zip(cells, instance.columns, strict=True)
            for level, name in enumerate(bins)
        }
        self.homes = {name: slot for slot, name in self.initial.items() if name in self.stations}
        self._declare_operations(reach)
        self.end_declarations(agent=starts, robot=starts, bin=self.stations)

    def _horizon(self, instance: Instance, scope: Scope) -> int:
        """A plan that outlasts the horizon costs more than it under either objective."""
        length = _length(instance, scope.start)
        if scope.deduces and infeasibility(instance):
            return length  # no plan is left out, since there is none
        first = lower_bound(instance, "makespan") + 2
        least = max(length, (scope.floor or 0) if scope.objective == "makespan" else 0)
        enough = None if scope.cutoff is None else scope.cutoff - 1
        horizon = max(limit_at_stage(first, scope.stage, least, enough), length)
        self.beyond = max(horizon + 1, lower_bound(instance, scope.objective) * scope.deduces)
        self.grows = horizon < largest_limit(lower_bound(instance, "sum-of-costs"))
        return horizon

    def _require_room(self, instance: Instance, horizon: int) -> None:
        robots, wanted, slots = len(instance.robots), len(self.stations), sum(instance.heights)
        driving = NONZEROS_PER_PLACE * robots * len(instance.heights)
        digging = 6 * robots * sum(height * (height + 3) for height in instance.heights)
        tracking = wanted * slots * (8 * robots + 3)
        self.require_room((driving + digging + tracking) * horizon, "heuristic:lns")

    def _declare_operations(self, reach: dict[str, dict[Cell, int]]) -> None:
        end, robots = self.horizon, self.robots
        # The soonest that each slot's first bin can be lifted, and that a bin can be lowered there.
        liftable, open_from = dict[Slot, int](), dict[Slot, int]()
        for c, d in self.slots:
            near = min((reach[r][c] for r in robots), default=end)
            above = liftable[c, d - 1] + 2 * d - 1 if (c, d - 1) in self.initial else near
            full = (c, d) in self.initial
            liftable[c, d] = above if full else max(near, 3) + 2 * d
            open_from[c, d] = above + 2 * d if full else max(near, 3)

        def starts(soonest: dict[Slot, int], after: int) -> Iterator[tuple[str, Cell, int, int]]:
            for r, (c, d) in product(robots, self.slots):
                for t in self._from(
                    max(soonest[c, d], reach[r][c]), end - 2 * d - after * self.pruned
                ):
                    yield r, c, d, t

        def brought(b: str, c: Cell) -> int:
            home, depth = self.homes[b]
            return liftable[home, depth] + 2 * depth + _moves(home, c)

        # A pick and a lowering take three steps, so no bin is told apart after that.
        last, axes = end - (3 if self.pruned else 1), ("robot", "column", "depth", "time")
        self.lift = self.booleans("lift", starts(liftable, 2), axes=axes)
        self.lower = self.booleans("lower", starts(open_from, 0), axes=axes)
        carriers = list(product(robots, self.homes))
        picks = [
            (r, b, t) for r, b in carriers for t in self._from(brought(b, self.stations[b]), last)
        ]
        self.pick = self.booleans("pick", picks, axes=("robot", "bin", "time"))
        states = [(c, d, t) for (c, d), t in product(self.slots, self.times)]
        self.filled = self.booleans("filled", states, axes=axes[1:])
        self.holds = self.booleans("holds", product(robots, self.times), axes=("robot", "time"))
        last_held, last_lying = (end - 1, end) if self.follows else (last, last - 1)
        held = [
            (r, b, t)
            for r, b in carriers
            for t in self._from(liftable[self.homes[b]] + 1, last_held)
        ]
        self.carries = self.booleans("carries", held, axes=("robot", "bin", "time"))
        lying = [
            (b, c, d, t)
            for b, (c, d) in product(self.homes, self.slots)
            for t in self._from(0 if (c, d) == self.homes[b] else brought(b, c) + 1, last_lying)
        ]
        self.lies = self.booleans("lies", lying, axes=("bin", *axes[1:]))

    def _from(self, soonest: int, last: int) -> range:
        return range(soonest if self.pruned else 0, last + 1)

    def under_way(self, r: str, c: Cell, t: int) -> list[Var]:
        """The robot's operations at a column that would take up the step from t to t + 1."""
        begun = [(r, c, d, t - i) for d in range(1, self.heights[c] + 1) for i in range(2 * d)]
        picks = [(r, b, t) for b, station in self.stations.items() if station == c]
        pairs = ((self.lift, begun), (self.lower, begun), (self.pick, picks))
        return [family[key] for family, keys in pairs for key in keys if key in family]

    def to_plan(self, values: Values) -> Plan:
        operations = {(r, t): ("pick", 1) for r, _, t in values.chosen(self.pick)}
        for family in (self.lift, self.lower):
            operations |= {(r, t): (family.name, 2 * d) for r, _, d, t in values.chosen(family)}
        actions = {}
        paths: dict[str, list[Any]] = self.paths(values)
        for r, path in paths.items():
            own, t = [], 0
            while t < self.horizon:
                action, duration = operations.get((r, t)) or (move_between(*path[t : t + 2]), 1)
                own.append(action)
                t += duration
            while own and own[-1] == "wait":
                own.pop()
            actions[r] = tuple(own)
        return Plan(actions)

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        timing = time_plan(self.instance, plan)
        true = [v for r, path in timing.paths.items() for v in self.along(r, path, len(path) - 1)]
        for action, r, c, d, b, t in timing.operations:
            family = {"lift": self.lift, "lower": self.lower, "pick": self.pick}[action]
            key = (r, b, t) if action == "pick" else (r, c, d, t)
            if key not in family:
                raise NoVariable(f'"{r}" cannot {action} at {shown(c)} at time {t}')
            true.append(family[key])
        return dict.fromkeys([*true, *self._states(timing)], 1)

    def _states(self, timing: Timing) -> Iterator[Var]:
        slots, hands, wanted = dict(self.initial), dict[str, str](), set(self.stations)
        for t in self.times:
            yield from (self.filled[c, d, t] for c, d in slots)
            yield from (self.holds[r, t] for r in hands)
            lying = ((b, c, d, t) for (c, d), b in slots.items() if b in wanted)
            yield from (self.lies[key] for key in lying if key in self.lies)
            held = ((r, b, t) for r, b in hands.items() if b in wanted)
            yield from (self.carries[key] for key in held if key in self.carries)
            for action, r, c, d, b, _ in (op for op in timing.operations if op.time == t):
                if action == "lift":
                    hands[r] = slots.pop((c, d))
                elif action == "lower":
                    slots[c, d] = hands.pop(r)
                elif not self.follows:
                    wanted.discard(b)


def _moves(a: Cell, b: Cell) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _length(instance: Instance, plan: Plan | None) -> int:
    try:
        paths = time_plan(instance, plan).paths.values() if plan else ()
    except NoVariable:
        return 0
    return max((len(path) - 1 for path in paths), default=0)
