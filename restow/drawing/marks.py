"""What a picture marks of a user's rules: closed places, robots out of service, and dates."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple

from attrs import frozen

from restow.changes.library import Deadline, Due, SoftWindows
from restow.changes.simple import SLACK, Event
from restow.changes.symbols import LATEST
from restow.changes.variant import Variant


class Ban(NamedTuple):
    """A place is closed, or a robot is out of service. The plan ignores that at `broken`."""

    subject: Hashable
    first: float
    last: float
    broken: float | None


class Date(NamedTuple):
    """The latest time for an event, or else the `earliest`. The plan has the event at `actual`."""

    kind: Literal["deadline", "release", "due date", "window"]
    event: Event
    item: str
    at: float
    earliest: bool = False
    actual: float | None = None

    @property
    def miss(self) -> float:
        """By how much the plan misses it: positive if late, negative if early, and else 0."""
        off = 0 if self.actual is None else self.actual - self.at
        return off if (-off if self.earliest else off) > SLACK else 0

    @property
    def span(self) -> tuple[float, float]:
        """The time between the date and an event that misses it."""
        return self.at + min(self.miss, 0), self.at + max(self.miss, 0)


@frozen(slots=False)
class Marks:
    closures: tuple[Ban, ...] = ()
    outages: tuple[Ban, ...] = ()
    dates: tuple[Date, ...] = ()

    @cached_property
    def missed(self) -> dict[str, list[tuple[float, float]]]:
        """For each item that misses a date, the spans between the date and the event."""
        spans = defaultdict(list)
        for date in (date for date in self.dates if date.miss):
            first, last = date.span
            spans[date.item].append((first, last + SLACK))
        return dict(spans)

    def first_breach(self) -> float | None:
        """When the plan first breaks a rule that is marked."""
        hard = (d for d in self.dates if d.miss and d.kind in ("deadline", "release"))
        times = [ban.broken for ban in (*self.closures, *self.outages) if ban.broken is not None]
        return min([*times, *(d.span[0] for d in hard)], default=None)

    def last_change(self) -> float:
        """When a place last closes or opens."""
        ends = (end for ban in self.closures for end in (ban.first, ban.last))
        return max([0, *(math.ceil(end) for end in ends if abs(end) < LATEST)])


def marks_of(variant: Variant, plan: object = None) -> Marks:
    """The `plan`, if there is one, has passed the problem's own check."""
    words = variant.vocabulary
    measure: Any = None if plan is None else words.measure(variant.instance, plan)
    margin = 0.5 * words.whole_times  # such a span includes its ends, and may be a single step

    def bans(spans: Iterable[tuple[Hashable, float, float]], term: str) -> tuple[Ban, ...]:
        happens = getattr(measure, term, None)
        return tuple(
            Ban(subject, first - margin, last + margin, _first_time(happens, subject, first, last))
            for subject, first, last in spans
        )

    dates: dict[object, Date] = {}
    for date in (*_stated(variant), *_recognised(variant)):
        actual = getattr(measure, date.event)(date.item) if measure else None
        at = math.floor(date.at) if words.whole_times else round(date.at, 4)
        key = date.event, date.item, at, date.earliest, date.kind in ("deadline", "release")
        dates.setdefault(key, date._replace(actual=actual))
    shown = (date for date in dates.values() if date.kind != "window" or date.miss)
    tables = variant.tables
    return Marks(bans(tables.closures, "holds"), bans(tables.outages, "starts"), tuple(shown))


def _first_time(
    happens: Callable[..., bool] | None, subject: Hashable, first: float, last: float
) -> float | None:
    if happens is None or not happens(subject, first, last):
        return None
    times = range(math.ceil(max(first, 0)), LATEST)
    found = bisect_left(times, True, key=lambda time: happens(subject, first, min(time, last)))
    return min(times.start + found, last)


def _stated(variant: Variant) -> Iterator[Date]:
    """Of the shipped rules. The tables lack a date that no plan can miss, or that none can meet."""
    for record in (rule.function for rule in variant.rules):
        if isinstance(record, Deadline):
            yield Date("deadline", "done", record.item, record.by)
        elif isinstance(record, Due):
            yield Date("due date", "done", record.item, record.at)
        elif isinstance(record, SoftWindows):
            for load in variant.given.loads:
                if load.arrival:
                    yield Date("window", "collected", load.id, load.arrival[1])
                if load.retrieval:
                    yield Date("window", "done", load.id, load.retrieval[0], earliest=True)
                    yield Date("window", "done", load.id, load.retrieval[1])


def _recognised(variant: Variant) -> Iterator[Date]:
    """Of any rule or objective, whoever wrote it."""
    for event, item, earliest, latest in variant.tables.windows:
        soonest, last = variant.vocabulary.span(event, item)
        if earliest > soonest:
            yield Date("release", event, item, earliest, earliest=True)
        if latest < last:
            yield Date("deadline", event, item, latest)
    for hinge in (hinge for cost in variant.costs for hinge in cost.hinges if hinge.at > 0):
        for earliest, slope in (False, hinge.late), (True, hinge.early):
            if slope:
                yield Date("due date", hinge.event, hinge.item, hinge.at, earliest)
