"""From the variables of `by-job` to a plan, and back."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import TYPE_CHECKING

from restow.language import Family, NoVariable, Values, Var
from restow.models.bsrrp.instance import Place, point_of
from restow.models.bsrrp.jobs.candidates import Job
from restow.models.bsrrp.jobs.tours import Visit, tours_of
from restow.models.bsrrp.plan import Move, Plan

if TYPE_CHECKING:
    from restow.models.bsrrp.jobs.variables import Jobs

Given = Iterator[tuple[Var, float]]


def plan_of(m: "Jobs", values: Values) -> Plan:
    after, origins, targets = (dict(values.chosen(x)) for x in (m.follows, m.picks, m.drops))
    moves = []
    for vehicle in m.instance.vehicles:
        job, place = Job("vehicle", vehicle.id), vehicle.start
        # Only with a block dropped can a route meet a job twice, or one that has no place.
        while (job := after.pop(job, job)) in origins and job in targets:
            origin = origins.pop(job)
            if origin != place:
                moves.append(Move(vehicle.id, values[m.leave[job]], place, origin))
            place = targets[job]
            if job.is_loaded:
                moves.append(Move(vehicle.id, values[m.start[job]], origin, place, job.of))
    return Plan(tuple(sorted(moves, key=lambda move: move.start)))


def values_of(m: "Jobs", plan: Plan) -> dict[Var, float]:
    tours = tours_of(m.instance, plan)
    visits = {visit.job: visit for tour in tours.values() for visit in tour}
    for visit in visits.values():
        _require_variables(m, visit)
    if m.scope.reduce:
        tours = _in_order_of_first_jobs(m, tours)
    given: dict[Var, float] = {m.leave[job]: m.choices[job].earliest for job in m.jobs}
    for vehicle in m.instance.vehicles:
        given.update(_route(m, Job("vehicle", vehicle.id), vehicle.start, tours[vehicle.id]))
    given.update(_stays(m, visits))
    ends = (m.picks, m.origin, m.origin_inside), (m.drops, m.target, m.target_inside)
    for side, point, inside in ends:
        for (job, place), there in side.items():
            if there in given:
                given |= {point[job]: m.number(place), inside[job]: m.instance.inside(place)}
    return given


def _require_variables(m: "Jobs", visit: Visit) -> None:
    job = visit.job
    if job not in m.choices:
        option = {"relocate": "relocations", "detour": "detours"}.get(job.kind)
        hint = f"; the option {option} limits those" if option else ""
        raise NoVariable(f"there is no job `{job}`, which the plan has at {visit.start}{hint}")
    if (job, visit.origin) not in m.picks or (job, visit.target) not in m.drops:
        raise NoVariable(f"the job `{job}` cannot lead from {visit.origin} to {visit.target}")
    if visit.end > m.horizon:
        raise NoVariable(f"the job `{job}` ends at {visit.end}, after the horizon {m.horizon}")


def _in_order_of_first_jobs(m: "Jobs", tours: dict[str, list[Visit]]) -> dict[str, list[Visit]]:
    """Vehicles that start in one place trade their tours, as `interchangeable` has it."""
    waiting = defaultdict(list)
    for vehicle in m.instance.vehicles:
        waiting[vehicle.start].append(tours[vehicle.id])
    for alike in waiting.values():
        alike.sort(key=lambda tour: m.jobs.index(tour[0].job) if tour else -1)
    return {vehicle.id: waiting[vehicle.start].pop() for vehicle in m.instance.vehicles}


def _route(m: "Jobs", vehicle: Job, start: Place, tour: list[Visit]) -> Given:
    instance, before = m.instance, vehicle

    def entry(family: Family, key: object, value: float) -> Given:
        return iter([(family[key], value)] if key in family else [])

    yield from ((x, 1) for x in (m.made[vehicle], m.drops[vehicle, start]))
    yield from entry(m.driver, (vehicle, vehicle.of), 1)
    for job, came_from, origin, target, leave, begins, ends in tour:
        if (before, job) not in m.follows:
            raise NoVariable(f"by the windows, the job `{job}` cannot follow `{before}`")
        chosen = m.follows[before, job], m.made[job], m.picks[job, origin], m.drops[job, target]
        yield from ((x, 1) for x in chosen)
        yield from entry(m.driver, (job, vehicle.of), 1)
        yield from ((m.leave[job], leave), (m.start[job], begins), (m.end[job], ends))
        yield m.drives[job], (drives := int(came_from != origin))
        yield m.from_point[job], m.number(came_from)
        yield m.from_inside[job], (inside := instance.inside(came_from))
        yield m.aisle[job], m.between(point_of(came_from), point_of(origin))
        yield m.empty[job], drives * instance.distance(came_from, origin)
        yield from entry(m.carried, job, instance.distance(origin, target))
        yield from entry(m.clears, before, leave + inside + m.handling(job) * (1 - drives))
        before = job
    yield m.last[before], 1
    yield from entry(m.clears, before, m.forever)


def _stays(m: "Jobs", visits: dict[Job, Visit]) -> Given:
    spans: dict[Place, dict[Job, tuple[int, int]]] = defaultdict(dict)
    for load, chain in m.chains.items():
        made = [job for job in chain if job in visits or job.kind == "home"]
        for job, then in zip(made, [*made[1:], None], strict=False):
            if job.kind == "home":
                slot: Place = m.instance.homes[load]
                yield from ((x, 1) for x in (m.made[job], m.drops[job, slot]))
                since = 0
            else:
                slot, since = visits[job].target, visits[job].end
            if job in m.until:
                yield m.until[job], (until := visits[then].start if then else m.forever)
                spans[slot][job] = since, until
    for lane, position in m.instance.slots:
        pairs = product(spans[lane, position].items(), spans[lane, position - 1].items())
        for (stay, (since, _)), (other, (first, last)) in pairs:
            if first <= since <= last and (stay, other) in m.rests_on:
                yield m.rests_on[stay, other], 1
