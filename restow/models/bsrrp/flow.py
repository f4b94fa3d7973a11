"""The `flow` formulation, which removes the symmetry between identical vehicles.

The fleet is one integer flow through the time-expanded network. Flow decomposition gives each move
its vehicle afterwards.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, product

from attrs import evolve

from restow.errors import InputError
from restow.language import Family, Formulation, NoVariable, Rules, Scope, Values, Var, block
from restow.models.bsrrp.arcs import Arc, Reachability, ShortestPaths, between, intersection
from restow.models.bsrrp.buffer import Buffer
from restow.models.bsrrp.exact import exact, neighbours
from restow.models.bsrrp.expressed import FleetTerms
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Load, Place, point_of
from restow.models.bsrrp.plan import Move, Plan
from restow.models.bsrrp.relaxation import reduced_cost_bounds

FLEET = "fleet"


class FleetReachability(Reachability):
    """A move also has to wait until a vehicle can be there, and its load is uncovered."""

    @cached_property
    def first_visit(self) -> dict[Place, int]:
        starts = [vehicle.start for vehicle in self.instance.vehicles]
        return {
            place: 1 + min(self.paths.least_time(start, place, loaded=False) for start in starts)
            for place in self.places
        }

    def release(self, load: Load) -> int:
        home = self.homes.get(load.id, SOURCE)
        first = max(super().release(load), self.first_visit[home])
        if isinstance(home, tuple):
            lane = next(lane for lane in self.instance.lanes if lane.id == home[0])
            if home[1] < len(lane.loads):
                # The load in front is carried out, and then a vehicle drives in past its slot.
                front = next(u for u in self.instance.loads if u.id == lane.loads[home[1]])
                way_in = self.instance.inside(home)
                way_out = self.instance.handling_time + way_in - 1
                first = max(first, self.release(front) + way_out + way_in)
        return first

    def starts(self, arc: Arc) -> range:
        first = self.first_visit[arc.origin]
        if arc.load is not None:
            first = max(first, self._releases[arc.load])
        return intersection(super().starts(arc), between(first, self.times.stop))

    @cached_property
    def _releases(self) -> dict[str, int]:
        return {load.id: self.release(load) for load in self.instance.loads}


class Fleet(Buffer):
    """The model of `flow`: a `Buffer` in which all vehicles are one integer flow.

    The vehicle of every variable is "fleet", and `drive` and `present` count vehicles. `instance`,
    `scope` and `horizon` are as for `Buffer`. The other options are reductions. Each keeps an
    optimal plan, and is on by default.

    - `tighten`: a move cannot start before a vehicle can be there and its load can be uncovered.
    - `dominance`: drives and waiting places that are never better than another are left out.
    - `prune`: reduced-cost fixing leaves out the arcs that only plans worse than the best known one
      can use.
    """

    plan_terms = FleetTerms
    _excerpt = "restow.models.bsrrp.excerpt:FleetExcerpt"

    def __init__(
        self,
        instance: Instance,
        scope: Scope,
        *,
        horizon: int | None = None,
        tighten: bool = True,
        dominance: bool = True,
        prune: bool = True,
    ) -> None:
        for name, value in ("tighten", tighten), ("dominance", dominance), ("prune", prune):
            if value not in (True, False):
                raise InputError(f"option {name}: expected true or false, found {value!r}")
        self.tighten = tighten and scope.deduces
        self.dominance, self.prune = dominance and scope.reduce, prune and scope.reduce
        super().__init__(instance, scope, horizon=horizon)

    def commodity(self, vehicle: str) -> str:
        return FLEET

    def capacity(self, *places: Place) -> int:
        shared = "lane_exclusion" in self.scope.dropped or {SOURCE, SINK}.issuperset(places)
        return len(self.instance.vehicles) if shared else 1

    def counts(self, name: str, keys: list[tuple], axes: tuple[str, ...]) -> Family:
        ends, fleet = len({"place", "origin", "target"} & set(axes)), len(self.instance.vehicles)

        def most(key: tuple) -> int:
            return self.capacity(*key[:ends]) if self.scope.deduces else fleet

        return self.integers(name, keys, 0, most, axes=(*axes, "vehicle"))

    def reachability(self, paths: ShortestPaths, horizon: int, windowed: bool) -> Reachability:
        return (FleetReachability if self.tighten else Reachability)(paths, horizon, windowed)

    def useful_arcs(self) -> dict[Arc, range]:
        starts = super().useful_arcs()
        if self.dominance and not self.reach.paths.has_shortcuts:
            # A vehicle is in nobody's way at the source, and can go anywhere straight from there.
            starts.pop(Arc(SOURCE, SINK, None), None)
        if self.prune and (cutoff := self.scope.cutoff) is not None:
            costs = reduced_cost_bounds(self.instance, list(starts))
            kept = zip(starts.items(), costs, strict=True)
            starts = dict(entry for entry, cost in kept if cost <= cutoff)
        return starts

    def to_plan(self, values: Values) -> Plan:
        return Plan(tuple(self._decompose_flow(super().to_plan(values).moves)))

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        given = super().from_plan(plan)
        if "lane_exclusion" not in self.scope.dropped:
            for out, back in product(filter(self._ends_in_lane_mouth, plan.moves), plan.moves):
                if self._turns_back(out, back) and out.vehicle != back.vehicle:
                    raise NoVariable(
                        f"there is no variable for {back.vehicle} to enter {back.target[0]} "
                        f"at {back.start}, while {out.vehicle} leaves it"
                    )
        return given

    def _ends_in_lane_mouth(self, move: Move) -> bool:
        """Whether the move holds the lane that it leaves until its very end."""
        return self.end(move) - move.start == self.instance.inside(move.origin)

    def _turns_back(self, out: Move, back: Move) -> bool:
        """Whether both hold one lane at the instant between them, so one vehicle must make both."""
        return (
            (out.target, self.end(out), point_of(out.origin))
            == (back.origin, back.start, point_of(back.target))
            and self._ends_in_lane_mouth(out)
            and self.end(back) - back.start == self.instance.inside(back.target)
        )

    def _decompose_flow(self, moves: tuple[Move, ...]) -> Iterator[Move]:
        """Give each move to a vehicle that stands ready at its origin."""
        stands = {vehicle.id: (vehicle.start, 1) for vehicle in self.instance.vehicles}
        last: dict[str, Move] = {}
        heirs = {v: v for v in stands}  # who goes on with the moves that still name a vehicle

        def turning(move: Move) -> list[str]:
            return [v for v, out in last.items() if self._turns_back(out, move)]

        for t, together in groupby(moves, key=lambda move: move.start):
            for move in sorted(together, key=turning, reverse=True):
                ready = [v for v, (at, since) in stands.items() if at == move.origin and since <= t]
                # Only with a rule dropped or broken can there be none.
                able, heir = turning(move) or ready or list(stands), heirs.get(move.vehicle)
                vehicle = heir if heir and heir in able else able[0]
                if heir:
                    heirs[move.vehicle] = vehicle
                stands[vehicle], last[vehicle] = (move.target, self.end(move)), move
                yield evolve(move, vehicle=vehicle)


@block
def stand_at_front(m: Fleet) -> Rules:
    """Deep in a lane, a vehicle stands only at the front load: to wait, the mouth is cheaper.

    Slots where a vehicle starts, or where the start plan has one wait, are left out.
    """
    if not m.dominance:
        return
    moves = sorted(m.scope.start.moves if m.scope.start else (), key=lambda move: move.start)
    excused = {vehicle.start for vehicle in m.instance.vehicles}
    for vehicle in m.instance.vehicles:
        route = [move for move in moves if move.vehicle == vehicle.id]
        for move, then in zip(route, [*route[1:], None], strict=False):
            if move.load is None and (then is None or then.load is None):
                excused.add(move.target)
    for (slot, front), t in product(neighbours(m), m.times):
        if slot not in excused:
            yield (slot, t), m.present[slot, t, FLEET] <= m.filled(slot, t) - m.filled(front, t)


flow = Formulation("flow", Fleet, [*exact.blocks, stand_at_front])
"""The default formulation: the blocks of `exact` on the model `Fleet`, and `stand_at_front`."""
