"""What a simulation reports."""

from collections.abc import Mapping
from typing import Any

from attrs import fields, frozen

from restow import files


@frozen
class Verdict:
    """Whether the audit has `passed`, and the first few `faults` that it found, in words."""

    passed: bool
    faults: tuple[str, ...] = ()


@frozen(kw_only=True)
class Outcome:
    """The results of one simulation. Lengths are in metres, and times in seconds.

    - `instance`, `planner`, `seed` and `options` record what was simulated.
    - `stopped` is "finished" or "interrupted", and `hours` is the time that was really simulated.
    - `handled_units` is the sum of the `picks` and the `bundles` stored. `handled_by_hour` splits
      it by simulated hour.
    - `trips` counts the finished moves to a destination. `mean_trip_length` and `mean_trip_time`
      include queueing, and are None if there was no trip.
    - `station_idle` is the share of the time for which stations were not busy.
    - The planner had `planner_calls` calls, which took `planner_seconds` on the wall clock.
      `timeouts` counts those that ran out of budget.
    - `refused_runs` counts the runs that could not be reserved, and `deadlocks` the random steps
      aside. `longest_standstill` is the longest halt of a robot on its way, outside queues.
    - `elevator_rides` counts the rides between tiers.
    - `cpu_seconds` and `peak_megabytes` are the CPU time and the memory that the simulation used.
    - `audit` is the audit's Verdict, or None if none was asked for.
    """

    instance: str
    planner: str
    seed: int
    hours: float
    options: Mapping[str, Any]
    stopped: str
    handled_units: int
    picks: int
    bundles: int
    handled_by_hour: tuple[int, ...]
    trips: int
    mean_trip_length: float | None
    mean_trip_time: float | None
    station_idle: float
    planner_seconds: float
    planner_calls: int
    timeouts: int
    refused_runs: int
    deadlocks: int
    elevator_rides: int
    longest_standstill: float
    cpu_seconds: float
    peak_megabytes: float
    audit: Verdict | None

    def to_record(self) -> dict[str, Any]:
        values = {f.name: files.unstructure(getattr(self, f.name)) for f in fields(Outcome)}
        return {"format": 1, "problem": "rmfs", **values}
