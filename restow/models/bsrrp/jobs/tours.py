"""A plan, read as the jobs that each vehicle makes in turn."""

from collections import Counter
from collections.abc import Iterator
from numbers import Integral
from typing import NamedTuple

from restow.language import NoVariable
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place
from restow.models.bsrrp.jobs.candidates import Job
from restow.models.bsrrp.plan import Move, Plan


class Visit(NamedTuple):
    """A job as a plan has it. The vehicle sets out from `came_from` at the time `leave`."""

    job: Job
    came_from: Place
    origin: Place
    target: Place
    leave: int
    start: int
    end: int


def tours_of(instance: Instance, plan: Plan) -> dict[str, list[Visit]]:
    """By vehicle. Raises NoVariable if the moves do not join up."""
    moves: dict[str, list[Move]] = {vehicle.id: [] for vehicle in instance.vehicles}
    places, loads = set(instance.places), {None, *(load.id for load in instance.loads)}
    for move in plan.moves:
        known = move.vehicle in moves and move.load in loads and isinstance(move.start, Integral)
        if not (known and {move.origin, move.target} <= places and move.origin != move.target):
            raise NoVariable(f"no job has the move of {move.vehicle} at {move.start}")
        moves[move.vehicle].append(move)
    visits = [
        (vehicle.id, visit)
        for vehicle in instance.vehicles
        for visit in _visits(instance, vehicle.start, moves[vehicle.id])
    ]
    tours: dict[str, list[Visit]] = {vehicle: [] for vehicle in moves}
    seen = Counter[Job]()
    for vehicle, visit in sorted(visits, key=lambda entry: entry[1].start):
        seen[job := visit.job] += 1
        # No model has a second store or retrieval of a load, whatever its number.
        if job.kind in ("relocate", "detour") or seen[job] > 1:
            job = job._replace(number=seen[job])
        tours[vehicle].append(visit._replace(job=job))
    return tours


def _visits(instance: Instance, place: Place, moves: list[Move]) -> Iterator[Visit]:
    moves, ready = sorted(moves, key=lambda move: move.start), 1
    approach: Move | None = None
    for move, then in zip(moves, [*moves[1:], None], strict=False):
        if move.origin != place or move.start < ready:
            raise NoVariable(f"{move.vehicle} is not yet where its move at {move.start} starts")
        place = move.target
        ready = move.start + instance.duration(move.origin, place, move.load is not None)
        if move.load is not None:
            job, first = _job(move, move.load), approach or move
            yield Visit(job, first.origin, move.origin, place, first.start, move.start, ready)
            approach = None
        elif then and then.load is not None:
            approach = move
        else:
            yield Visit(Job("detour"), move.origin, place, place, move.start, ready, ready)


def _job(move: Move, load: str) -> Job:
    if move.origin == SOURCE:
        return Job("direct" if move.target == SINK else "store", load)
    return Job("retrieve" if move.target == SINK else "relocate", load)
