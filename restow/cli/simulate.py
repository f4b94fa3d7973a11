"""The command simulate."""

import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import restow
from restow.cli import flags
from restow.cli.process import stop_gently
from restow.simulation.planners import PLANNERS

if TYPE_CHECKING:
    from restow.simulation import Outcome


def simulate(
    layout: Annotated[
        str, Argument(help="A .json, .xinst or .xlayo file, or an example.", metavar="LAYOUT")
    ],
    planner: Annotated[
        str,
        Option(help=f"{', '.join(PLANNERS)}, or file.py:name.", metavar="NAME"),
    ] = "whca-n",
    hours: Annotated[float, Option(help="Simulated time; takes fractions.", metavar="H")] = 1,
    seed: flags.Seed = 0,
    option: Annotated[
        list[str] | None,
        Option(help="A setting of the workload or the planner. Repeatable.", metavar="KEY=VALUE"),
    ] = None,
    trace: Annotated[
        Path | None, Option(help="Write every robot's position as CSV.", metavar="FILE")
    ] = None,
    audit: Annotated[
        bool, Option("--audit", help="Check the trajectories; exit with 1 on a fault.")
    ] = False,
    json: flags.Json = False,
    out: flags.Out = None,
) -> None:
    """Run a robotic fulfilment warehouse under a path planner."""
    flags.require_writable(out)
    flags.require_writable(trace)
    stop_gently()
    with redirect_stdout(sys.stderr):  # users' own planners may print
        outcome = restow.simulate(
            layout,
            planner=planner,
            hours=hours,
            seed=seed,
            options=flags.parse_options(option),
            trace=trace,
            audit=audit,
            progress=_Progress(hours),
        )
    if not json:
        print(_summary(outcome))
    flags.emit(outcome.to_record(), json, out)
    for fault in outcome.audit.faults if outcome.audit else ():
        print(f"restow: {fault}", file=sys.stderr)
    raise Exit(1 if outcome.audit and not outcome.audit.passed else 0)


class _Progress:
    """A line every few seconds."""

    def __init__(self, hours: float) -> None:
        self.hours, self.due = hours, time.monotonic() + 2

    def __call__(self, hours: float, units: int) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + 5
            print(f"{hours:7.2f} of {self.hours:g} h  {units} units", file=sys.stderr)


def _summary(run: "Outcome") -> str:
    trips = (
        f", on average {run.mean_trip_length:.1f} m in {run.mean_trip_time:.1f} s"
        if run.trips
        else ""
    )
    calls = f"{run.planner_calls} calls in {run.planner_seconds:.1f} s, {run.timeouts} timeouts"
    rows = [
        ("layout", run.instance),
        ("simulated", f"{run.hours:g} h, seed {run.seed}, {run.stopped}"),
        ("planner", f"{run.planner}: {calls}"),
        ("handled units", f"{run.handled_units} ({run.picks} picks, {run.bundles} bundles)"),
        ("trips", f"{run.trips}{trips}"),
        ("stations idle", f"{run.station_idle:.1%}"),
        ("hold-ups", f"{run.refused_runs} runs refused, {run.deadlocks} deadlock steps"),
    ]
    if run.elevator_rides:
        rows.append(("elevator rides", str(run.elevator_rides)))
    if run.audit:
        rows.append(("audit", "passed" if run.audit.passed else "FAILED"))
    return "\n".join(f"{name:<15}{value}" for name, value in rows)
