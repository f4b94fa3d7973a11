"""The variables of the time-indexed formulations, and the sets that their blocks sum over."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, product
from numbers import Integral
from typing import ClassVar

from restow.errors import InputError
from restow.language import (
    Expr,
    Family,
    Linear,
    NoVariable,
    ProblemModel,
    Scope,
    Values,
    Var,
    maximum,
    problem_cost,
    total,
)
from restow.models.advice import choices_first
from restow.models.bsrrp.arcs import (
    Arc,
    Reachability,
    ShortestPaths,
    between,
    estimated_nonzeros,
    hull,
)
from restow.models.bsrrp.expressed import FleetTerms, VehicleTerms
from restow.models.bsrrp.horizon import cost_beyond, default_horizon, last_closing
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place, point_of
from restow.models.bsrrp.plan import Move, Plan

MOVE_AXES = ("origin", "target", "load", "time", "vehicle")
# The times of a load's moves are deduced from every rule but these.
TRAFFIC_RULES = {"lane_exclusion", "accessibility", "slot_capacity", "no_gaps"}
INSTEAD = "--solver heuristic:beam"


class TimeIndex(dict[Hashable, list[list[Var]]]):
    """Variables by some key and then by time: `table[key][t]` is a list."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon

    def __missing__(self, key: Hashable) -> list[list[Var]]:
        return self.setdefault(key, [[] for _ in range(self.horizon + 1)])

    def enter(self, key: Hashable, first: int, variables: list[Var]) -> None:
        for listed, variable in zip(self[key][first:], variables, strict=False):
            listed.append(variable)


