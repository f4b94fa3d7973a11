"""The blocks of `by-job`: what each load's jobs are, who makes them, and how lanes are shared."""

import math
from collections import defaultdict
from itertools import pairwise, product

from restow.language import (
    Expr,
    Formulation,
    Interval,
    Rules,
    all_of,
    block,
    exactly_one,
    implies,
    no_overlap,
    routes,
    table,
    total,
)
from restow.language.functions import bounded
from restow.models.bsrrp.instance import SOURCE, Place, point_of
from restow.models.bsrrp.jobs.candidates import Job
from restow.models.bsrrp.jobs.variables import DEPOT, Jobs


def through(first: Expr, last: Expr) -> tuple[Expr, Expr]:
    """The start and the size of an interval that includes both these times."""
    return first, bounded(last - first + 1, 1, math.inf)


@block
def job_places(m: Jobs) -> Rules:
    """A job that is made has one origin and one target. Loads and vehicles start where they are."""
    for job in m.choices:
        yield (job, "target"), m.drops.sum(job=job) == m.made[job]
        yield (job, "origin"), (m.picks.sum(job=job) if job in m.start else 1) == m.made[job]


@block
def place_numbers(m: Jobs) -> Rules:
    """A place is its point's number, and how far inside it lies. Both are 0 for no place."""
    ends = (m.picks, m.origin, m.origin_inside), (m.drops, m.target, m.target_inside)
    for side, point, inside in ends:
        for job in point:
            places = m.places(side, job).items()
            for family, measure in (point, m.number), (inside, m.instance.inside):
                yield (job, family.name), family[job] == total(measure(p) * x for p, x in places)


@block
def every_window(m: Jobs) -> Rules:
    """A load that arrives is collected once, and one with a retrieval window is delivered once."""
    for load in m.instance.loads:
        for window, kind in (load.arrival, "store"), (load.retrieval, "retrieve"):
            if window:
                jobs = (job for job in m.chains[load.id] if job.kind in (kind, "direct"))
                yield (load.id, kind), exactly_one(m.made[job] for job in jobs)


@block
def time_windows(m: Jobs) -> Rules:
    """A collection starts, and a delivery ends, within its window."""
    for load in m.instance.loads:
        ends = (load.arrival, "store", m.start), (load.retrieval, "retrieve", m.end)
        for job, (window, kind, time) in product(m.chains[load.id], ends):
            if window and job.kind in (kind, "direct"):
                within = (window[0] <= time[job]) & (time[job] <= window[1])
                yield (job, time.name), implies(m.made[job], within)


@block
def load_flow(m: Jobs) -> Rules:
    """A load is picked up from the slot in which it was last set down."""
    for (load, chain), slot in product(m.chains.items(), m.instance.slots):
        for before, job in pairwise(chain):
            if job.kind == "relocate" and (job, slot) in m.picks:
                yield (job, slot), m.picks[job, slot] <= total([m.drops.get((before, slot))])
        if chain and chain[-1].kind == "retrieve":
            brought = total(m.drops.get((job, slot)) for job in chain)
            yield (load, slot), brought == total(m.picks.get((job, slot)) for job in chain)


@block
def stay_times(m: Jobs) -> Rules:
    """A stay lasts until the load's next job starts, or for ever."""
    for stay in m.stays:
        chain, until = m.chains[stay.of], m.until[stay]
        later = chain[chain.index(stay) + 1 :]
        is_last: Expr = m.made[stay]
        if later and later[0].kind == "relocate":
            yield (stay, "moved"), implies(m.made[later[0]], until == m.start[later[0]])
            is_last &= ~m.made[later[0]]
        end = m.start[later[-1]] if later and later[-1].kind == "retrieve" else m.forever
        yield (stay, "last"), implies(is_last, until == end)
        yield (stay, "order"), m.end[stay] <= until


