"""What a cube's plan does with the bins, and what a neighbourhood of it may do instead."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import TYPE_CHECKING

from restow.language.partial import Track
from restow.models.cube.soonest import Slot, moves_between
from restow.models.cube.timing import Operation
from restow.models.mapf.graph import Cell

if TYPE_CHECKING:
    from restow.models.cube.excerpt import CubeExcerpt

Runs = dict[str, dict[Track, list[range]]]  # by family
DIGGING = 3000  # the size from which any neighbourhood may use other slots


def plan_runs(m: "CubeExcerpt") -> Runs:
    """When each variable that speaks of bins is 1."""
    runs: Runs = defaultdict(lambda: defaultdict(list))
    end, wanted, held = m.horizon + 1, set(m.homes), dict[str, str]()
    slots = dict(m.initial)

    def begin(name: str, track: Track, t: int) -> None:
        runs[name][track].append(range(t, end))

    def stop(name: str, track: Track, t: int) -> None:
        if (own := runs[name].get(track)) and own[-1].stop == end:
            own[-1] = range(own[-1].start, t)

    for slot in m.initial:
        begin("filled", slot, 0)
    for b, slot in m.homes.items():
        begin("lies", (b, *slot), 0)
    for action, r, c, d, b, t in m.timing.operations:
        runs[action][(r, b) if action == "pick" else (r, c, d)].append(range(t, t + 1))
        if action == "pick":
            if not m.follows:
                wanted.discard(b)
                stop("carries", (r, b), t + 1)
            continue
        in_slot, in_hand = (stop, begin) if action == "lift" else (begin, stop)
        in_slot("filled", (c, d), t + 1)
        if action == "lower" or r not in held:
            in_hand("holds", (r,), t + 1)
        if b in wanted:
            in_slot("lies", (b, c, d), t + 1)
            in_hand("carries", (r, b), t + 1)
        if action == "lift":
            held[r] = slots.pop((c, d))
        else:
            slots[c, d] = held.pop(r)
    for name, times_of in (
        ("lies", m.soonest.lying),
        ("carries", lambda r, b: m.soonest.carrying(b)),
    ):
        for track, own in runs[name].items():
            times = times_of(*track)
            own[:] = (range(max(x.start, times.start), min(x.stop, times.stop)) for x in own)
    return runs


class Choices:
    """The free robots' operations may shift. Near the spots, they may use other slots as well.

    `times[family][track]` are the times of the free variables.
    """

    def __init__(self, model: "CubeExcerpt", given: Runs) -> None:
        self.m, self.given, self.tubes = model, given, model.tubes
        self.times: dict[str, dict[Track, set[int]]] = defaultdict(lambda: defaultdict(set))
        labels = {label for spot in model.around.spots for label in spot.labels}
        named = [b for b in model.homes if b in labels]
        if model.around.probing:
            for name, r, b in product(("pick", "carries"), model.robots, named):
                self._free(name, (r, b), model.times)
        if not self.tubes.agents:
            return
        own = [op for op in model.timing.operations if self._is_free(op)]
        for op in own:
            self._shift(op)
        for r in self.tubes.agents:
            self._free("holds", (r,), model.times[self.tubes.first(r) + 1 :])
        families = {spot.family for spot in model.around.spots}
        if (
            model.around.size >= DIGGING
            or self.tubes.errand
            or families - {"at", "active", "crossing"}
        ):
            self._dig([op for op in own if self._is_during(op)], named)

    def _is_free(self, op: Operation) -> bool:
        return op.robot in self.tubes.agents and op.time >= self.tubes.first(op.robot)

    def _is_during(self, op: Operation) -> bool:
        return op.time in self.tubes.during or op.time + 2 * op.depth in self.tubes.during

    def _free(self, family: str, track: Track, times: Iterable[int]) -> None:
        self.times[family][track].update(t for t in times if 0 <= t <= self.m.horizon)

    def _shift(self, op: Operation) -> None:
        action, r, c, d, b, t = op
        starts = range(max(t - self.tubes.shift, self.tubes.first(r)), t + self.tubes.shift + 1)
        shows = range(starts.start + 1, starts.stop + 1)
        self._free(action, (r, b) if action == "pick" else (r, c, d), starts)
        if action != "pick":
            self._free("filled", (c, d), shows)
        for name, track in ("carries", (r, b)), ("lies", (b, c, d)):
            if track in self.given[name]:
                self._free(name, track, shows)

    def _dig(self, own: list[Operation], named: list[str]) -> None:
        m, tubes = self.m, self.tubes
        undone = [b for b in named if all(b != track[1] for track in self.given["pick"])]
        during = m.times[
            tubes.during.start : None if tubes.errand else tubes.during.stop + tubes.shift
        ]
        centres = {
            *(op.cell for op in own if op.action == "lower"),
            *(tubes.errand[-1:] or tubes.places),
        }
        buried = [] if tubes.runner else undone
        centres.update(m.homes[b][0] for b in buried)
        columns = sorted(tubes.around_of(centres, 1))
        slots = dict.fromkeys(slot for c in columns for slot in self._tops(c, during))  # type: ignore[arg-type]
        slots.update(((op.cell, op.depth), None) for op in own if op.depth)
        bins = dict.fromkeys([*named, *(op.bin for op in own if op.bin in m.homes)])
        for b in buried:
            home, depth = m.homes[b]
            tops = self._tops(m.stations[b], during)
            slots.update((slot, None) for slot in (*tops, *((home, d + 1) for d in range(depth))))
        after = m.times[during.start + 1 :]
        for c, d in slots:
            self._free("filled", (c, d), after)
            for name, r in product(("lift", "lower"), tubes.agents):
                self._free(name, (r, c, d), during)
            for b in bins:
                if moves_between(c, m.homes[b][0]) <= 1 or (b, c, d) in self.given["lies"]:
                    self._free("lies", (b, c, d), after[: len(during) + tubes.shift])
        for r, b in product(tubes.agents, bins):
            self._free("pick", (r, b), during)
            self._free("carries", (r, b), after[: len(during) + tubes.shift])

    def _tops(self, c: Cell, during: range) -> list[Slot]:
        """The slots of a column that are its highest full one, or just above that, at some time."""
        height, filled = self.m.heights[c], self.given["filled"]
        depths = set[int]()
        for t in (*during[:1], *during[-1:]):
            full = (d for d in range(1, height + 1) if any(t in x for x in filled.get((c, d), ())))
            top = next(full, height + 1)
            depths.update((top - 1, top))
        low, high = min(depths, default=1), max(depths, default=0)
        return [(c, d) for d in range(max(low, 1), min(high, height) + 1)]
