"""The time-indexed models of a buffer, around one plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

from restow.changes.simple import Atom
from restow.language import Block, Linear, Scope, Values, Var, dot
from restow.language.around import Spot
from restow.language.columns import BOOLEAN, INTEGER
from restow.language.excerpt import Banned, Excerpt, runs_of
from restow.language.partial import Extent, PartialFamily, Track
from restow.models.bsrrp import probing
from restow.models.bsrrp.arcs import Arc, between, estimated_nonzeros, hull, intersection
from restow.models.bsrrp.buffer import MOVE_AXES, Buffer, is_move, kind_of, no_variable
from restow.models.bsrrp.flow import Fleet
from restow.models.bsrrp.horizon import last_closing
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place, point_of
from restow.models.bsrrp.listing import SparseIndex
from restow.models.bsrrp.plan import Move, Plan
from restow.models.bsrrp.region import GATES, Region

Times = dict[Track, set[int]]
Runs = dict[Track, list[range]]


class BufferExcerpt(Excerpt, Buffer):
    """The plan's moves outside a Region are held, and so is all that follows from them."""

    @classmethod
    def whole_size(cls, instance: Instance, scope: Scope) -> float:
        commodities = 1 if issubclass(cls, Fleet) else len(instance.vehicles)
        return estimated_nonzeros(instance, last_closing(instance), commodities, windowed=True)

    @classmethod
    def salvaged(cls, instance: Instance, plan: Plan | None) -> Plan:
        moves = {
            (m.vehicle, m.start): m for m in (plan.moves if plan else ()) if is_move(instance, m)
        }
        return Plan(tuple(moves.values()))

    def avoiding(self, banned: Banned) -> Iterator[list[Atom]]:
        return probing.avoiding(self, banned)

    def away_from(self, spot: Spot) -> list[Atom]:
        return probing.away_from(self, spot)

    def open(self, times: range, place: Place, load: str | None = None) -> Sequence[int]:
        return [
            t for t in self._open.get((place, load) if load else point_of(place), ()) if t in times
        ]

    def distance_of_moves(self) -> Linear:
        return dot([self.instance.distance(*key[:2]) for key in self._made], [*self._made.values()])

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        for move in plan.moves:
            if not is_move(self.instance, move) or self.end(move) > self.horizon:
                raise no_variable(move)
        return super().from_plan(plan)

    def to_plan(self, values: Values) -> Plan:
        moves = [
            Move(vehicle, t, origin, target, load)
            for family in (self.partials[family.name].free for family in self.moves)
            for origin, target, load, t, vehicle in values.chosen(family)
            for _ in range(values[family[origin, target, load, t, vehicle]])
        ]
        return Plan(tuple(sorted([*self._kept, *moves], key=lambda move: move.start)))

    def _declare_variables(self, given: list[Move]) -> None:
        given = sorted((m for m in given if self.end(m) <= self.horizon), key=lambda m: m.start)
        stays, arcs = dict(self.reach.stays), {Arc(m.origin, m.target, m.load) for m in given}
        self._extra: dict[Arc, list[int]] = defaultdict(list)
        for arc, times in self._extra_arcs(given, {a: self.reach.starts(a) for a in arcs}, stays):
            self._extra[arc].append(times.start)
        self.stays = {key: stays[key] for key in product(self.slots, self.loads)}

        region, around = Region(self, given, self.around), self.around
        self._kept = [move for move in given if not region.frees(move)]
        moves, stock, present = Times(), Times(), Times()
        if around.probing:
            moves, stock, present = probing.tracks(self)
        elif around.size:
            moves = defaultdict(set)
            for (arc, times), v in product(region.offers, self.vehicles):
                moves[*arc, v].update(times)
            for move in filter(region.frees, given):
                moves[self._track(move)].add(move.start)
            stock, present = self._free_states(moves, region, given)
        self._declare_moves_of(given, moves)
        self.stock = self.partial(
            "stock",
            ("slot", "load", "time"),
            Extent((self.slots, self.loads), lambda *key: self.stays[key]),
            self._stock_runs(given),
            stock,
        )
        self.present = self.partial(
            "present",
            ("place", "time", "vehicle"),
            Extent((self.places, self.vehicles), lambda *_: self.times, *self._counting),
            self._present_runs(given),
            present,
        )
        self._find_open(given, moves, stock, present)

    @property
    def _counting(self) -> tuple[int, int]:
        """The kind and the upper bound of the variables that count vehicles."""
        return (INTEGER, len(self.instance.vehicles)) if isinstance(self, Fleet) else (BOOLEAN, 1)

    def _track(self, move: Move) -> Track:
        return move.origin, move.target, move.load, self.commodity(move.vehicle)

    def _duration(self, arc: Arc) -> int:
        return self.instance.duration(arc.origin, arc.target, arc.load is not None)

    def starts(self, origin: Place, target: Place, load: str | None) -> Sequence[int]:
        """When the whole model lets this move start."""
        arc = Arc(origin, target, load)
        if point_of(origin) == point_of(target) or (load and (origin == SINK or target == SOURCE)):
            return ()
        times = self.reach.starts(arc)
        return [*times, *self._extra[arc]] if arc in self._extra else times

    def _declare_moves_of(self, given: list[Move], free: Times) -> None:
        runs: Runs = defaultdict(list)
        for move in given:
            runs[self._track(move)].append(between(move.start, move.start))
        ends = {
            "reshuffle": (self.slots, self.slots, self.loads),
            "retrieve": ((SOURCE, *self.slots), (SINK,), self.loads),
            "store": ((SOURCE,), self.slots, self.loads),
            "drive": (self.places, self.places, (None,)),
        }
        self.reshuffle, self.retrieve, self.store, self.drive = self.moves = [
            self.partial(
                name,
                MOVE_AXES,
                Extent(
                    (*labels, self.vehicles),
                    lambda *track: self.starts(*track[:3]),
                    *(self._counting if name == "drive" else ()),
                ),
                {track: at for track, at in runs.items() if kind_of(Arc(*track[:3])) == name},
                {track: at for track, at in free.items() if kind_of(Arc(*track[:3])) == name},
            )
            for name, labels in ends.items()
        ]
        self._made: dict[Track, Var] = {}

    def end_declarations(self, **domains: object) -> None:
        super().end_declarations(**domains)  # type: ignore[arg-type]
        index = partial(SparseIndex, self.horizon, self.view)
        loads, others = list(self.loads), self._other_moves
        self.leaving = index(lambda place, v: others([place], self.places, [None, *loads], [v]))  # type: ignore[assignment]
        self.arriving = index(lambda place, v: others(self.places, [place], [None, *loads], [v], 1))  # type: ignore[assignment]
        self.taking = index(lambda place, v: others([place], self.places, loads, [v]))  # type: ignore[assignment]
        self.picked = index(lambda place, n: others([place], self.places, [n], self.vehicles))  # type: ignore[assignment]
        self.dropped = index(lambda place, n: others(self.places, [place], [n], self.vehicles, 1))  # type: ignore[assignment]
        self._passing, self._turning_back = index(), index()  # type: ignore[assignment]
        for family in (self.partials[family.name] for family in self.moves):
            for track in dict.fromkeys([*family.free_times, *family.given]):
                kept = (run.start for run in family.given.get(track, ()))
                for run in runs_of({*family.free_times.get(track, ()), *kept}):
                    made = {(key := family.join(track, t)): family[key] for t in run}
                    self._enter(Arc(*track[:3]), run.start, track[3], list(made.values()))
                    self._made |= made

    def add_block(self, rule: Block) -> None:
        if not rule.is_bundled:  # it may go through the keys of an index
            for index in self.leaving, self.arriving, self.taking:
                _touch(index, product(self.places, self.vehicles))
            for index in self.picked, self.dropped:
                _touch(index, product(self.places, self.loads))
        super().add_block(rule)

    def _other_moves(
        self,
        origins: Sequence[Place],
        targets: Sequence[Place],
        loads: Sequence[str | None],
        vehicles: Sequence[str],
        by_end: int = 0,
    ) -> Iterator[tuple[Sequence[int], Callable[[int], Var]]]:
        def move(family: PartialFamily, track: Track, lag: int, t: int) -> Var:
            return family[family.join(track, t - lag)]

        for track in product(origins, targets, loads, vehicles):
            family = self.partials[kind_of(arc := Arc(*track[:3]))]
            if times := family.times(track):
                lag = by_end * self._duration(arc)
                for run in [times] if isinstance(times, range) else runs_of(times):
                    yield range(run.start + lag, run.stop + lag), partial(move, family, track, lag)

    def _stock_runs(self, given: list[Move]) -> Runs:
        changes: dict[Track, Counter[int]] = defaultdict(Counter)
        lies = dict[str | None, Place](self.reach.homes.items())
        for name, home in self.reach.homes.items():
            changes[home, name][self.stays[home, name].start] += 1
        for move in given:
            origin = lies.get(move.load) if self.around.mending else move.origin
            changes[origin, move.load][move.start + 1] -= 1
            changes[move.target, move.load][self.end(move)] += 1
            lies[move.load] = move.target
        runs: Runs = defaultdict(list)
        for key in (key for key in changes if key in self.stays):
            level, stay = 0, self.stays[key]
            times = sorted(t for t in changes[key] if t in stay)
            for t, then in zip(times, [*times[1:], stay.stop], strict=False):
                if (level := level + changes[key][t]) > 0:
                    runs[key].append(range(t, then))
        return runs

    def _present_runs(self, given: list[Move]) -> Runs:
        runs: Runs = defaultdict(list)
        for vehicle in self.instance.vehicles:
            route = [move for move in given if move.vehicle == vehicle.id]
            for place, times in self._stops(vehicle.start, route, self.around.mending):
                runs[place, self.commodity(vehicle.id)].append(times)
        return runs

    def _free_states(self, moves: Times, region: Region, given: list[Move]) -> tuple[Times, Times]:
        """Where loads and vehicles are is free from the first free move there to the last."""
        spans: dict[Track, dict[int, range]] = defaultdict(lambda: defaultdict(lambda: range(0)))
        number = {t: k for k, span in enumerate(region.spans) for t in span}
        for (origin, target, load, v), times in moves.items():
            duration = self._duration(Arc(origin, target, load))
            for run, (place, lag) in product(runs_of(times), ((origin, 1), (target, duration))):
                span = region.spans[number[run.start]]
                met = between(span.start, max(span.stop, run.stop - 1 + lag))
                # In the region's lanes and at the gates, a vehicle may wait from span to span.
                lasting = place in GATES or place[0] in region.lanes
                for track, k in [
                    (("present", place, v), -1 if lasting else span.start),
                    (("stock", place, load), -1 if load in region.loads else span.start),
                ]:
                    spans[track][k] = hull(spans[track][k], met)
        last = {vehicle.id: 0 for vehicle in self.instance.vehicles if vehicle.start not in GATES}
        last |= {move.vehicle: move.start for move in given}
        ends = [t for t in last.values() if t in number or not t]
        ending = min(ends, default=max(last.values(), default=0))
        delivered = {move.load for move in self._kept if move.target == SINK}
        stock, present = Times(), Times()
        for (name, place, label), parts in spans.items():
            times = {t for part in parts.values() for t in part}
            if (
                max(times) >= ending
                if name == "present"
                else label in set(region.loads) - delivered
            ):
                times.update(between(max(times), self.horizon))
            if name == "present":
                present[place, label] = times.intersection(self.times)
            elif (place, label) in self.stays:
                stock[place, label] = times.intersection(self.stays[place, label])
        return stock, present

    def _find_open(self, given: list[Move], moves: Times, stock: Times, present: Times) -> None:
        """A constraint need not be repeated while nothing in it changes."""
        marks: dict[object, set[int]] = defaultdict(set)

        def mark(place: Place, load: str | None, times: range) -> None:
            wider = intersection(range(times.start - 1, times.stop + 1), self.times)
            marks[point_of(place)].update(wider)
            marks[place, load].update(wider)

        made = [(track, run) for track, times in moves.items() for run in runs_of(times)]
        if self.around.checks == "all":
            made += ((self._track(move), between(move.start, move.start)) for move in given)
            for name in ("stock", "present"):
                for (place, label), runs in self.partials[name].given.items():
                    for t in (t for run in runs for t in (run.start, run.stop)):
                        mark(place, label, between(t, t))
        for (origin, target, load, _), run in made:
            during = range(run.start, run.stop + self._duration(Arc(origin, target, load)))
            mark(origin, load, during)
            mark(target, load, during)
        for (place, label), times in (*stock.items(), *present.items()):
            for run in runs_of(times):
                mark(place, label, run)
        self._open = {key: sorted(times) for key, times in marks.items()}


def _touch(index: Mapping[Hashable, object], keys: Iterable[Hashable]) -> None:
    for key in keys:
        index[key]


class FleetExcerpt(Fleet, BufferExcerpt):
    """The same for `flow`."""
