"""Robotic fulfilment: the audit, agreement with RAWSim-O, long and large runs, and snapshots."""

import tempfile
from pathlib import Path
from statistics import mean

import psutil

import restow
from benchmarks.harness import main, provers, run, run_in_pairs, table
from restow.instances.rmfs import generate
from restow.instances.store import save
from restow.simulation import PLANNERS, snapshot

PAPER, TWO_TIERS = "1-4-4-32-550", "2-8-8-64-1100"

# RAWSim-O on one hour of the paper's layout: units, mean trip m, mean trip s, CPU s.
RAWSIM = {
    "whca-v": (1677, 37.7, 49.7, 91.7),
    "whca-n": (1667, 37.1, 52.1, 27.3),
    "far-r": (1632, 37.5, 51.9, 21.4),
    "far-e": (1630, 37.9, 52.5, 21.5),
}
RAWSIM_DAY = 31_993, 37.5, 51.5, 305
TRIPS = "Mean trip length (m)", "Mean trip time (s)"


def _file(data: Path, name: str) -> Path:
    return data / "rmfs" / f"{name}.xinst"


def _command(layout: object, planner: str, hours: float, *more: object) -> list[object]:
    return ["simulate", layout, "--planner", planner, "--hours", hours, *more]


def _verdict(result: dict) -> str:
    return "passed" if result["audit"]["passed"] else result["audit"]["faults"][0]


def _warm_up() -> None:
    run(*_command("rmfs-small", "far-r", 0.001))


def audit(data: Path) -> str:
    cases = [
        (name, planner, ()) for name in (PAPER, "MaTiNano", "MaTiPico") for planner in PLANNERS
    ]
    cases += [(TWO_TIERS, "whca-n", ()), (TWO_TIERS, "far-r", ("--option", "same_tier=false"))]
    _warm_up()
    # The run is a little longer than an hour, so that its second "hour" is its last 3 minutes.
    results = run_in_pairs(
        _command(_file(data, name), planner, 1.05, "--audit", *more)
        for name, planner, more in cases
    )
    rows = [
        (
            " ".join((name, *more[1:])),
            planner,
            _verdict(r),
            *r["handled_by_hour"],
            f"{r['timeouts'] / r['planner_calls']:.0%}",
            r["elevator_rides"],
            f"{r['cpu_seconds']:.0f}",
        )
        for (name, planner, more), r in zip(cases, results, strict=True)
    ]
    units = "Units in the hour", "Units in the next 3 minutes"
    header = "Layout", "Planner", "Audit", *units, "Timeouts", "Elevator rides", "CPU time (s)"
    return table(header, rows)


def reference(data: Path) -> str:
    _warm_up()
    results = run_in_pairs(_command(_file(data, PAPER), planner, 1) for planner in RAWSIM)
    rows = []
    for (planner, (units, metres, seconds, cpu)), r in zip(RAWSIM.items(), results, strict=True):
        trips = f"{r['mean_trip_length']:.1f}", f"{r['mean_trip_time']:.1f}"
        ours = r["handled_units"], f"{r['handled_units'] / units:.2f}", *trips
        rows.append((planner, "restow", *ours, f"{r['cpu_seconds']:.1f}", f"{r['wall']:.1f}"))
        rows.append((planner, "RAWSim-O", units, None, metres, seconds, cpu, None))
    header = "Planner", "Simulator", "Handled units", "Ratio", *TRIPS
    return table((*header, "CPU time (s)", "Whole command (s)"), rows)


def day(data: Path) -> str:
    memory: dict[int, float] = {}

    def watch(hours: float, _: int) -> None:
        memory[round(hours)] = psutil.Process().memory_info().rss / 1e6

    r = restow.simulate(_file(data, PAPER), planner="far-r", hours=24, progress=watch)
    units, metres, seconds, cpu = RAWSIM_DAY
    rows = [
        ("Handled units", r.handled_units, units),
        (TRIPS[0], f"{r.mean_trip_length:.1f}", metres),
        (TRIPS[1], f"{r.mean_trip_time:.1f}", seconds),
        ("Fewest units in an hour", min(r.handled_by_hour), None),
        ("Longest standstill of a robot on its way (s)", f"{r.longest_standstill:.0f}", None),
        *((f"Memory at hour {hour} (MB)", f"{memory[hour]:.0f}", None) for hour in (1, 12, 24)),
        ("CPU time (s)", f"{r.cpu_seconds:.0f}", cpu),
    ]
    return table(("Measure", "restow", "RAWSim-O"), rows)


def large(_: Path) -> str:
    layout = generate(
        robots=144,
        horizontal_aisles=16,
        vertical_aisles=16,
        pick_stations=20,
        replenishment_stations=12,
    )
    planners = "whca-n", "far-r"
    _warm_up()
    with tempfile.TemporaryDirectory() as folder:
        save(layout, path := Path(folder) / "large.json")
        results = run_in_pairs(_command(path, planner, 1, "--audit") for planner in planners)
    figures = "handled_units", "mean_trip_length", "mean_trip_time", "cpu_seconds", "megabytes"
    rows = [(r["planner"], *(f"{r[name]:.0f}" for name in figures), _verdict(r)) for r in results]
    header = "Planner", "Handled units", *TRIPS, "CPU time (s)", "Peak memory (MB)", "Audit"
    return table(header, rows)


def snapshots(_: Path) -> str:
    drives: dict[str, list] = {name: [] for name in ("MAPF, retimed", *PLANNERS)}
    layout = generate(
        robots=16, horizontal_aisles=4, vertical_aisles=4, pick_stations=2, replenishment_stations=2
    )
    solves, agents = [], 0
    for seed in range(10):
        moment = snapshot(layout, seconds=15 + 10 * seed, seed=seed)
        agents += len(moment.goals)
        result = restow.solve(moment.to_mapf(), time_limit=5)
        solves.append(result.to_record())
        drives["MAPF, retimed"].append(moment.retime(result))
        for planner in PLANNERS:
            drives[planner].append(moment.drive(planner))
    common = [i for i in range(10) if all(d[i].total_time is not None for d in drives.values())]
    rows = [
        (
            name,
            sum(drive.total_time is not None for drive in runs),
            sum(drive.audit.passed for drive in runs),
            f"{mean(runs[i].total_time for i in common):.1f}",
        )
        for name, runs in drives.items()
    ]
    header = "Method", "All robots arrive", "Audit passed", "Mean sum of arrival times (s)"
    proved = sum(result["status"] == "optimal" for result in solves)
    note = (
        f"In all, {agents} robots are under way. The mean is over the {len(common)} snapshots that "
        f"every method finishes. Of the MAPF plans, {proved} "
        f"are proved optimal in steps; the proofs are by {provers(solves)}."
    )
    return f"{table(header, rows)}\n\n{note}"


if __name__ == "__main__":
    main(
        {
            "rmfs-audit": audit,
            "rmfs-reference": reference,
            "rmfs-day": day,
            "rmfs-large": large,
            "rmfs-snapshots": snapshots,
        }
    )
