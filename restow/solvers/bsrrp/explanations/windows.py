"""Windows as requirements that can be dropped or widened, and the search for a plan that fits.

A dropped window asks nothing: the load may come, or go, at any time or not at all. The loads
that start in the lanes are there all the same.
"""

import time
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from attrs import evolve

from restow.models.bsrrp import Instance, Load, Plan, replay
from restow.models.bsrrp.horizon import longest_move
from restow.models.bsrrp.instance import MAX_TIME
from restow.solvers.bsrrp.heuristics.beam import beam
from restow.solvers.interface.search import GaveUp, Search

ARRIVAL, RETRIEVAL = "arrival", "retrieval"
MOVES_PER_LOAD = 6  # time enough for a store, a reshuffle and a delivery, with their empty drives


class Window(NamedTuple):
    load: str
    kind: str
    opens: int
    closes: int

    @property
    def span(self) -> tuple[int, int]:
        return self.opens, self.closes

    def widened(self, earlier: int, later: int) -> "Window":
        opens = min(self.opens, max(1, self.opens - earlier))
        return self._replace(opens=opens, closes=min(MAX_TIME, self.closes + later))


def windows_of(instance: Instance) -> list[Window]:
    """All windows, by the time they close."""
    found = [
        Window(load.id, kind, *span)
        for load in instance.loads
        for kind, span in ((ARRIVAL, load.arrival), (RETRIEVAL, load.retrieval))
        if span
    ]
    return sorted(found, key=lambda window: window.closes)


def prefixes(windows: list[Window]) -> Iterator[list[Window]]:
    """Growing sets of windows: for each closing in turn, those that have opened by then."""
    count = 0
    for last in windows:
        opened = [window for window in windows if window.opens <= last.closes]
        if len(opened) > count:
            count = len(opened)
            yield opened


def with_windows(
    instance: Instance, windows: Iterable[Window], coming: Container[str] = ()
) -> Instance:
    """The instance with these windows for its own. A new load with none comes only if `coming`."""
    spans = {(window.load, window.kind): window.span for window in windows}
    named = {load for load, _ in spans}
    last = max((closes for _, closes in spans.values()), default=0)
    ample = MOVES_PER_LOAD * longest_move(instance) * (1 + len(instance.loads))
    any_time = (1, min(MAX_TIME, last + ample))
    loads = tuple(
        Load(
            load.id,
            load.arrival and spans.get((load.id, ARRIVAL), any_time),
            load.retrieval and spans.get((load.id, RETRIEVAL), any_time),
        )
        for load in instance.loads
        if not load.arrival or load.id in coming or load.id in named
    )
    return evolve(instance, loads=loads)


def time_share(search: Search, fraction: float) -> Search:
    """The search with this fraction of the time that it has left."""
    return evolve(search, deadline=time.monotonic() + fraction * search.remaining())


def has_plan(instance: Instance, windows: list[Window], search: Search, width: int) -> bool:
    """Whether the beam serves these windows, with the loads that are not due staying or leaving."""
    leaving = with_windows(instance, windows)
    due = {window.load for window in windows if window.kind == RETRIEVAL}
    loads = tuple(u if u.id in due else evolve(u, retrieval=None) for u in leaving.loads)
    variants = dict.fromkeys((evolve(leaving, loads=loads), leaving))
    return not windows or any(find_plan(variant, search, width) for variant in variants)


def find_plan(instance: Instance, search: Search, width: int = 32) -> Plan | None:
    """The beam's first plan, checked by replay."""
    with suppress(GaveUp):
        for plan in beam(instance, search, width=width, passes=4):
            if isinstance(plan, Plan):
                replay(instance, plan)
                return plan
    return None
