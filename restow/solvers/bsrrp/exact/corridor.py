"""The moves that the cheap relaxed plans leave room for, and `flow` on those moves alone."""

from collections import defaultdict

import numpy as np
from attrs import evolve

from restow.language import Scope
from restow.models.bsrrp import Fleet, Instance, Plan, flow
from restow.models.bsrrp.ways import Way, between, hull, overlap
from restow.solvers.backends.in_process import solve_here
from restow.solvers.bsrrp.constants import SINK
from restow.solvers.bsrrp.exact.tables import (
    DEAREST,
    FIRST_SLOT,
    LATE,
    Floor,
    named_places,
)
from restow.solvers.interface.search import Search

NO_PROBING = 2**15  # it takes HiGHS longer than the whole solve


class Confined(Fleet):
    """The flow model with only the moves that `starts` allows."""

    def __init__(self, instance: Instance, scope: Scope, *, starts: dict[Way, range]) -> None:
        self.allowed = starts
        super().__init__(instance, scope, prune=False)

    def useful_ways(self) -> dict[Way, range]:
        starts = super().useful_ways()
        both = (
            (way, overlap(times, starts.get(way, range(0)))) for way, times in self.allowed.items()
        )
        return {way: times for way, times in both if times}


class Corridor:
    """Places are numbered as in the relaxation."""

    def __init__(self, instance: Instance, floor: Floor) -> None:
        self.instance, self.floor, self.aisles = instance, floor, FIRST_SLOT + floor.slots
        self.steps: dict[tuple[int, int, int], range] = defaultdict(lambda: range(0))
        self.drives_end_by = np.zeros((self.aisles, self.aisles), int)

    def allow_step(self, load: int, origin: int, target: int, times: range) -> None:
        self.steps[load, origin, target] = hull(self.steps[load, origin, target], times)

    def allow_drives(self, origin: int, target: int, spare: int, last: int) -> None:
        """Those on any empty route between these places that is at most `spare` too long."""
        if target < self.aisles:
            empty = self.floor.empty
            self._allow(origin, empty[: self.aisles, target], empty[origin, target] + spare, last)

    def allow_last_drives(self, origin: int, spare: int) -> None:
        self._allow(origin, 0, self.floor.places["rest"][origin] + spare, LATE)

    def _allow(self, origin: int, onward: np.ndarray | int, longest: int, last: int) -> None:
        floor, real = self.floor, slice(self.aisles)
        so_far, places = floor.empty[origin, real], floor.places[real]
        if origin >= self.aisles:
            # It stood in some slot of that lane, and its way out is paid for.
            own = places["lane"] == floor.places["lane"][origin]
            so_far = np.where(own, -places["inside"], so_far)
        fits = so_far[:, None] + floor.loaded[real, real] + onward <= longest
        self.drives_end_by = np.maximum(self.drives_end_by, fits * last)

    def starts(self) -> dict[Way, range]:
        instance, names = self.instance, named_places(self.instance)
        starts = {}
        for a, b in np.argwhere(self.drives_end_by).tolist():
            duration = instance.duration(names[a], names[b], loaded=False)
            ends = int(self.drives_end_by[a, b])
            starts[Way(names[a], names[b], None)] = between(1, ends - duration)
        pickups = defaultdict(list)
        for (load, origin, target), times in self.steps.items():
            pickups[load, target].append((origin, times))
        for (load, origin, target), times in self.steps.items():
            if target >= self.aisles:
                continue
            whole = [(origin, between(1, LATE))]
            for a, picked in pickups[load, origin] if origin >= self.aisles else whole:
                lag = 0 if target == SINK else instance.duration(names[a], names[target], True)
                way = Way(names[a], names[target], instance.loads[load].id)
                starts[way] = overlap(picked, times, lag)
        return starts

    def best_plan(self, cutoff: int, search: Search) -> tuple[Plan | None, float]:
        """The best plan of these moves if it costs less than `cutoff`, and a bound on those."""
        scope = Scope(cutoff=cutoff if cutoff < DEAREST else None)
        model = evolve(flow, model=Confined).build(self.instance, scope, starts=self.starts())
        values, bound = solve_here(
            model,
            "highs",
            evolve(search, threads=1),
            output_flag=False,
            presolve_rule_off=NO_PROBING,
            objective_bound=cutoff - 0.5,
        )
        plan = None if values is None else model.to_plan(values)
        return plan, max(0, min(bound, model.beyond))