class Buffer(ProblemModel[Instance, Plan]):
    """A buffer in whole time steps, with the paper's variables (4.2-4.7), a vehicle at a time.

    - `reshuffle` (x), `retrieve` (y), `store` (z) and `drive` (e, with no load) are the moves,
      by origin, target, load, start time and vehicle.
    - `stock[slot, load, t]` (b) and `present[place, t, vehicle]` (c) say where things are. Both
      hold from the end of the move that brings them through the start of the one that leaves.
    - `leaving[place, vehicle][t]`, `arriving[place, vehicle][t]`, `picked[place, load][t]` and
      `dropped[place, load][t]` list the moves that start or end there and then.

    `instance` is the buffer, and `scope` says what is known when the model is built. The option
    `horizon` is the time by which all moves end. By default it follows from the windows.
    """

    plan_terms: ClassVar[type[FleetTerms]] = VehicleTerms
    _excerpt = "restow.models.bsrrp.excerpt:BufferExcerpt"

    def __init__(self, instance: Instance, scope: Scope, *, horizon: int | None = None) -> None:
        super().__init__(instance, scope)
        self.vehicles = list(dict.fromkeys(self.commodity(v.id) for v in instance.vehicles))
        self.lanes, self.slots = list(instance.depths), instance.slots
        self.places = instance.places
        self.loads = {load.id: load for load in instance.loads}
        given = (
            [move for move in scope.start.moves if is_move(instance, move)] if scope.start else []
        )
        self.reach = self._reach(horizon, given)
        self.times = self.reach.times
        self.horizon = self.times[-1]
        self._turns: dict[str, dict[tuple[Place, str], None]] = defaultdict(dict)
        self._declare_variables(given)
        # A block may look one position past either end of a lane.
        slots = [(lane, p) for lane, depth in instance.depths.items() for p in range(depth + 2)]
        places = dict.fromkeys([*self.places, *slots])
        choices_first(self)
        self.end_declarations(
            vehicle=self.vehicles,
            load=self.loads,
            **dict.fromkeys(("origin", "target", "place", "slot"), places),
        )

    def _declare_variables(self, given: list[Move]) -> None:
        self.leaving, self.arriving, self.picked, self.dropped, self.taking, self._passing = (
            TimeIndex(self.horizon) for _ in range(6)
        )
        self._turning_back = TimeIndex(self.horizon)
        self._distances: list[int] = []
        timed = self._timed_arcs(given)
        self.reshuffle, self.retrieve, self.store, self.drive = self.moves = [
            self._declare_moves(name, [entry for entry in timed if kind_of(entry[0]) == name])
            for name in ("reshuffle", "retrieve", "store", "drive")
        ]
        self.stays = {key: self.reach.stays[key] for key in product(self.slots, self.loads)}
        self.stock = self.booleans(
            "stock",
            [(slot, load, t) for (slot, load), times in self.stays.items() for t in times],
            axes=("slot", "load", "time"),
        )
        self.present = self.counts(
            "present", list(product(self.places, self.times, self.vehicles)), ("place", "time")
        )

    def open(self, times: range, place: Place, load: str | None = None) -> Sequence[int]:
        """Those of the `times` at which a `place`, or a `load` there, needs its constraints.

        That is all of them, unless the model was built around a plan.
        """
        return times

    def commodity(self, vehicle: str) -> str:
        """The label of the flow that a vehicle belongs to, in the keys of the variables."""
        return vehicle

    def capacity(self, *places: Place) -> int:
        """How many vehicles one variable that involves these places may stand for."""
        return 1

    def counts(self, name: str, keys: list[tuple], axes: tuple[str, ...]) -> Family:
        """Variables that count the vehicles at a place, or on an empty drive."""
        return self.booleans(name, keys, axes=(*axes, "vehicle"))

    def reachability(self, paths: ShortestPaths, horizon: int, windowed: bool) -> Reachability:
        return Reachability(paths, horizon, windowed)

    def useful_arcs(self) -> dict[Arc, range]:
        """The arcs that get variables, with their start times."""
        return {arc: times for arc in self.reach.arcs() if (times := self.reach.starts(arc))}

    def holding(self, lane: str, t: int) -> list[Expr]:
        """Expressions that are 1 if a vehicle stands in `lane` at time `t`, or drives in or out."""
        positions = range(1, self.instance.depths[lane] + 1)
        held: list[Expr] = [self.present[(lane, p), t, v] for p in positions for v in self.vehicles]
        held += self._passing[lane][t]
        # Next to a point at distance 0, one vehicle can drive out and in again at one instant.
        for place, v in self._turns[lane]:
            out, back = (self._turning_back[lane, place, v, side][t] for side in ("out", "in"))
            held += [maximum([total(out), total(back)])] if out and back else out + back
        return held

    def filled(self, slot: Place, t: int) -> Linear:
        """How many loads `slot` holds at time `t`."""
        return self.stock.sum(slot=slot, time=t)

    @problem_cost
    def cost(self) -> Linear:
        """The distance of all moves (4.10)."""
        return self.distance_of_moves()

    def distance_of_moves(self) -> Linear:
        every = total([variable for family in self.moves for variable in family.values()])
        return Linear(every.indices, tuple(self._distances), 0, every.columns)

    def to_plan(self, values: Values) -> Plan:
        moves = [
            Move(vehicle, t, origin, target, load)
            for family in self.moves
            for origin, target, load, t, vehicle in values.chosen(family)
            for _ in range(values[family[origin, target, load, t, vehicle]])
        ]
        return Plan(tuple(sorted(moves, key=lambda move: move.start)))

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        given: dict[Var, float] = defaultdict(int)
        changes: Counter[tuple[Place, str | None, int]] = Counter()
        for move in plan.moves:
            given[self._variable(move)] += 1
            changes[move.origin, move.load, move.start + 1] -= 1
            changes[move.target, move.load, self.end(move)] += 1
        for (slot, load), times in self.stays.items():
            level = int(self.reach.homes.get(load) == slot)
            for t in times:
                level += changes[slot, load, t]
                if level > 0:
                    given[self.stock[slot, load, t]] = 1
        for vehicle in self.instance.vehicles:
            route = sorted((m for m in plan.moves if m.vehicle == vehicle.id), key=_start)
            for place, times in self._stops(vehicle.start, route):
                for t in times:
                    given[self.present[place, t, self.commodity(vehicle.id)]] += 1
        return given

    def end(self, move: Move) -> int:
        return move.start + self.instance.duration(move.origin, move.target, move.load is not None)

    def _stops(
        self, place: Place, route: list[Move], forgiving: bool = False
    ) -> Iterator[tuple[Place, range]]:
        """Where a vehicle stands. It stays for ever where its next move does not take it away."""
        since = 1
        for move in route:
            follows = forgiving or (move.origin == place and move.start >= since)
            yield place, between(since, move.start if follows else self.horizon)
            place, since = move.target, self.end(move)
        yield place, between(since, self.horizon)

    def _variable(self, move: Move) -> Var:
        arc = Arc(move.origin, move.target, move.load)
        family, key = getattr(self, kind_of(arc)), (*arc, move.start, self.commodity(move.vehicle))
        if not is_move(self.instance, move) or key not in family:
            raise no_variable(move)
        return family[key]

    def _reach(self, horizon: int | None, given: list[Move]) -> Reachability:
        instance, paths = self.instance, ShortestPaths(self.instance)
        if horizon is not None and (type(horizon) is not int or horizon < 1):
            raise InputError(f"option horizon: expected a time of 1 or more, found {horizon!r}")
        windowed = TRAFFIC_RULES.issuperset(self.scope.dropped)

        def require_room(last: int) -> None:
            nonzeros = estimated_nonzeros(instance, last, len(self.vehicles), windowed)
            self.require_room(nonzeros, INSTEAD)

        # The first test spares a huge buffer the shortest paths, which the default horizon needs.
        require_room(horizon or last_closing(instance))
        scope = self.scope
        default = default_horizon(paths, scope.reduce, scope.cutoff, scope.variant)
        horizon = horizon or max([default, *map(self.end, given)])
        require_room(horizon)
        self.beyond = cost_beyond(paths, horizon, scope.reduce, scope.variant)
        return self.reachability(paths, horizon, windowed)

    def _timed_arcs(self, given: list[Move]) -> list[tuple[Arc, range]]:
        """Each arc with its start times. The given moves are among them, to be judged by blocks."""
        starts = self.useful_arcs()
        return [*starts.items(), *self._extra_arcs(given, starts, self.reach.stays)]

    def _extra_arcs(
        self, given: list[Move], starts: dict[Arc, range], stays: dict[tuple[Place, str], range]
    ) -> list[tuple[Arc, range]]:
        """The given moves that are not among the `starts`. The `stays` are made to cover them."""
        extra: dict[tuple[Arc, range], None] = {}
        for move in given:
            arc = Arc(move.origin, move.target, move.load)
            if move.start in starts.get(arc, ()) or self.end(move) > self.horizon:
                continue
            extra[arc, between(move.start, move.start)] = None
            if move.load is not None:
                for place, t in (move.origin, move.start), (move.target, self.end(move)):
                    stays[place, move.load] = hull(stays[place, move.load], between(t, t))
        return list(extra)

    def _declare_moves(self, name: str, timed: list[tuple[Arc, range]]) -> Family:
        keys = [
            (origin, target, load, t, v)
            for (origin, target, load), times in timed
            for v in self.vehicles
            for t in times
        ]
        if name == "drive":
            family = self.counts(name, keys, MOVE_AXES[:-1])
        else:
            family = self.booleans(name, keys, axes=MOVE_AXES)
        variables = iter(family.values())
        for (arc, times), v in product(timed, self.vehicles):
            self._enter(arc, times.start, v, list(islice(variables, len(times))))
            self._distances += [self.instance.distance(arc.origin, arc.target)] * len(times)
        return family

    def _enter(self, arc: Arc, first: int, v: str, moves: list[Var]) -> None:
        """List moves that start at successive times wherever a block will look for them."""
        instance, (origin, target, load) = self.instance, arc
        duration = instance.duration(origin, target, load is not None)
        handling = 0 if load is None else instance.handling_time
        self.leaving.enter((origin, v), first, moves)
        self.arriving.enter((target, v), first + duration, moves)
        if load is not None:
            self.taking.enter((origin, v), first, moves)
            self.picked.enter((origin, load), first, moves)
            self.dropped.enter((target, load), first + duration, moves)
        way_out, way_in = handling + instance.inside(origin), handling + instance.inside(target)
        for here, there, direction, steps in (
            (origin, target, "out", range(1, way_out + 1)),
            (target, origin, "in", range(duration - way_in, duration)),
        ):
            for step in steps if here not in (SOURCE, SINK) else ():
                if 0 < step < duration:
                    self._passing.enter(here[0], first + step, moves)
                else:
                    self._turns[here[0]][there, v] = None
                    self._turning_back.enter((here[0], there, v, direction), first + step, moves)


