"""Reduced-cost fixing: a formulation is solved on only the moves that a cheaper plan could use.

A move is fixed to zero if every relaxed plan that contains it costs too much.
"""

from collections import defaultdict

import numpy as np
from attrs import evolve

from restow.changes.variant import Variant
from restow.language import Scope
from restow.models.bsrrp import Buffer, Fleet, Instance, Plan, exact, flow
from restow.models.bsrrp.arcs import Arc, between, hull, intersection
from restow.solvers.backends.in_process import solve_here
from restow.solvers.bsrrp.constants import SINK
from restow.solvers.bsrrp.exact.arrays import (
    FIRST_SLOT,
    INFINITE_COST,
    INFINITE_TIME,
    RelaxedBuffer,
    named_places,
)
from restow.solvers.interface.search import Search

NO_PROBING = 2**15  # it takes HiGHS longer than the whole solve
NONZEROS_PER_MOVE = 20


class Restricted(Buffer):
    """A model with only the moves that `starts` allows."""

    def __init__(
        self, instance: Instance, scope: Scope, *, starts: dict[Arc, range], **options: bool
    ) -> None:
        self.allowed = starts
        super().__init__(instance, scope, **options)

    def require_room(self, nonzeros: float, instead: str) -> None:
        """Those `nonzeros` are of the model with all moves."""
        moves = len(self.vehicles) * sum(map(len, self.allowed.values()))
        super().require_room(min(nonzeros, NONZEROS_PER_MOVE * moves), instead)

    def useful_arcs(self) -> dict[Arc, range]:
        starts = super().useful_arcs()
        both = (
            (arc, intersection(times, starts.get(arc, range(0))))
            for arc, times in self.allowed.items()
        )
        return {arc: times for arc, times in both if times}


class RestrictedFleet(Restricted, Fleet):
    """The same for `flow`."""


class UnfixedMoves:
    """The moves that are left, with their start times. Places are numbered as in the relaxation."""

    def __init__(self, instance: Instance, buffer: RelaxedBuffer, variant: Variant | None) -> None:
        self.variant = variant
        self.instance, self.buffer, self.aisles = instance, buffer, FIRST_SLOT + buffer.slots
        self.steps: dict[tuple[int, int, int], range] = defaultdict(lambda: range(0))
        self.drives_end_by = np.zeros((self.aisles, self.aisles), int)

    def allow_step(self, load: int, origin: int, target: int, times: range) -> None:
        self.steps[load, origin, target] = hull(self.steps[load, origin, target], times)

    def allow_drives(self, origin: int, target: int, slack: int, last: int) -> None:
        """Allow each empty route between two places that is at most `slack` too long."""
        if target < self.aisles:
            empty = self.buffer.empty
            self._allow(origin, empty[: self.aisles, target], empty[origin, target] + slack, last)

    def allow_last_drives(self, origin: int, slack: int) -> None:
        self._allow(origin, 0, self.buffer.places["rest"][origin] + slack, INFINITE_TIME)

    def _allow(self, origin: int, onward: np.ndarray | int, longest: int, last: int) -> None:
        buffer, real = self.buffer, slice(self.aisles)
        so_far, places = buffer.empty[origin, real], buffer.places[real]
        if origin >= self.aisles:
            # It stood in some slot of that lane, and its way out is paid for.
            own = places["lane"] == buffer.places["lane"][origin]
            so_far = np.where(own, -places["inside"], so_far)
        fits = so_far[:, None] + buffer.loaded[real, real] + onward <= longest
        self.drives_end_by = np.maximum(self.drives_end_by, fits * last)

    def starts(self) -> dict[Arc, range]:
        instance, names = self.instance, named_places(self.instance)
        starts = {}
        for a, b in np.argwhere(self.drives_end_by).tolist():
            duration = instance.duration(names[a], names[b], loaded=False)
            ends = int(self.drives_end_by[a, b])
            starts[Arc(names[a], names[b], None)] = between(1, ends - duration)
        pickups = defaultdict(list)
        for (load, origin, target), times in self.steps.items():
            pickups[load, target].append((origin, times))
        for (load, origin, target), times in self.steps.items():
            if target >= self.aisles:
                continue
            any_time = [(origin, between(1, INFINITE_TIME))]
            for a, picked in pickups[load, origin] if origin >= self.aisles else any_time:
                lag = 0 if target == SINK else instance.duration(names[a], names[target], True)
                arc = Arc(names[a], names[target], instance.loads[load].id)
                starts[arc] = intersection(picked, times, lag)
        return starts

    def best_plan(self, cutoff: int, search: Search) -> tuple[Plan | None, float]:
        """The best plan of these moves if it costs less than `cutoff`, and a bound on those."""
        scope = Scope(cutoff=cutoff if cutoff < INFINITE_COST else None, variant=self.variant)
        if self.variant and not all(hasattr(Fleet.plan_terms, t) for t in self.variant.uses):
            restricted, options = evolve(exact, model=Restricted), {}
        else:
            restricted, options = evolve(flow, model=RestrictedFleet), {"prune": False}
        model = restricted.build(self.instance, scope, starts=self.starts(), **options)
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
