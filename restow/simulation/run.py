"""One simulation, from a layout and a planner to its figures."""

import gc
import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import psutil

from restow import files
from restow.errors import InputError
from restow.instances.store import load
from restow.models.rmfs import Instance
from restow.simulation.motion import Recorder, Start
from restow.simulation.outcome import Outcome
from restow.simulation.roads import Roads
from restow.simulation.settings import Settings, configure
from restow.simulation.traffic import Traffic
from restow.simulation.warehouse import Warehouse
from restow.simulation.workload import Workload
from restow.solvers.heuristics.rmfs.call import Call, Paths
from restow.solvers.heuristics.rmfs.network import STAY

MAX_HOURS = 24 * 366
MAX_ESTIMATES = 200_000_000  # robots times edges; each takes some 35 bytes
STRETCH = 30.0  # simulated seconds between looks at progress, memory and the trajectories


def simulate(
    layout: Any,
    *,
    planner: Any = "whca-n",
    hours: float = 1.0,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    trace: str | Path | None = None,
    audit: bool = False,
    progress: Callable[[float, int], None] | None = None,
) -> Outcome:
    """Run a warehouse for some hours, with its robots guided by the planner.

    `layout` is a file, an example's name or an Instance. `planner` is one of PLANNERS,
    "file.py:name", or a planner of your own. `trace` names a CSV file for the trajectories, and
    `audit` checks them. `progress` is told the hours simulated and the units handled so far.
    Ctrl-C ends the run early, and its figures are returned.
    """
    layout = load_layout(layout)
    require_span("hours", hours, MAX_HOURS)
    name, chosen, settings = configure(planner, options)
    prepare()
    gc.collect()  # an earlier run is full of cycles, and would count towards this one's memory
    began, end = time.process_time(), float(hours) * 3600
    recorder = Recorder(layout, Start.of(layout)) if audit or trace is not None else None
    warehouse = open_warehouse(layout, chosen, settings, seed, recorder)
    clock, process, memory = warehouse.clock, psutil.Process(), 0
    stopped, auditor = "finished", None
    with ExitStack() as stack:
        viewers = []
        if trace is not None:
            from restow.simulation.trace import TraceWriter

            viewers.append(
                TraceWriter(layout, stack.enter_context(files.writing_atomically(trace))).add
            )
        if audit:
            from restow.simulation.audit import Audit

            auditor = Audit(layout, Start.of(layout), warehouse.workload.stock)
            warehouse.on_handling = auditor.note
            viewers.append(auditor.add)
        try:
            while clock.now < end:
                clock.run_until(min(end, clock.now + STRETCH))
                if recorder:
                    frames = recorder.sample(clock.now)
                    for viewer in viewers:
                        viewer(frames)
                memory = max(memory, process.memory_info().rss)
                if progress:
                    progress(clock.now / 3600, warehouse.picks + warehouse.bundles)
        except KeyboardInterrupt:
            if not clock.now:
                raise
            stopped = "interrupted"

    tally, roads = warehouse.traffic.tally, warehouse.traffic.roads
    standing = [clock.now - robot.moved for robot in warehouse.traffic.travellers]
    idle_hours = math.ceil(clock.now / 3600) - len(warehouse.by_hour)
    final_stock = warehouse.workload.stock if stopped == "finished" else None
    return Outcome(
        instance=layout.name,
        planner=name,
        seed=int(seed),
        hours=float(hours) if stopped == "finished" else clock.now / 3600,
        options=dict(options or {}),
        stopped=stopped,
        handled_units=warehouse.picks + warehouse.bundles,
        picks=warehouse.picks,
        bundles=warehouse.bundles,
        handled_by_hour=(*warehouse.by_hour, *[0] * idle_hours),
        trips=tally.trips,
        mean_trip_length=round(tally.trip_length / tally.trips, 3) if tally.trips else None,
        mean_trip_time=round(tally.trip_time / tally.trips, 3) if tally.trips else None,
        station_idle=round(warehouse.station_idle(), 5),
        planner_seconds=round(tally.planner_seconds, 3),
        planner_calls=tally.planner_calls,
        timeouts=tally.timeouts,
        refused_runs=tally.refused_runs,
        deadlocks=tally.deadlocks,
        elevator_rides=tally.elevator_rides,
        longest_standstill=round(max([roads.longest_standstill, *standing]), 3),
        cpu_seconds=round(time.process_time() - began, 3),
        peak_megabytes=round(memory / 1e6, 1),
        audit=auditor.verdict(final_stock) if auditor else None,
    )


def load_layout(source: Any) -> Instance:
    layout = load(source)
    if not isinstance(layout, Instance):
        raise InputError(f"expected an rmfs layout, found a {layout.problem} instance")
    if len(layout.robots) * sum(len(w.to) for w in layout.waypoints) > MAX_ESTIMATES:
        raise InputError(f"robots: robots times edges is over the limit of {MAX_ESTIMATES}")
    return layout


def require_span(name: str, value: Any, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= most:
        raise InputError(f"{name}: expected a number above 0, up to {most}; found {value!r}")


def open_warehouse(
    layout: Instance, planner: Any, settings: Settings, seed: int, recorder: Recorder | None = None
) -> Warehouse:
    if not isinstance(seed, Integral):
        raise InputError(f"seed: expected a whole number, found {seed!r}")
    traffic = Traffic(Roads(layout, Start.of(layout), recorder), planner, settings, seed)
    return Warehouse(traffic, Workload(layout, settings, seed), seed)


def _rehearse(call: Call) -> Paths:
    table, robot = call.fixed(), call.asking[0]
    call.best_runs(robot, robot.body, table, 1)
    return call.untangle({robot: call.search(robot, table, 10.0) or STAY})


def _warm_up() -> None:
    planner = SimpleNamespace(plan=_rehearse)
    settings = Settings(skus=5, backlog=1)
    warehouse = open_warehouse(load("rmfs-small"), planner, settings, 0)
    warehouse.clock.run_until(0.5)
    warehouse.traffic.roads.table.is_free(0, 0.0, 1.0, 0)


@cache
def prepare() -> None:
    """Compile or load the searches, so that no run's figures include that."""
    from restow.solvers.solving import warm_up

    warm_up([SimpleNamespace(warm_up=_warm_up)])
