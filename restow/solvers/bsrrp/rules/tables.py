"""The rules other than windows as arrays, and the look-ups in them, for compiled code.

Vehicles and loads are numbered as in the instance. Points are the source, the sink, then the lanes.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from restow.changes.simple import Cap, SimpleRules
from restow.models.bsrrp import Instance
from restow.solvers.bsrrp.constants import NEVER, NONE
from restow.solvers.bsrrp.rules.windows import links_of
from restow.solvers.kernels.jit import inline
from restow.solvers.kernels.records import Record, record

FAR_OFF = NEVER // 2  # a span that begins later is taken to begin then
NO_SPAN = 2**60  # both ends of the span that ends each list

SPAN = record("first last")
LINK = record("other low high")
CAP = record("vehicle most size")
VEHICLE = record(
    "outages",  # where its spans begin
    kind="i8",  # vehicles of one kind have the same rules
    main_cap="i8",  # its cap on the most loads, or NONE
)
LOAD = record(
    "first_link end_link first_cap end_cap",  # its rows of `links` and of `caps_by_load`
    takes_room="i8",  # whether it must be carried, and then counts towards some main cap
)


class Tables(NamedTuple):
    spans: np.ndarray  # lists of spans, each in order and with gaps between them
    closures: np.ndarray  # by point: where its spans begin
    vehicles: np.ndarray
    loads: np.ndarray
    links: np.ndarray
    caps: np.ndarray
    caps_by_load: np.ndarray
    may_carry: np.ndarray  # by vehicle and load
    may_set_down: np.ndarray  # by load and point


def tables_of(instance: Instance, rules: SimpleRules) -> Tables:
    points = {name: n for n, name in enumerate(["source", "sink", *instance.depths])}
    fleet = {vehicle.id: n for n, vehicle in enumerate(instance.vehicles)}
    numbers = {load.id: n for n, load in enumerate(instance.loads)}
    may_carry = np.ones((len(fleet), len(numbers)), bool)
    for robot, item in _not_carried(rules):
        may_carry[fleet[robot], numbers[item]] = False
    may_set_down = np.ones((len(numbers), len(points)), bool)
    for item, lane in rules.no_setting_down:
        may_set_down[numbers[item], points[lane]] = False

    spans = [(NO_SPAN, NO_SPAN)]
    closures = np.zeros(len(points), np.int64)
    vehicles, loads = np.zeros(len(fleet), VEHICLE), np.zeros(len(numbers), LOAD)
    for starts, index, rows in (
        (closures, points, rules.closures),
        (vehicles["outages"], fleet, rules.outages),
    ):
        for name, own in _merged(rows).items():
            starts[index[name]] = len(spans)
            spans += [*own, spans[0]]
    vehicles["kind"], vehicles["main_cap"] = list(kinds_of(instance, rules).values()), NONE

    caps, by_load = _binding_caps(rules), defaultdict[str, list[int]](list)
    outside = may_carry.copy()  # whether a vehicle can carry a load beside its main cap
    for number, (robot, items, _) in enumerate(caps):
        if vehicles["main_cap"][fleet[robot]] == NONE:
            vehicles["main_cap"][fleet[robot]] = number
            outside[fleet[robot], [numbers[item] for item in items]] = False
        for item in items:
            by_load[item].append(number)
    links, listed, capped = links_of(rules), list[tuple[int, int, int]](), list[int]()
    for number, load in enumerate(instance.loads):
        first_link, first_cap = len(listed), len(capped)
        listed += [(numbers[o], low, high) for o, low, high in links[load.id] if o != load.id]
        capped += by_load[load.id]
        takes_room = bool(load.arrival or load.retrieval) and not outside[:, number].any()
        loads[number] = first_link, len(listed), first_cap, len(capped), takes_room
    return Tables(
        np.array(spans, SPAN),
        closures,
        vehicles,
        loads,
        np.array(listed, LINK),
        np.array([(fleet[robot], most, len(items)) for robot, items, most in caps], CAP),
        np.array(capped, np.int64),
        may_carry,
        may_set_down,
    )


def kinds_of(instance: Instance, rules: SimpleRules) -> dict[str, int]:
    """A number for each vehicle. Those with the same number can take each other's place."""
    facts = {vehicle.id: set[object]() for vehicle in instance.vehicles}
    for robot, item in _not_carried(rules):
        facts[robot].add(item)
    for robot, *span in rules.outages:
        facts[robot].add(tuple(span))
    for cap in _binding_caps(rules):
        facts[cap.robot].add(cap)  # what it has carried so far sets it apart
    kinds = dict[frozenset[object], int]()
    return {robot: kinds.setdefault(frozenset(own), len(kinds)) for robot, own in facts.items()}


def spare_room(tables: Tables) -> int:
    """By how many the main caps exceed the loads that take room in them."""
    main = tables.vehicles["main_cap"]
    return int(tables.caps["most"][main[main != NONE]].sum() - tables.loads["takes_room"].sum())


def _not_carried(rules: SimpleRules) -> set[tuple[str, str]]:
    none_at_all = ((cap.robot, item) for cap in rules.caps if cap.most <= 0 for item in cap.items)
    return {*rules.no_carrying, *none_at_all}


def _binding_caps(rules: SimpleRules) -> list[Cap]:
    """The caps that could be exceeded, on the loads that may be carried. The widest are first."""
    barred = _not_carried(rules)
    caps = (
        cap._replace(items=tuple(item for item in cap.items if (cap.robot, item) not in barred))
        for cap in rules.caps
    )
    binding = (cap for cap in caps if cap.most < len(cap.items))
    return sorted(binding, key=lambda cap: (-len(cap.items), cap.most))


def _merged(rows: Iterable[tuple[object, float, float]]) -> dict[str, list[tuple[int, int]]]:
    spans = defaultdict[str, list[tuple[int, int]]](list)
    for owner, since, until in sorted(rows, key=lambda row: row[1]):
        if max(since, 1) > until:
            continue
        own = spans[str(owner)]
        first, last = int(min(max(since, 1), FAR_OFF)), int(until) if until < FAR_OFF else NEVER
        if own and first <= own[-1][1] + 1:
            own[-1] = own[-1][0], max(own[-1][1], last)
        else:
            own.append((first, last))
    return spans


@inline
def _next_span(tables: Tables, index: int, time: int) -> Record:
    while tables.spans[index].last < time:
        index += 1
    return tables.spans[index]


@inline
def next_closure(tables: Tables, point: int, time: int) -> Record:
    """The first span for which the point is closed at `time` or later."""
    return _next_span(tables, tables.closures[point], time)


@inline
def first_open(tables: Tables, point: int, time: int, before: int, after: int) -> int:
    """The first time from `time` on around which the point is open for so many steps."""
    index = tables.closures[point]
    while tables.spans[index].first <= time + after:
        time = max(time, tables.spans[index].last + 1 + before)
        index += 1
    return time


@inline
def first_in_service(tables: Tables, v: int, time: int) -> int:
    """The first time from `time` on at which vehicle `v` may start a move."""
    outage = _next_span(tables, tables.vehicles[v].outages, time)
    return outage.last + 1 if outage.first <= time else time


@inline
def last_in_service(tables: Tables, v: int, time: int) -> int:
    """The last time up to `time` at which vehicle `v` may start a move."""
    return min(time, _next_span(tables, tables.vehicles[v].outages, time).first - 1)