@block
def loaded_moves(m: Jobs) -> Rules:
    """A loaded move joins two different points, and takes its distance plus the handling."""
    for job, carried in m.carried.items():
        origins, targets = m.places(m.picks, job), m.places(m.drops, job)
        if job.kind == "relocate":
            aisle = carried - m.origin_inside[job] - m.target_inside[job]
            lanes = product(dict.fromkeys(map(point_of, origins)), m.instance.depths)
            rows = [(m.points[a], m.points[b], m.between(a, b)) for a, b in lanes if a != b]
            ends = m.origin[job], m.target[job]
            yield (job, "distance"), table([*ends, aisle], [(0, 0, 0), *rows])
        else:  # one end is fixed
            chosen = targets if len(origins) == 1 else origins
            lengths = (m.instance.distance(a, b) for a, b in product(origins, targets))
            driven = total(n * x for n, x in zip(lengths, chosen.values(), strict=True))
            yield (job, "distance"), carried == driven
        steps = carried + 2 * m.handling(job) * m.made[job]
        yield (job, "time"), m.end[job] == m.start[job] + m.lasting(steps, m.made[job])


@block
def vehicle_routes(m: Jobs) -> Rules:
    """Every job that is made is on the route of one vehicle."""
    arcs: dict[tuple[Job | str, Job | str], Expr | bool] = {(DEPOT, v): True for v in m.vehicles}
    arcs |= {**m.follows, **{(job, DEPOT): last for job, last in m.last.items()}}
    yield "all", routes(arcs, DEPOT, visited={job: m.made[job] for job in m.jobs})


@block
def succession(m: Jobs) -> Rules:
    """A vehicle sets out for a job from where its last one ended, and no sooner."""
    for (before, job), follows in m.follows.items():
        point = m.from_point[job] == m.target[before]
        inside = m.from_inside[job] == m.target_inside[before]
        yield (before, job), implies(follows, point & inside & (m.end[before] <= m.leave[job]))


@block
def empty_drives(m: Jobs) -> Rules:
    """A vehicle drives straight to its job from another point, or stands at the origin already."""
    for job in m.jobs:
        drives, inside = m.drives[job], m.origin_inside[job]
        origins = dict.fromkeys([SOURCE, *map(point_of, m.choices[job].origins)])
        rows = [
            (m.points[a], m.points[b], m.between(a, b), int(a != b))
            for a, b in product(m.points, origins)
        ]
        ends = m.from_point[job], m.origin[job]
        yield (job, "aisle"), table([*ends, m.aisle[job], drives], rows)
        length = m.from_inside[job] + m.aisle[job] + inside
        yield (job, "drives"), implies(drives, m.made[job] & (m.empty[job] == length))
        still = m.empty[job] == 0, m.from_inside[job] == inside, m.leave[job] == m.start[job]
        yield (job, "stands"), implies(~drives, all_of(still))
        yield (job, "time"), m.arrival[job] <= m.start[job]


@block
def detours(m: Jobs) -> Rules:
    """A detour is an empty drive to a place to wait. They are numbered in the order of time."""
    for job in m.detours:
        for place in m.choices[job].origins:
            yield (job, place), m.picks[job, place] == m.drops[job, place]
        yield (job, "drives"), m.drives[job] == m.made[job]
        yield (job, "time"), (m.start[job] == m.arrival[job]) & (m.end[job] == m.start[job])
        for then in m.jobs:
            if (job, then) in m.follows:
                yield (job, then), implies(m.follows[job, then], m.drives[then])
    for first, then in pairwise(m.detours):
        yield (then, "order"), implies(m.made[then], m.made[first] & (m.end[first] <= m.end[then]))


@block
def unmade_jobs(m: Jobs) -> Rules:
    """The times of a job that is not made are all at their least."""
    for job in m.jobs:
        times = (family[job] for family in (m.start, m.until, m.clears) if job in family)
        yield job, implies(~m.made[job], all_of(t == m.choices[job].earliest for t in times))