def is_move(instance: Instance, move: Move) -> bool:
    """Whether the paper has a variable for this move, if there were no windows."""
    origin, target = move.origin, move.target
    if not (origin in instance.places and target in instance.places):
        return False
    if not isinstance(move.start, Integral) or move.start < 1:
        return False
    if all(move.vehicle != vehicle.id for vehicle in instance.vehicles):
        return False
    if move.load is not None:
        load = next((load for load in instance.loads if load.id == move.load), None)
        if not load or origin == SINK or target == SOURCE:
            return False
        if (origin == SOURCE and not load.arrival) or (target == SINK and not load.retrieval):
            return False
    return point_of(origin) != point_of(target)


def kind_of(arc: Arc) -> str:
    if arc.load is None:
        return "drive"
    return "retrieve" if arc.target == SINK else "store" if arc.origin == SOURCE else "reshuffle"


def no_variable(move: Move) -> NoVariable:
    cargo = "drive empty" if move.load is None else f"take {move.load}"
    return NoVariable(
        f"there is no variable for {move.vehicle} to {cargo} "
        f"from {_in_words(move.origin)} to {_in_words(move.target)} at {move.start}"
    )


def _start(move: Move) -> int:
    return move.start


def _in_words(place: Place) -> str:
    return f"{place[0]} position {place[1]}" if isinstance(place, tuple) else f"the {place}"
