"""What a simulation reports."""

from collections.abc import Mapping
from typing import Any

from attrs import fields, frozen

from restow import files


@frozen
class Verdict:
    """The audit's findings: the first few faults, in words."""

    passed: bool
    faults: tuple[str, ...] = ()


@frozen(kw_only=True)
class Outcome:
    """Metres and seconds. `hours` is the time simulated: less than asked if interrupted."""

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