@block
def slot_capacity(m: Jobs) -> Rules:
    """A slot holds one load at a time, and no detour ends behind a load."""
    uses: dict[Place, list[Interval]] = defaultdict(list)
    for stay in m.stays:
        span = through(m.end[stay], m.until[stay])
        for slot, there in m.places(m.drops, stay).items():
            uses[slot].append(Interval(*span, there))
    for job in m.detours:
        for place, there in m.places(m.drops, job).items():
            if isinstance(place, tuple) and m.instance.inside(place):
                uses[place[0], place[1] + 1].append(Interval(m.end[job], 1, there))
    for slot, intervals in uses.items():
        yield slot, no_overlap(intervals)


@block
def last_in_first_out(m: Jobs) -> Rules:
    """Except at the back, a load has the same load just behind it throughout its stay."""
    for stay in m.stays:
        in_front = total(x for slot, x in m.places(m.drops, stay).items() if slot[1] != 1)
        yield stay, m.rests_on.sum(job=stay) == in_front
    for (stay, other), rests in m.rests_on.items():
        lane = m.target[other] == m.target[stay]
        behind = m.target_inside[other] == m.target_inside[stay] + 1
        around = (m.end[other] <= m.end[stay]) & (m.until[stay] <= m.until[other])
        yield (stay, other), implies(rests, lane & behind & around)


@block
def lane_holding(m: Jobs) -> Rules:
    """After a job, a vehicle holds the lane until it has driven out, or for ever."""
    out = {}
    for job in m.jobs:
        way = m.from_inside[job] + m.handling(job) * (m.made[job] - m.drives[job])
        out[job] = bounded(m.leave[job] + way, 1, m.horizon)
    for (before, job), follows in m.follows.items():
        if before in m.clears:
            yield (before, job), implies(follows, m.clears[before] == out[job])
    for job, clears in m.clears.items():
        yield job, implies(m.last[job], clears == m.forever)


@block
def lane_exclusion(m: Jobs) -> Rules:
    """At most one vehicle holds a lane at any time."""
    if len(m.vehicles) > 1:
        holds = [(through(first, last), lanes) for first, last, lanes in m.holds]
        for lane in m.instance.depths:
            yield lane, no_overlap(Interval(*span, at[lane]) for span, at in holds if lane in at)


@block
def drivers(m: Jobs) -> Rules:
    """Where vehicles are told apart, a job has the vehicle of the one before it."""
    if not m.driver:
        return
    for job in m.last:
        yield job, m.driver.sum(job=job) == m.made[job]
    for vehicle in m.vehicles:
        yield (vehicle, "itself"), m.driver[vehicle, vehicle.of]
    for ((before, job), follows), v in product(m.follows.items(), m.vehicles):
        yield (before, job, v.of), implies(follows & m.driver[before, v.of], m.driver[job, v.of])


@block
def interchangeable(m: Jobs) -> Rules:
    """Vehicles that start in one place are alike, so their first jobs may be put in order."""
    if not m.scope.reduce:
        return
    alike = defaultdict(list)
    for vehicle in m.vehicles:
        firsts = ((k, m.follows.get((vehicle, job))) for k, job in enumerate(m.jobs, 1))
        alike[m.choices[vehicle].targets].append((vehicle, total(k * x for k, x in firsts)))
    for group in alike.values():
        for (_, first), (vehicle, second) in pairwise(group):
            yield vehicle, first >= second


by_job = Formulation(
    "by-job",
    Jobs,
    [
        job_places,
        place_numbers,
        every_window,
        time_windows,
        load_flow,
        stay_times,
        loaded_moves,
        vehicle_routes,
        succession,
        empty_drives,
        detours,
        unmade_jobs,
        slot_capacity,
        last_in_first_out,
        lane_holding,
        lane_exclusion,
        drivers,
        interchangeable,
    ],
)
"""The formulation by jobs, on the model `Jobs`. Its size does not depend on the horizon."""
