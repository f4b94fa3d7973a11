"""The jobs that a plan may have, with the places and times that each can have."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

from restow.models.bsrrp.arcs import ShortestPaths, can_go_direct
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Load, Place

Kind = Literal["store", "relocate", "retrieve", "direct", "detour", "vehicle", "home"]


class Job(NamedTuple):
    """A loaded move or a detour, together with the empty drive that leads to it.

    `of` is the id of its load, and `number` counts a load's relocations, and the detours, from 1.
    Two kinds only say how things start: "vehicle" puts a vehicle in its place, and "home" a load.
    """

    kind: Kind
    of: str = ""
    number: int = 0

    def __str__(self) -> str:
        return " ".join(str(part) for part in self if part)

    @property
    def is_loaded(self) -> bool:
        return self.kind in ("store", "relocate", "retrieve", "direct")


class Choices(NamedTuple):
    """Where a job may begin and end, and the bounds on its start and on its end."""

    origins: Sequence[Place]
    targets: Sequence[Place]
    earliest: int
    latest_start: int
    earliest_end: int
    latest: int


class Candidates(dict[Job, Choices]):
    """`chains` has each load's jobs in order. With `windowed`, the windows narrow the times."""

    def __init__(
        self,
        paths: ShortestPaths,
        horizon: int,
        windowed: bool,
        relocations: Mapping[str, int],
        detours: int,
        waiting_places: Sequence[Place],
    ) -> None:
        self.paths, self.horizon, self.windowed = paths, horizon, windowed
        self._least: dict[tuple[Sequence[Place], Sequence[Place], bool], int] = {}
        instance = paths.instance
        for vehicle in instance.vehicles:
            self[Job("vehicle", vehicle.id)] = Choices((), (vehicle.start,), 1, 1, 1, 1)
        self.chains: dict[str, list[Job]] = {}
        for load in instance.loads:
            self.update(chain := dict(self._of_load(instance, load, relocations[load.id])))
            self.chains[load.id] = list(chain)
        self.stays = [job for job in self if job.kind in ("home", "store", "relocate")]
        for number in range(1, detours + 1):
            places = tuple(waiting_places)
            self[Job("detour", "", number)] = Choices(places, places, 1, horizon, 1, horizon)

    def least_time(self, origins: Sequence[Place], targets: Sequence[Place], loaded: bool) -> int:
        if (key := (origins, targets, loaded)) not in self._least:
            times = (self.paths.least_time(a, b, loaded) for a in origins for b in targets)
            self._least[key] = max(min(times, default=0), int(loaded))
        return self._least[key]

    def may_follow(self, first: Job, then: Job) -> bool:
        """Whether one vehicle can make these two, with no job between them."""
        if first.is_loaded and then.is_loaded and first.of == then.of:
            order = ("store", "relocate", "retrieve")
            if "direct" in (first.kind, then.kind):
                return False
            if (order.index(first.kind), first.number) >= (order.index(then.kind), then.number):
                return False
        if first.kind == then.kind == "detour" and first.number >= then.number:
            return False
        a, b = self[first], self[then]
        return a.earliest_end + self.least_time(a.targets, b.origins, False) <= b.latest_start

    def ending(self, stay: Job) -> tuple[int, int]:
        """The earliest and the latest time at which a stay ends."""
        chain, first, never = self.chains[stay.of], self[stay].earliest_end, self.horizon + 1
        later = [self[job] for job in chain[chain.index(stay) + 1 :]]
        soonest = max(first, min((job.earliest for job in later), default=never))
        if chain[-1].kind != "retrieve":
            return soonest, never
        return soonest, max(first, *(job.latest_start for job in later))

    def stackable(self) -> Iterator[tuple[Job, Job]]:
        """Each stay with those that can last around it, in the slot behind."""
        ends = {stay: self.ending(stay) for stay in self.stays}
        behind = {s: {(p[0], int(p[1]) - 1) for p in self[s].targets} for s in self.stays}
        for stay, other in product(self.stays, repeat=2):
            if (
                stay.of != other.of
                and self[other].earliest_end <= self[stay].latest
                and ends[stay][0] <= ends[other][1]
                and not behind[stay].isdisjoint(self[other].targets)
            ):
                yield stay, other

    def _of_load(
        self, instance: Instance, load: Load, relocations: int
    ) -> Iterator[tuple[Job, Choices]]:
        always, slots = (1, self.horizon), instance.slots
        arrival = load.arrival if load.arrival and self.windowed else always
        retrieval = load.retrieval if load.retrieval and self.windowed else always
        # When the load can lie in a lane, and when it must have left the last one.
        ready, due = 1, self.horizon
        if load.retrieval:
            due = retrieval[1] - self.least_time(slots, (SINK,), True)
        if load.arrival:
            if load.retrieval and (can_go_direct(instance, load) or not self.windowed):
                yield from self._job(Job("direct", load.id), (SOURCE,), (SINK,), arrival, retrieval)
            yield from self._job(Job("store", load.id), (SOURCE,), slots, arrival, (1, due))
            places, ready = slots, arrival[0] + self.least_time((SOURCE,), slots, True)
        else:
            places = (instance.homes[load.id],)
            yield Job("home", load.id), Choices((), places, 0, 0, 0, 0)
        for number in range(1, relocations + 1 if len(instance.lanes) > 1 else 0):
            job = Job("relocate", load.id, number)
            yield from self._job(job, places, slots, (ready, due), (ready, due))
            places = slots
        if load.retrieval:
            yield from self._job(Job("retrieve", load.id), places, (SINK,), (ready, due), retrieval)

    def _job(
        self,
        job: Job,
        origins: Sequence[Place],
        targets: Sequence[Place],
        starts: tuple[int, int],
        ends: tuple[int, int],
    ) -> Iterator[tuple[Job, Choices]]:
        """The job, unless it has no place or no time."""
        if not (origins and targets):
            return
        instance, shortest = self.paths.instance, self.least_time(origins, targets, True)
        earliest, latest = max(starts[0], 1), min(ends[1], self.horizon)
        if job.kind != "relocate":
            longest = max(instance.duration(a, b, True) for a in origins for b in targets)
            earliest, latest = max(earliest, ends[0] - longest), min(latest, starts[1] + longest)
        latest_start, earliest_end = min(starts[1], latest - shortest), earliest + shortest
        if earliest <= latest_start and (earliest_end := max(earliest_end, ends[0])) <= latest:
            yield job, Choices(origins, targets, earliest, latest_start, earliest_end, latest)
