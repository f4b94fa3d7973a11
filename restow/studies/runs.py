"""A stored run, as the checks and reports see it."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from attrs import field, frozen

from restow.studies.store import Case, Machine, RunRecord, Settings

FAILURES = ("crashed", "out_of_memory", "unsupported")
SIMULATED = (
    "handled_units",
    "picks",
    "bundles",
    "trips",
    "mean_trip_length",
    "mean_trip_time",
    "station_idle",
    "planner_seconds",
    "planner_calls",
    "timeouts",
    "refused_runs",
    "deadlocks",
    "cpu_seconds",
    "peak_megabytes",
)

# An instance's id, the objectives, a digest of the rules, and one of a changed model.
ProblemKey = tuple[str, str, str, str]


def _curve(points: Iterable[Mapping[str, float]] = ()) -> np.ndarray:
    return np.array([(float(p["seconds"]), float(p["objective"])) for p in points]).reshape(-1, 2)


@frozen(kw_only=True, eq=False)
class RunResult:
    """`status`, `objective` and `bound` are the problem's, or a changed model's own.

    `stopped` is a Result's, or else out_of_memory or unsupported. `incumbents` and `bounds` have a
    row of seconds and value for each improvement. `objectives` has the plan's cost by each of
    several objectives, and `measures` are the other numbers.
    `contradiction` is one that its solve caught by itself. `refuted` says that a plan, its own or
    another run's, disproves its bound.
    """

    key: str
    case: Case
    entrant: str
    settings: Settings
    stopped: str
    reason: str = ""
    status: str = "unknown"
    objective: float | None = None
    bound: float | None = None
    objectives: Mapping[str, float] = field(factory=dict)
    seconds: float
    measures: Mapping[str, Any] = field(factory=dict)
    incumbents: np.ndarray = field(factory=_curve, repr=False)
    bounds: np.ndarray = field(factory=_curve, repr=False)
    contradiction: str = ""
    refuted: bool = False
    machine: Machine
    versions: Mapping[str, str]

    @property
    def seed(self) -> int:
        return self.settings.seed

    @property
    def time_limit(self) -> float:
        return self.settings.time_limit or math.inf

    @property
    def simulated(self) -> bool:
        return bool(self.settings.planner)

    @property
    def problem_key(self) -> ProblemKey:
        """Runs that share this must agree: one instance, objective, set of rules and model."""
        settings = self.settings
        return self.case.id, settings.objective, settings.variant, settings.kind

    @property
    def costs(self) -> tuple[float, ...]:
        """By each objective in its order. It is empty if there is no plan."""
        return () if self.objective is None else (self.objective, *[*self.objectives.values()][1:])

    @property
    def failed(self) -> bool:
        return self.stopped in FAILURES or (self.simulated and self.stopped != "finished")

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible") and not self.refuted

    @property
    def built_model(self) -> bool:
        return self.measures.get("variables") is not None

    @property
    def solved(self) -> bool:
        return self.objective is not None or self.proved

    def to_row(self) -> dict[str, object]:
        """Its line of results.csv."""
        settings = self.settings
        row: dict[str, object] = {"problem": self.case.problem, "instance": self.case.name}
        row["entrant"] = self.entrant
        if self.simulated:
            row |= {"planner": settings.planner, "hours": settings.hours}
            verdict = {}
        else:
            names = ("solver", "formulation", "warm_start", "injector", "threads")
            row |= {name: getattr(settings, name) for name in names}
            verdict = {
                **({"rules": "; ".join(settings.rules)} if settings.rules else {}),
                "objective_name": settings.objective,
                "changed_model": bool(settings.kind),
                "status": self.status,
                "objective": self.objective,
                **{f"cost_{name}": cost for name, cost in self.objectives.items()},
                "bound": self.bound,
                "refuted": self.refuted,
            }
        return {
            **row,
            "options": json.dumps(settings.options) if settings.options else "",
            "seed": self.seed,
            "time_limit": settings.time_limit,
            **verdict,
            "stopped": self.stopped,
            "reason": self.reason,
            "seconds": self.seconds,
            **self.measures,
            **{f"generate_{name}": value for name, value in self.case.parameters.items()},
            "host": self.machine.host,
            "key": self.key,
            "instance_id": self.case.id,
        }


def read_run(record: RunRecord | None, case: Case, entrant: str) -> RunResult | None:
    """None where the record is absent or its result damaged, so that the run is done again."""
    if record is None:
        return None
    facts: dict[str, Any] = {"stopped": "crashed", "seconds": record.wall_seconds}
    try:
        if record.result is not None and record.settings.planner:
            facts |= _simulation(record.result)
        elif record.result is not None:
            facts |= _solve(record.result, changed=bool(record.settings.kind))
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
    if record.failure:
        facts |= {"stopped": record.failure, "reason": record.reason or ""}
    return RunResult(
        key=record.key,
        case=case,
        entrant=entrant,
        settings=record.settings,
        machine=record.machine,
        versions=record.versions,
        **facts,
    )


def _number(value: float | None) -> float | None:
    return value if value is None or type(value) is int else float(value)


def _solve(result: dict[str, Any], changed: bool) -> dict[str, object]:
    model, seconds = result.get("model") or {}, result["seconds"]
    start, injections = result.get("warm_start") or {}, result["injections"]
    verdict, incumbents, bounds = result, result["incumbents"], result.get("bounds", ())
    if changed:  # the result's own plans and bounds are the unchanged problem's
        verdict, bounds = model or {"status": "unknown"}, ()
        final = {"seconds": seconds["total"], "objective": verdict.get("objective")}
        incumbents = [] if final["objective"] is None else [*incumbents, final]
    costs = verdict.get("objectives") or {}
    notes, stopped = result.get("notes", ()), str(result["stopped"])
    return {
        "stopped": stopped,
        "reason": "; ".join(notes) if stopped in ("crashed", "gave_up") else "",
        "contradiction": str(result.get("contradiction") or ""),
        "status": str(verdict["status"]),
        "objective": _number(verdict.get("objective")),
        "bound": _number(verdict.get("bound")),
        "objectives": {name: _number(costs[name]) for name in costs} if len(costs) > 1 else {},
        "seconds": float(seconds["total"]),
        "incumbents": _curve(incumbents),
        "bounds": _curve(bounds),
        "measures": {
            **{f"{part}_seconds": float(seconds[part]) for part in ("build", "encode", "solve")},
            "first_plan_seconds": _number(incumbents[0]["seconds"]) if incumbents else None,
            **{size: _number(model.get(size)) for size in ("variables", "constraints", "nonzeros")},
            "warm_start_outcome": start.get("outcome"),
            "injections_accepted": sum(entry["outcome"] == "accepted" for entry in injections),
        },
    }


def _simulation(outcome: dict[str, Any]) -> dict[str, object]:
    audit = outcome.get("audit")
    measures = {name: _number(outcome.get(name)) for name in SIMULATED}
    return {
        "stopped": str(outcome["stopped"]),
        "reason": "; ".join(map(str, audit["faults"][:3])) if audit else "",
        "measures": measures | {"audit_passed": bool(audit["passed"]) if audit else None},
    }
