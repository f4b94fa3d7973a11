"""One simulation, from a layout and a planner to its figures."""

import gc
import math
import time
from collections.abc import Callable
from functools import cache
from numbers import Integral, Real
from types import SimpleNamespace
from typing import Any

import psutil

from restow.errors import InputError
from restow.instances.store import load
from restow.models.rmfs import Instance
from restow.protocols import FilePath, InstanceSource, Options
from restow.simulation.execution import Executor
from restow.simulation.motion import InitialState, Recorder
from restow.simulation.outcome import Outcome
from restow.simulation.planners.call import Call, Paths, Planner, PlannerSource
from restow.simulation.planners.network import STAY
from restow.simulation.settings import Settings, configure, load_layout
from restow.simulation.trace import tracing
from restow.simulation.traffic import Traffic
from restow.simulation.warehouse import Warehouse
from restow.simulation.workload import Workload

MAX_HOURS = 24 * 366
SAMPLE_INTERVAL = 30.0  # simulated seconds between looks at progress, memory and the trajectories


def simulate(
    layout: InstanceSource,
    *,
    planner: PlannerSource = "whca-n",
    hours: float = 1.0,
    seed: int = 0,
    options: Options | None = None,
    trace: FilePath | None = None,
    audit: bool = False,
    progress: Callable[[float, int], None] | None = None,
) -> Outcome:
    """Simulate a warehouse whose robots are guided by a path planner, and return its figures.

    - `layout` is an Instance, a file, or the name of a bundled example.
    - `planner` is a name in PLANNERS, "file.py:name", or a planner of your own.
    - `hours` is the time to simulate, and `seed` seeds the workload and the planner.
    - `options` holds the settings of the workload, the simulator and the planner.
    - `trace` names a CSV file to write the trajectories to, and `audit` checks them.
    - `progress` is called now and then with the hours simulated and the units handled so far.

    Ctrl-C ends the simulation early, and the figures up to then are returned.
    """
    layout = load_layout(layout)
    require_span("hours", hours, MAX_HOURS)
    name, chosen, settings = configure(planner, options)
    prepare()
    gc.collect()  # an earlier run is full of cycles, and would count towards this one's memory
    began, end = time.process_time(), float(hours) * 3600
    start = InitialState.of(layout)
    recorder = Recorder(layout, start) if audit or trace is not None else None
    warehouse = open_warehouse(layout, chosen, settings, seed, recorder)
    auditor = None
    if audit:
        from restow.simulation.audit import Audit

        auditor = Audit(layout, start, warehouse.workload.stock)
        warehouse.on_handling = auditor.note
    clock, process, memory, finished = warehouse.clock, psutil.Process(), 0, True
    with tracing(layout, trace) as write:
        try:
            while clock.now < end:
                clock.run_until(min(end, clock.now + SAMPLE_INTERVAL))
                if recorder:
                    write(frames := recorder.sample(clock.now))
                    if auditor:
                        auditor.add(frames)
                memory = max(memory, process.memory_info().rss)
                if progress:
                    progress(clock.now / 3600, warehouse.picks + warehouse.bundles)
        except KeyboardInterrupt:
            if not clock.now:
                raise
            finished = False

    # An interruption can come between a change of the stock and the audit's hearing of it.
    final_stock = warehouse.workload.stock if finished else None
    return Outcome(
        instance=layout.name,
        planner=name,
        seed=int(seed),
        hours=float(hours) if finished else clock.now / 3600,
        options=dict(options or {}),
        stopped="finished" if finished else "interrupted",
        **_figures(warehouse),
        cpu_seconds=round(time.process_time() - began, 3),
        peak_megabytes=round(memory / 1e6, 1),
        audit=auditor.verdict(final_stock) if auditor else None,
    )


def _figures(warehouse: Warehouse) -> dict[str, Any]:
    traffic, statistics, now = warehouse.traffic, warehouse.traffic.statistics, warehouse.clock.now
    standing = [now - robot.moved for robot in traffic.travellers]
    return {
        "handled_units": warehouse.picks + warehouse.bundles,
        "picks": warehouse.picks,
        "bundles": warehouse.bundles,
        "handled_by_hour": tuple(warehouse.by_hour[h + 1] for h in range(math.ceil(now / 3600))),
        "trips": statistics.trips,
        "mean_trip_length": round(statistics.trip_length / statistics.trips, 3)
        if statistics.trips
        else None,
        "mean_trip_time": round(statistics.trip_time / statistics.trips, 3)
        if statistics.trips
        else None,
        "station_idle": round(warehouse.station_idle(), 5),
        "planner_seconds": round(statistics.planner_seconds, 3),
        "planner_calls": statistics.planner_calls,
        "timeouts": statistics.timeouts,
        "refused_runs": statistics.refused_runs,
        "deadlocks": statistics.deadlocks,
        "elevator_rides": statistics.elevator_rides,
        "longest_standstill": round(max([traffic.executor.longest_standstill, *standing]), 3),
    }


def require_span(name: str, value: object, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= most:
        raise InputError(f"{name}: expected a number above 0, up to {most}; found {value!r}")


def open_warehouse(
    layout: Instance,
    planner: Planner,
    settings: Settings,
    seed: int,
    recorder: Recorder | None = None,
) -> Warehouse:
    if not isinstance(seed, Integral):
        raise InputError(f"seed: expected a whole number, found {seed!r}")
    traffic = Traffic(Executor(layout, InitialState.of(layout), recorder), planner, settings, seed)
    return Warehouse(traffic, Workload(layout, settings, seed), seed)


def _use_every_kernel(call: Call) -> Paths:
    """A planner that uses every compiled function."""
    table, robot = call.fixed(), call.asking[0]
    call.best_runs(robot, robot.body, table, 1)
    return call.untangle({robot: call.search(robot, table, 10.0) or STAY})


def _warm_up() -> None:
    planner = SimpleNamespace(plan=_use_every_kernel)
    settings = Settings(skus=5, backlog=1)
    warehouse = open_warehouse(load("rmfs-small"), planner, settings, 0)
    warehouse.clock.run_until(0.5)
    warehouse.traffic.executor.table.is_free(0, 0.0, 1.0, 0)


@cache
def prepare() -> None:
    """Compile or load the searches, so that no run's figures include that."""
    from restow.solvers.kernels.compiling import warm_up

    warm_up([SimpleNamespace(warm_up=_warm_up)])
