"""The variables of `by-job`, and the expressions that its blocks share."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import NamedTuple

from restow.errors import InputError
from restow.language import (
    Expr,
    Family,
    Linear,
    NoVariable,
    ProblemModel,
    Scope,
    Values,
    Var,
    any_of,
    maximum,
    problem_cost,
    total,
)
from restow.models.advice import choices_first
from restow.models.bsrrp.arcs import ShortestPaths
from restow.models.bsrrp.horizon import default_horizon
from restow.models.bsrrp.instance import SINK, SOURCE, Instance, Place, point_of
from restow.models.bsrrp.jobs.candidates import Candidates, Job
from restow.models.bsrrp.jobs.expressed import JobTerms
from restow.models.bsrrp.jobs.limits import LAST_STAGE, limits_at
from restow.models.bsrrp.jobs.plans import plan_of, values_of
from restow.models.bsrrp.jobs.tours import Visit, tours_of
from restow.models.bsrrp.plan import Plan

DEPOT = "depot"
NONZEROS_PER_PAIR = 40  # of jobs
# The times of a load's jobs are deduced from every block but these.
TRAFFIC_RULES = {"lane_exclusion", "slot_capacity", "last_in_first_out"}


class Hold(NamedTuple):
    """A vehicle holds a lane from `first` through `last`. `lanes` has the condition for each."""

    first: Expr
    last: Expr
    lanes: Mapping[str, Expr]


class Jobs(ProblemModel[Instance, Plan]):
    """The model of `by-job`: a buffer's plan as jobs, whose times are integer variables.

    A job is a loaded move or a detour, with the empty drive that leads to it. `jobs` lists them,
    and `chains[load]` has those of one load in their order. A stay in a lane is named by the job
    that begins it, and `stays` lists those.

    - `made[job]`, `picks[job, place]` and `drops[job, place]` say whether and where it happens.
      `origin[job]` and `target[job]` are the numbers in `points` of those places' points, and
      `origin_inside[job]` and `target_inside[job]` say how far behind a lane's mouth they lie.
    - `follows[job, next]` are the arcs of the vehicles' routes.
    - A vehicle sets out for a job at `leave[job]`, empty if `drives[job]`. The job itself lasts
      from `start[job]` to `end[job]`. The distances are `empty[job]` and `carried[job]`.
    - `until[stay]` is when the load is picked up again, and `rests_on[stay, other]` says that it
      stands just in front of the other.

    `instance` is the buffer, and `scope` says what is known when the model is built. The options
    limit the plans that the model holds. Without the first two, it starts small and grows in
    stages, up to one relocation a load and one detour a vehicle, and has room for a warm start.

    - `relocations`: how often each load may be moved from lane to lane.
    - `detours`: how many empty drives in all may lead elsewhere than to the next load.
    - `horizon`: the time by which all moves end, which only bounds the variables.
    """

    plan_terms = JobTerms
    beyond = -math.inf  # any plan that is left out may be the best

    def __init__(
        self,
        instance: Instance,
        scope: Scope,
        *,
        relocations: int | None = None,
        detours: int | None = None,
        horizon: int | None = None,
    ) -> None:
        super().__init__(instance, scope)
        self.choices = self._candidates(relocations, detours, horizon)
        self.horizon = self.choices.horizon
        self.forever = self.horizon + 1
        self.points = {point: k for k, point in enumerate([SOURCE, SINK, *instance.depths])}
        self.vehicles = [job for job in self.choices if job.kind == "vehicle"]
        self.detours = [job for job in self.choices if job.kind == "detour"]
        self.jobs = [job for job, choices in self.choices.items() if choices.origins]
        self.chains, self.stays = self.choices.chains, self.choices.stays
        self._declare_jobs()
        self._declare_routes()
        self._declare_stays()
        choices_first(self)
        self.end_declarations(job=self.choices, place=instance.places)

    @problem_cost
    def cost(self) -> Linear:
        """The distance of all moves."""
        return total(self.empty) + total(self.carried)

    def to_plan(self, values: Values) -> Plan:
        return plan_of(self, values)

    def from_plan(self, plan: Plan) -> dict[Var, float]:
        return values_of(self, plan)

    def handling(self, job: Job) -> int:
        return self.instance.handling_time * job.is_loaded

    def between(self, origin: str, target: str) -> int:
        """The distance from one point to another."""
        index = self.instance.point_index
        return self.instance.distances[index[origin]][index[target]]

    def places(self, side: Family, job: Job) -> dict[Place, Var]:
        """The variables of `picks` or `drops` for one job."""
        choices = self.choices[job]
        return {
            p: side[job, p] for p in (choices.origins if side is self.picks else choices.targets)
        }

    def number(self, place: Place) -> int:
        """Of the place's point. The source has 0, which also stands for nowhere."""
        return self.points[point_of(place)]

    def if_made(self, times: Family, job: Job) -> Linear:
        """The job's `start` or `end`, or 0 if it is not made."""
        return times[job] - self.choices[job].earliest * (1 - self.made[job])

    def lasting(self, steps: Linear | Var, happens: Var) -> Expr:
        """A move takes one step at least, which matters only where two points are 0 apart."""
        return maximum(steps, happens) if self._has_zero_distances else steps

    @cached_property
    def arrival(self) -> dict[Job, Expr]:
        """When the vehicle reaches each job's origin."""
        return {j: self.leave[j] + self.lasting(self.empty[j], self.drives[j]) for j in self.jobs}

    @cached_property
    def holds(self) -> list[Hold]:
        """A job may hold a lane at either end. One that needs no drive goes on with a hold."""
        holds = []
        for job in self.jobs:
            if job.is_loaded and (lanes := self._lanes(self.picks, job)):
                inside = self.origin_inside[job]
                last = self.start[job] + self.handling(job) + inside
                entered = {lane: there & self.drives[job] for lane, there in lanes.items()}
                holds.append(Hold(self.arrival[job] - inside, last, entered))
        for job, clears in self.clears.items():
            first = self.end[job] - self.handling(job) - self.target_inside[job]
            holds.append(Hold(first, clears, self._lanes(self.drops, job)))
        return holds

    @cached_property
    def _has_zero_distances(self) -> bool:
        return any(row.count(0) > 1 for row in self.instance.distances)

    def _lanes(self, side: Family, job: Job) -> dict[str, Expr]:
        slots = defaultdict(list)
        for place, there in self.places(side, job).items():
            if isinstance(place, tuple):
                slots[place[0]].append(there)
        return {lane: any_of(there) for lane, there in slots.items()}

    def _candidates(
        self, relocations: int | None, detours: int | None, horizon: int | None
    ) -> Candidates:
        instance, scope = self.instance, self.scope
        options = ("relocations", relocations, 0), ("detours", detours, 0), ("horizon", horizon, 1)
        for name, value, least in options:
            if value is not None and (type(value) is not int or value < least):
                expected = f"a whole number of {least} or more"
                raise InputError(f"option {name}: expected {expected}, found {value!r}")
        given: list[Visit] = []
        with suppress(NoVariable):  # `from_plan` says what is wrong with it
            tours = tours_of(instance, scope.start) if scope.start else {}
            given = [visit for tour in tours.values() for visit in tour]
        stage = min(scope.stage, LAST_STAGE) if relocations is detours is None else LAST_STAGE
        self.grows = stage < LAST_STAGE
        most, usual = limits_at(instance, stage, [visit.job for visit in given])
        most = most if relocations is None else dict.fromkeys(most, relocations)
        detours = usual if detours is None else detours
        stops = [visit.target for visit in given if visit.job.kind == "detour"]
        jobs = sum(most.values()) + 2 * len(most) + detours
        nonzeros = jobs * (NONZEROS_PER_PAIR * jobs + 10 * len(instance.points) ** 2)
        self.require_room(nonzeros, "--solver heuristic:beam")
        paths = ShortestPaths(instance)
        default = default_horizon(paths, False, None, scope.variant)
        horizon = horizon or max([default, *(visit.end for visit in given)])
        # To wait in a lane, its mouth is the cheapest place, and is never behind a load.
        places = list(dict.fromkeys([SOURCE, SINK, *instance.depths.items(), *stops]))
        windowed = TRAFFIC_RULES.issuperset(scope.dropped)
        return Candidates(paths, horizon, windowed, most, detours, places)

    def _declare_jobs(self) -> None:
        instance, choices, jobs, one = self.instance, self.choices, self.jobs, ("job",)
        self.made = self.booleans("made", choices, axes=one)
        origins = [(job, place) for job in jobs for place in choices[job].origins]
        targets = [(job, place) for job in choices for place in choices[job].targets]
        self.picks = self.booleans("picks", origins, axes=("job", "place"))
        self.drops = self.booleans("drops", targets, axes=("job", "place"))
        self.origin, self.origin_inside = self._declare_ends("origin", origins)
        self.target, self.target_inside = self._declare_ends("target", targets)
        earliest = {job: choices[job].earliest for job in choices}
        self.start = self.integers(
            "start", jobs, earliest.__getitem__, lambda job: choices[job].latest_start, axes=one
        )
        self.end = self.integers(
            "end", choices, earliest, lambda job: choices[job].latest, axes=one
        )
        self.leave = self.integers("leave", jobs, 1, lambda j: choices[j].latest_start, axes=one)
        deepest, farthest = (
            max(instance.depths.values(), default=1) - 1,
            max(map(max, instance.distances)),
        )
        loaded = [job for job in jobs if job.is_loaded]
        self.carried = self.integers("carried", loaded, 0, farthest + 2 * deepest, axes=one)
        self.empty = self.integers("empty", jobs, 0, farthest + 2 * deepest, axes=one)
        self.drives = self.booleans("drives", jobs, axes=one)
        self.from_point = self.integers("from_point", jobs, 0, len(self.points) - 1, axes=one)
        self.from_inside = self.integers("from_inside", jobs, 0, deepest, axes=one)
        self.aisle = self.integers("aisle", jobs, 0, farthest, axes=one)

    def _declare_ends(self, name: str, keys: list[tuple[Job, Place]]) -> tuple[Family, Family]:
        point, inside = defaultdict[Job, int](int), defaultdict[Job, int](int)
        for job, place in keys:
            point[job] = max(point[job], self.number(place))
            inside[job] = max(inside[job], self.instance.inside(place))
        return (
            self.integers(name, point, 0, point, axes=("job",)),
            self.integers(f"{name}_inside", inside, 0, inside, axes=("job",)),
        )

    def _declare_routes(self) -> None:
        nodes, choices = [*self.vehicles, *self.jobs], self.choices
        arcs = [pair for pair in product(nodes, self.jobs) if choices.may_follow(*pair)]
        self.follows = self.booleans("follows", arcs, axes=("job", "next"))
        self.last = self.booleans("last", nodes, axes=("job",))
        in_lanes = [job for job in nodes if not {SOURCE, SINK}.issuperset(choices[job].targets)]
        self.clears = self.integers(
            "clears", in_lanes, lambda job: choices[job].earliest, self.forever, axes=("job",)
        )
        # Vehicles need names only where a rule or a block of the user's may tell them apart.
        variant = self.scope.variant
        named = variant.uses & {"carries", "starts", "distance"} if variant else ()
        fleet = [v.of for v in self.vehicles if named or not self.scope.deduces]
        self.driver = self.booleans("driver", product(nodes, fleet), axes=("job", "vehicle"))

    def _declare_stays(self) -> None:
        choices, stays = self.choices, self.stays
        earliest = {stay: choices[stay].earliest for stay in stays}
        latest = {stay: choices.ending(stay)[1] for stay in stays}
        self.until = self.integers("until", stays, earliest, latest, axes=("job",))
        self.rests_on = self.booleans("rests_on", choices.stackable(), axes=("job", "other"))
