"""The variables of the time-indexed cube formulation, and the maps to and from a Plan."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from restow.language import NoVariable, Scope, Values, Var
from restow.models.advice import choices_first
from restow.models.cube.bounds import infeasibility, lower_bound
from restow.models.cube.expressed import CubeTerms
from restow.models.cube.instance import Instance
from restow.models.cube.plan import Plan, move_between
from restow.models.cube.soonest import Slot, Soonest, moves_between
from restow.models.cube.timing import Timing, time_plan
from restow.models.mapf.graph import Cell, Place, shown
from restow.models.mapf.movement import NONZEROS_PER_PLACE, Movement, largest_limit, limit_at_stage


class Cube(Movement):
    """Robots are the agents of Movement. An operation that begins at t shows from t + 1 on.

    - `lift[r, c, d, t]`, `lower[r, c, d, t]`: robot r begins that at depth d of column c.
    - `pick[r, b, t]`: it completes the delivery of bin b.
    - `filled[c, d, t]`, `holds[r, t]`: some bin is in that slot, or in that robot.
    - `lies[b, c, d, t]`, `carries[r, b, t]`: that bin is b. Only a bin that is still to be
      delivered is told apart from the others, unless a rule asks who carries it afterwards.
    """

    plan_terms = CubeTerms
    _excerpt = "restow.models.cube.excerpt:CubeExcerpt"

    def __init__(self, instance: Instance, scope: Scope) -> None:
        cells = instance.graph.places
        self.heights = dict(zip(cells, instance.heights, strict=True))
        self.stations = {name: cells[column] for name, column in instance.destinations.items()}
        starts = {robot.id: robot.start for robot in instance.robots}
        # What the rules imply about the soonest times holds only while they all do.
        self.pruned = set(scope.dropped) <= {"no_swap"}
        self.follows = bool(scope.variant and "carries" in scope.variant.uses)
        horizon = self._horizon(instance, scope)
        self.require_room(estimated_nonzeros(instance, horizon), "heuristic:lns")
        reach = {
            r: {c: moves_between(start, c) * self.pruned for c in cells}
            for r, start in starts.items()
        }
        windows: dict[str, dict[Place, range]] = {
            r: {c: range(time, horizon + 1) for c, time in reach[r].items()} for r in starts
        }
        self.robots, self.times = tuple(starts), range(horizon + 1)
        self.slots = [(c, d) for c in cells for d in range(1, self.heights[c] + 1)]
        self.initial = {
            (c, self.heights[c] - level): name
            for c, bins in zip(cells, instance.columns, strict=True)
            for level, name in enumerate(bins)
        }
        self.homes = {name: slot for slot, name in self.initial.items() if name in self.stations}
        self.soonest = Soonest(self, reach)
        super().__init__(instance, scope, dict(starts), windows, dict.fromkeys(starts, horizon))
        self._declare_operations()
        choices_first(self)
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

    def _declare_operations(self) -> None:
        robots, soonest = self.robots, self.soonest
        axes = "robot", "column", "depth", "time"
        reaching = list(product(robots, self.slots))
        lifts = [(r, c, d, t) for r, (c, d) in reaching for t in soonest.lifts(r, c, d)]
        self.lift = self.booleans("lift", lifts, axes=axes)
        lowers = [(r, c, d, t) for r, (c, d) in reaching for t in soonest.lowerings(r, c, d)]
        self.lower = self.booleans("lower", lowers, axes=axes)
        carriers = list(product(robots, self.homes))
        picks = [(r, b, t) for r, b in carriers for t in soonest.picks(b)]
        self.pick = self.booleans("pick", picks, axes=("robot", "bin", "time"))
        states = [(c, d, t) for (c, d), t in product(self.slots, self.times)]
        self.filled = self.booleans("filled", states, axes=axes[1:])
        self.holds = self.booleans("holds", product(robots, self.times), axes=("robot", "time"))
        held = [(r, b, t) for r, b in carriers for t in soonest.carrying(b)]
        self.carries = self.booleans("carries", held, axes=("robot", "bin", "time"))
        resting = product(self.homes, self.slots)
        lying = [(b, c, d, t) for b, (c, d) in resting for t in soonest.lying(b, c, d)]
        self.lies = self.booleans("lies", lying, axes=("bin", *axes[1:]))

    def lowerings(self, r: str, t: int) -> dict[Slot, Var]:
        """The lowerings that robot `r` may begin at time `t`, by slot."""
        return {(c, d): self.lower[r, c, d, t] for c, d in self.slots if (r, c, d, t) in self.lower}

    def under_way(self, r: str, c: Cell, t: int) -> list[Var]:
        """The robot's operations at a column that would take up the step from t to t + 1."""
        begun = [(r, c, d, t - i) for d in range(1, self.heights[c] + 1) for i in range(2 * d)]
        picks = [(r, b, t) for b, station in self.stations.items() if station == c]
        pairs = ((self.lift, begun), (self.lower, begun), (self.pick, picks))
        return [family[key] for family, keys in pairs for key in keys if key in family]

    def operations(self, values: Values) -> dict[tuple[str, int], tuple[str, int]]:
        """The action that a robot begins at a time in these `values`, and how long it takes."""
        operations = {(r, t): ("pick", 1) for r, _, t in values.chosen(self.pick)}
        for family in (self.lift, self.lower):
            operations |= {(r, t): (family.name, 2 * d) for r, _, d, t in values.chosen(family)}
        return operations

    def to_plan(self, values: Values) -> Plan:
        operations, actions = self.operations(values), {}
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


def estimated_nonzeros(instance: Instance, horizon: int) -> int:
    robots, wanted, slots = len(instance.robots), len(instance.destinations), sum(instance.heights)
    driving = NONZEROS_PER_PLACE * robots * len(instance.heights)
    digging = 6 * robots * sum(height * (height + 3) for height in instance.heights)
    tracking = wanted * slots * (8 * robots + 3)
    return (driving + digging + tracking) * horizon


def _length(instance: Instance, plan: Plan | None) -> int:
    try:
        paths = time_plan(instance, plan).paths.values() if plan else ()
    except NoVariable:
        return 0
    return max((len(path) - 1 for path in paths), default=0)
