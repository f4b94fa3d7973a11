"""The simple part of a changed problem: tables that a compiled search can honour directly."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from attrs import evolve, field, frozen

Event: TypeAlias = Literal["done", "collected"]
SLACK = 1e-5  # more than the tolerance to which rules on real times hold


class Window(NamedTuple):
    """`earliest <= event[item] <= latest`. Either may be infinite."""

    event: Event
    item: str
    earliest: float
    latest: float


class Precedence(NamedTuple):
    """`done[first] + gap <= done[then]`. The gap may be 0 or negative."""

    first: str
    then: str
    gap: float


class Spacing(NamedTuple):
    """`done[a] + a_first <= done[b]`, or else `done[b] + b_first <= done[a]`."""

    a: str
    b: str
    a_first: float
    b_first: float


class Closure(NamedTuple):
    """Not `holds(place, first, last)`. `last` may be infinite, and on a yard `first` too."""

    place: Hashable
    first: float
    last: float


class Outage(NamedTuple):
    """Not `starts(robot, first, last)`. `last` may be infinite, and on a yard `first` too."""

    robot: str
    first: float
    last: float


class NoCarrying(NamedTuple):
    """Not `carries(robot, item)`."""

    robot: str
    item: str


class NoSettingDown(NamedTuple):
    """Not `sets_down(item, lane)`."""

    item: str
    lane: str


class Cap(NamedTuple):
    """`carries(robot, item)` for `most` of these items at most."""

    robot: str
    items: tuple[str, ...]
    most: int


Atom: TypeAlias = (
    Window | Precedence | Spacing | Closure | Outage | NoCarrying | NoSettingDown | Cap
)


class Hinge(NamedTuple):
    """`early * max(0, at - t) + late * max(0, t - at)`, where t is `event[item]`.

    Both slopes are 0 or more. A plain multiple of a time is a hinge at 0.
    """

    event: Event
    item: str
    at: float
    early: float
    late: float

    def value(self, time: float) -> float:
        return self.early * max(0, self.at - time) + self.late * max(0, time - self.at)


@frozen
class SimpleCost:
    """A `constant`, plus positive multiples of the problem's `named` objectives, plus `hinges`.

    Unless it is `exact`, the objective has further parts that no table can hold.
    """

    named: Mapping[str, float] = field(factory=dict)
    hinges: tuple[Hinge, ...] = ()
    constant: float = 0
    exact: bool = True

    def is_just(self, name: str) -> bool:
        """Whether it is that objective of the problem's, and nothing more."""
        return self.exact and self.named == {name: 1} and not (self.hinges or self.constant)

    def plus(self, other: "SimpleCost", weight: float) -> Self:
        """With a positive multiple of the other added."""
        named = dict(self.named)
        for name, own in other.named.items():
            named[name] = named.get(name, 0) + weight * own
        hinges = (h._replace(early=weight * h.early, late=weight * h.late) for h in other.hinges)
        constant = self.constant + weight * other.constant
        return evolve(self, named=named, hinges=(*self.hinges, *hinges), constant=constant)

    @property
    def regular(self) -> bool:
        """Whether it never falls as a time or a named objective rises."""
        return self.exact and not any(hinge.early for hinge in self.hinges)


@frozen(kw_only=True)
class SimpleRules:
    """What a search must keep to, by the instance's ids. On whole times, all numbers are whole.

    An item may have several windows. `costs` is what to minimise, the most important first. It is
    empty if that is just the search's own `objective`.
    """

    windows: tuple[Window, ...] = ()
    precedences: tuple[Precedence, ...] = ()
    spacings: tuple[Spacing, ...] = ()
    closures: tuple[Closure, ...] = ()
    outages: tuple[Outage, ...] = ()
    no_carrying: tuple[NoCarrying, ...] = ()
    no_setting_down: tuple[NoSettingDown, ...] = ()
    caps: tuple[Cap, ...] = ()
    costs: tuple[SimpleCost, ...] = ()

    def __bool__(self) -> bool:
        return self != SimpleRules()

    def plus(self, atoms: Iterable[Atom]) -> Self:
        tables = {name: list(getattr(self, name)) for name in _TABLES.values()}
        for atom in atoms:
            tables[_TABLES[type(atom)]].append(atom)
        return evolve(self, **{name: tuple(dict.fromkeys(rows)) for name, rows in tables.items()})

    def kept_by(self, terms: Any) -> bool:
        """Whether a plan on whole times keeps every table. `terms` is its problem's Measure."""
        done = terms.done
        return (
            all(w.earliest <= getattr(terms, w.event)(w.item) <= w.latest for w in self.windows)
            and all(done(first) + gap <= done(then) for first, then, gap in self.precedences)
            and not any(-s.b_first < done(s.b) - done(s.a) < s.a_first for s in self.spacings)
            and not any(terms.holds(*closure) for closure in self.closures)
            and not any(terms.starts(*outage) for outage in self.outages)
            and not any(terms.carries(*pair) for pair in self.no_carrying)
            and not any(terms.sets_down(*pair) for pair in self.no_setting_down)
            and all(sum(terms.carries(c.robot, u) for u in c.items) <= c.most for c in self.caps)
        )

    def window(self, event: Event, item: str) -> tuple[float, float]:
        """The earliest and the latest time that all the item's windows allow."""
        own = [w for w in self.windows if (w.event, w.item) == (event, item)]
        earliest = max((w.earliest for w in own), default=-math.inf)
        return earliest, min((w.latest for w in own), default=math.inf)

    def earliest(self, known: Mapping[str, float]) -> dict[str, float]:
        """When these items can be done at the soonest, given what is `known` of that.

        The time is infinite for those that precedences put after themselves.
        """
        times = dict(known)
        for event, item, earliest, _ in self.windows:
            if event == "done":
                times[item] = max(times[item], earliest)
        for sweep in range(2 * len(times) + 1):
            settled = True
            for first, then, gap in self.precedences:
                if times[first] + gap > times[then] + SLACK:
                    times[then] = times[first] + gap if sweep < len(times) else math.inf
                    settled = False
            if settled:
                break
        return times

    def longest_wait(self) -> float:
        """How much of a plan's length can be due to waiting for these rules."""
        releases = [
            *(window.earliest for window in self.windows),
            *(span[2] for span in (*self.closures, *self.outages)),
            *(hinge.at for cost in self.costs for hinge in cost.hinges if hinge.early),
        ]
        gaps = dict[str, float]()  # an item waits for one other at most
        for item, gap in (
            *(precedence[1:] for precedence in self.precedences),
            *((item, max(spacing[2:])) for spacing in self.spacings for item in spacing[:2]),
        ):
            gaps[item] = max(gaps.get(item, 0), gap)
        return max([0, *filter(math.isfinite, releases)]) + sum(gaps.values())

    def times(self) -> list[float]:
        """Every finite time and gap in the tables. A search's step must divide them."""
        numbers = [
            *(end for window in self.windows for end in window[2:]),
            *(end for span in (*self.closures, *self.outages) for end in span[1:]),
            *(precedence.gap for precedence in self.precedences),
            *(gap for spacing in self.spacings for gap in spacing[2:]),
            *(hinge.at for cost in self.costs for hinge in cost.hinges),
        ]
        return [number for number in numbers if math.isfinite(number)]


_TABLES: dict[type, str] = {
    Window: "windows",
    Precedence: "precedences",
    Spacing: "spacings",
    Closure: "closures",
    Outage: "outages",
    NoCarrying: "no_carrying",
    NoSettingDown: "no_setting_down",
    Cap: "caps",
}
