"""The paper's exact formulation (section 4 and appendix A), with its slips corrected."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise, product

from restow.language import Formulation, Rules, at_most_one, block, exactly_one, total
from restow.models.bsrrp.arcs import between
from restow.models.bsrrp.buffer import Buffer
from restow.models.bsrrp.instance import SINK, SOURCE, Place


def neighbours(m: Buffer) -> list[tuple[Place, Place]]:
    """Each slot with the one in front of it."""
    return [(slot, front) for slot, front in pairwise(m.slots) if slot[0] == front[0]]


def neighbours_in_time(m: Buffer) -> Iterator[tuple[Place, Place, int]]:
    return ((slot, front, t) for slot, front in neighbours(m) for t in m.open(m.times, slot))


@block
def load_flow(m: Buffer) -> Rules:
    """A slot holds the loads that it started with or was brought, until they go (4.13, 4.15)."""
    for (slot, n), times in m.stays.items():
        home = m.reach.homes.get(n) == slot
        if home or 1 in times:
            yield (slot, n, 1), total([m.stock.get((slot, n, 1))]) == int(home)
        later = between(max(2, times.start), min(times.stop, m.horizon))
        for t in m.open(later, slot, n) if times else ():
            gained = total([m.stock.get((slot, n, t - 1)), *m.dropped[slot, n][t]])
            lost = m.picked[slot, n][t - 1]
            yield (slot, n, t), gained == total([m.stock.get((slot, n, t)), *lost])


@block
def vehicle_flow(m: Buffer) -> Rules:
    """A vehicle is where it started or last arrived, until it leaves (4.14, 4.17)."""
    starts = Counter((vehicle.start, m.commodity(vehicle.id)) for vehicle in m.instance.vehicles)
    for place, v in product(m.places, m.vehicles):
        yield (place, 1, v), m.present[place, 1, v] == starts[place, v]
        for t in m.open(m.times[1:], place):
            came = total([m.present[place, t - 1, v], *m.arriving[place, v][t]])
            gone = m.leaving[place, v][t - 1]
            yield (place, t, v), came == total([m.present[place, t, v], *gone])


@block
def slot_capacity(m: Buffer) -> Rules:
    """A slot holds one load at most (4.18)."""
    for slot in m.slots:
        for t in m.open(m.times, slot):
            yield (slot, t), m.filled(slot, t) <= 1


@block
def no_gaps(m: Buffer) -> Rules:
    """A lane fills from the back (4.19)."""
    for slot, front, t in neighbours_in_time(m):
        yield (slot, t), m.filled(slot, t) >= m.filled(front, t)


@block
def load_presence(m: Buffer) -> Rules:
    """A load is picked up only where it is (4.20)."""
    for (slot, n), times in m.stays.items():
        for t in m.open(times, slot, n):
            if moves := m.picked[slot, n][t]:
                yield (slot, n, t), total(moves) <= m.stock[slot, n, t]


@block
def vehicle_presence(m: Buffer) -> Rules:
    """A vehicle starts one move at most, and only where it is (4.21)."""
    for place in m.places:
        for t, v in product(m.open(m.times, place), m.vehicles):
            if moves := m.leaving[place, v][t]:
                yield (place, t, v), total(moves) <= m.present[place, t, v]


@block
def every_retrieval(m: Buffer) -> Rules:
    """A load that has a retrieval window is delivered once (4.22)."""
    for n, load in m.loads.items():
        if load.retrieval:
            yield n, exactly_one(list(chain.from_iterable(m.dropped[SINK, n])))


@block
def retrieval_window(m: Buffer) -> Rules:
    """No delivery ends outside its window (4.23). Such a move seldom has a variable at all."""
    for n, load in m.loads.items():
        for t in m.open(m.times, SINK, n):
            moves = m.dropped[SINK, n][t]
            if moves and load.retrieval and t not in between(*load.retrieval):
                yield (n, t), total(moves) == 0


@block
def every_arrival(m: Buffer) -> Rules:
    """A load that arrives is collected once, for a slot or for the sink (4.24)."""
    for n, load in m.loads.items():
        if load.arrival:
            yield n, exactly_one(list(chain.from_iterable(m.picked[SOURCE, n])))


@block
def arrival_window(m: Buffer) -> Rules:
    """No collection starts outside its window, not even one straight for the sink (4.24)."""
    for n, load in m.loads.items():
        for t in m.open(m.times, SOURCE, n):
            moves = m.picked[SOURCE, n][t]
            if moves and load.arrival and t not in between(*load.arrival):
                yield (n, t), total(moves) == 0


@block
def lane_exclusion(m: Buffer) -> Rules:
    """At most one vehicle holds a lane at any time (4.25)."""
    for lane in m.lanes:
        for t in m.open(m.times, (lane, 1)):
            yield (lane, t), at_most_one(m.holding(lane, t))


@block
def accessibility(m: Buffer) -> Rules:
    """No vehicle reaches a slot behind a load, or takes a load from there (4.26)."""
    for slot, front, t in neighbours_in_time(m):
        room = m.capacity(slot) * (1 - m.filled(front, t))
        for v in m.vehicles:
            for verb, moves in ("reach", m.arriving[slot, v][t]), ("take", m.taking[slot, v][t]):
                if moves:
                    yield (slot, t, v, verb), total(moves) <= room


exact = Formulation(
    "exact",
    Buffer,
    [
        load_flow,
        vehicle_flow,
        slot_capacity,
        no_gaps,
        load_presence,
        vehicle_presence,
        every_retrieval,
        retrieval_window,
        every_arrival,
        arrival_window,
        lane_exclusion,
        accessibility,
    ],
)
"""The paper's time-indexed formulation, on the model `Buffer`, with variables for each vehicle."""
