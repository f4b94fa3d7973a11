"""Which moves a neighbourhood of a buffer's plan frees, and which it offers in their place."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from random import Random
from typing import TYPE_CHECKING

from restow.language.around import Around, Spot
from restow.language.excerpt import runs_of
from restow.models.bsrrp.arcs import Arc, between, intersection
from restow.models.bsrrp.instance import SINK, SOURCE, Place, point_of
from restow.models.bsrrp.plan import Move

if TYPE_CHECKING:
    from restow.models.bsrrp.buffer import Buffer

FIRST_MARGIN, WIDER = 3, 1.5
MOST_STEPS = 60  # of growth
GATES: tuple[Place, ...] = SOURCE, SINK


class Region:
    """Some `loads` may go anywhere in some `lanes`, and the moves around theirs may shift.

    It grows from the spots until it offers as many moves as were asked for. `offers` has the arcs
    with their start times, and the plan's moves that start within the `spans` are free.
    """

    def __init__(self, model: "Buffer", moves: list[Move], around: Around) -> None:
        self.m, self.rng = model, Random(around.seed)
        self.moves = sorted(moves, key=lambda move: move.start)
        self.loads, self.lanes = list[str](), list[str]()
        self.anchors: list[range] = []
        self.spans: list[range] = []
        self.offers: list[tuple[Arc, range]] = []
        self.margin, self.reshuffles, self.detours = FIRST_MARGIN, False, False
        if not around.size or around.probing:
            return
        for spot in around.spots or self._any_spots():
            self._begin_at(spot)
        self._add_lane()
        for _ in range(MOST_STEPS):
            self._lay_out()
            if sum(len(times) for _, times in self.offers) * len(model.vehicles) >= around.size:
                break
            self._grow()

    def frees(self, move: Move) -> bool:
        return any(move.start in span for span in self.spans)

    def _any_spots(self) -> list[Spot]:
        if not self.moves:
            return [Spot("", (), 1)]
        move = self.rng.choice(self.moves)
        return [Spot("", (move.origin, move.target, move.load), move.start)]

    def _begin_at(self, spot: Spot) -> None:
        m, time = self.m, spot.time
        points = [point_of(x) for x in spot.labels if x in m.places]
        points += (x for x in spot.labels if x in m.lanes)
        self.lanes += (x for x in dict.fromkeys(points) if x in m.lanes and x not in self.lanes)
        loads = [str(x) for x in spot.labels if x in m.loads]
        if time is not None:
            self.anchors.append(between(time, time))
        if time is not None and not loads:
            # What brought a vehicle here, and what takes it away.
            points = [x for x in points if x in m.lanes] or points
            here = [x for x in self.moves if {point_of(x.origin), point_of(x.target)} & {*points}]
            near = [x for x in here if x.start <= time][-1:]
            near += [x for x in here if x.start > time][:1]
            self.anchors += map(self._during, near)
            loads = [move.load for move in near if move.load]
        for load in loads:
            self._add_load(load)
        if not self.anchors:
            self._begin_at(self._any_spots()[0])

    def _during(self, move: Move) -> range:
        return between(move.start, self.m.end(move))

    def _add_load(self, name: str) -> None:
        if name in self.loads:
            return
        self.loads.append(name)
        load, own = self.m.loads[name], [move for move in self.moves if move.load == name]
        for move in own:
            route = [other for other in self.moves if other.vehicle == move.vehicle]
            k = route.index(move)
            # The empty drives to and from it change with it, however long the waits between.
            drives = (x for x in route[max(k - 1, 0) : k + 2] if x is move or x.load is None)
            self.anchors += map(self._during, drives)
        lead = max(map(max, self.m.instance.distances))
        if load.arrival and all(move.origin != SOURCE for move in own):
            self.anchors.append(between(load.arrival[0] - lead, load.arrival[1] + lead))
        if load.retrieval and all(move.target != SINK for move in own):
            self.anchors.append(between(load.retrieval[0] - 2 * lead, load.retrieval[1]))

    def _add_lane(self) -> None:
        """One near the sink is the likelier."""
        instance = self.m.instance
        if others := [lane for lane in self.m.lanes if lane not in self.lanes]:
            far = [instance.distance((lane, instance.depths[lane]), SINK) for lane in others]
            self.lanes += self.rng.choices(others, [1 / (1 + d) for d in far])

    def _grow(self) -> None:
        step = self.rng.choices(("lane", "load", "time", "reshuffles", "detours"), (6, 4, 4, 2, 1))
        if step == ["lane"]:
            self._add_lane()
        elif step == ["load"]:
            met = [x.load for x in self.moves if x.load and self.frees(x)]
            met += (n for n, home in self.m.reach.homes.items() if home[0] in self.lanes)
            met += (x.load for x in self.moves if x.load and point_of(x.target) in self.lanes)
            if others := [n for n in met if n not in self.loads] or list(self.m.loads):
                self._add_load(self.rng.choice(others))
        elif step == ["time"]:
            self.margin = min(int(self.margin * WIDER) + 1, self.m.horizon)
        else:
            setattr(self, step[0], True)

    def _lay_out(self) -> None:
        margin = self.margin
        wide = (between(a.start - margin, a.stop - 1 + margin) for a in self.anchors)
        self.spans = runs_of({t for span in wide for t in intersection(span, self.m.times)})
        reached: dict[str, dict[Place, None]] = defaultdict(dict)  # where a free load may lie
        for name, home in self.m.reach.homes.items():
            reached[name][home] = None
        self.offers = [offer for span in self.spans for offer in self._offers(span, reached)]

    def _offers(
        self, span: range, reached: dict[str, dict[Place, None]]
    ) -> Iterator[tuple[Arc, range]]:
        m, freed = self.m, [move for move in self.moves if move.start in span]
        slots, loaded = self._slots(span), list[tuple[Arc, range]]()
        for move in freed:
            if move.load and move.load not in self.loads:
                near = between(move.start - self.margin, move.start + self.margin)
                loaded.append((Arc(move.origin, move.target, move.load), intersection(span, near)))
        for name in self.loads:
            own = [move for move in freed if move.load == name]
            targets = dict.fromkeys([*slots, *(x.target for x in own if x.target != SINK)])
            reached[name].update((x.origin, None) for x in own if x.origin != SOURCE)
            arcs = [Arc(SOURCE, target, name) for target in (*targets, SINK)]
            if self.reshuffles or any(not {x.origin, x.target} & {*GATES} for x in own):
                arcs += (Arc(a, b, name) for a, b in product(reached[name], targets))
            if entering := list(self._timed((arc, span) for arc in arcs)):
                reached[name].update((a.target, None) for a, _ in entering if a.target != SINK)
            loaded += [*entering, *((Arc(slot, SINK, name), span) for slot in reached[name])]
        yield from (loaded := list(self._timed(loaded)))

        ends = [*GATES, *(arc.target for arc, _ in loaded), *(move.origin for move in freed)]
        begins = [*GATES, *(arc.origin for arc, _ in loaded), *(move.target for move in freed)]
        for vehicle in m.instance.vehicles:
            route = [move for move in self.moves if move.vehicle == vehicle.id]
            before = [vehicle.start, *(move.target for move in route if move.start < span.start)]
            ends.append(before[-1])
            begins += [before[-1], *[x.origin for x in route if x.start >= span.stop][:1]]
        if self.detours:
            mouths = [(lane, m.instance.depths[lane]) for lane in self.lanes]
            ends = begins = [*ends, *begins, *mouths]
        pairs = product(dict.fromkeys(ends), dict.fromkeys(begins))
        yield from self._timed((Arc(a, b, None), span) for a, b in pairs)

    def _slots(self, span: range) -> list[Place]:
        """Those of the lanes in which a free load could come to lie, given the other loads."""
        slots: list[Place] = []
        for lane in self.m.instance.lanes:
            if lane.id not in self.lanes:
                continue
            level = sum(name not in self.loads for name in lane.loads)
            levels = [level]
            for move in self.moves:
                if move.load and move.load not in self.loads and move.start < span.stop:
                    level += (point_of(move.target) == lane.id) - (point_of(move.origin) == lane.id)
                    levels = [*levels, level] if move.start in span else [level]
            highest = min(max(levels) + len(self.loads), lane.depth)
            slots += ((lane.id, p) for p in range(max(min(levels), 0) + 1, highest + 1))
        return slots

    def _timed(self, arcs: Iterable[tuple[Arc, range]]) -> Iterator[tuple[Arc, range]]:
        for arc, span in arcs:
            if point_of(arc.origin) != point_of(arc.target) and (
                times := intersection(self.m.reach.starts(arc), span)
            ):
                yield arc, times
