"""Runs the bundled studies, and writes the tables of docs/experiments.md.

    python -m benchmarks.studies --write

The studies are kept in build/studies and resume from there. Delete it to measure afresh.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median

import numpy as np

import restow
from benchmarks import harness
from benchmarks.harness import table
from restow.solvers.container.heuristics.shift_extend import shift_extend
from restow.solvers.interface.cpus import cpu_count
from restow.studies import ranking, throughput
from restow.studies.experiments import grouped
from tests.studies.helpers import made_up, solved

FOLDER = harness.ROOT / "build" / "studies"


def run(name):
    """The experiments by name."""

    def show(progress):
        if run := progress.latest:
            facts = (run.case.name, run.entrant, ranking.describe(run))
            print(f"{progress.done}/{progress.total}", *facts, file=sys.stderr)

    study = restow.compare(name, out=FOLDER / name, jobs=cpu_count(), progress=show)
    if study.missing or study.contradictions:
        raise SystemExit(str(study))
    return {experiment.name: experiment for experiment in study.experiments}


def measured(experiments):
    runs = [run for experiment in experiments.values() for run in experiment.runs]
    crashed = sum(run.stopped in ("crashed", "out_of_memory") for run in runs)
    count = len({run.key for run in runs})
    return f"{count} runs, of which {crashed} crashed, on {runs[0].machine}."


def split(runs, *parameters):
    return grouped(runs, lambda run: tuple(run.case.parameters[name] for name in parameters))


def share(runs, holds):
    return f"{sum(bool(holds(run)) for run in runs)}/{len(runs)}"


def shown(values, summary, spec):
    return format(summary(values), spec) if values else None


def backends(_):
    experiments = run("backend-study")
    problems = [experiments[name] for name in ("container", "bsrrp", "cube", "mapf")]
    columns = [
        {row.entrant: row for row in ranking.ranking_rows(experiment)} for experiment in problems
    ]
    rows = [
        [
            f"`{entrant}`",
            *(
                f"{row.solved}, {row.proved} of {row.runs}; {row.proof_seconds:.1f} s"
                for row in (column[entrant] for column in columns)
            ),
        ]
        for entrant in problems[0].entrants
    ]
    leaders = [[r for r in c.values() if r.entrant != "auto" and r.solved] for c in columns]
    rows.append(["First, `auto` aside", *(f"**`{r[0].entrant}`**" if r else None for r in leaders)])
    ranked = table(["Solved, proved; time", *(experiment.name for experiment in problems)], rows)
    return f"{ranked}\n\n{problems[0].runs[0].time_limit:g} s a run. {measured(experiments)}"


def container(_):
    experiments, rows = run("container-study"), []
    for name, parameter, paper in (
        ("Robots", "robots", "mean under 4%, all under 15%; rises with robots"),
        ("Lanes", "lanes", "mean under 3%; rises as lanes get fewer"),
        ("Guard time", "guard_time", "mean from 0.004% at 0.1 to 5% at 32"),
        ("Twenty robots", "lanes", "40% optimal; 95% within 6%"),
    ):
        experiment = experiments[name]
        quick, exact = experiment.by_entrant().values()
        for position, (value, runs) in enumerate(split(quick, parameter).items()):
            gaps = [run.objective / experiment.best(run) - 1 for run in runs]
            rows.append(
                [
                    f"{name}: {value[0]}" if experiment.varied() else name,
                    share(split(exact, parameter)[value], lambda run: run.proved),
                    share(gaps, lambda gap: gap < 1e-9),
                    f"{fmean(gaps):.3%}",
                    f"{max(gaps):.1%}",
                    "" if position else paper,
                ]
            )
    header = ["Setting", "Optimum proved", "Heuristic as good", "Mean gap", "Largest", "Paper"]
    times = [
        [f"{lanes} lanes", *(f"{milliseconds(robots, lanes):.1f}" for robots in (20, 50, 100, 200))]
        for lanes in (10, 50)
    ]
    times.append(["Paper", "0.1 to 0.25", None, None, "under 1.5"])
    milp, exact = (
        experiments["The paper's MILP"].runs,
        experiments["Twenty robots"].by_entrant()["auto"],
    )
    return "\n\n".join(
        [
            table(header, rows),
            table(["Heuristic, ms", "20 robots", "50", "100", "200"], times),
            f"With 20 robots, 10 lanes and {milp[0].time_limit:g} s, the paper's MILP on HiGHS "
            f"proves {share(milp, lambda run: run.proved)}, and `auto` proves "
            f"{share(exact, lambda run: run.proved)} in a median of "
            f"{median(run.seconds for run in exact):.2f} s. In the paper, Gurobi takes over 50 s "
            f"on 40% of them. {measured(experiments)}",
        ]
    )


def milliseconds(robots, lanes):
    """Timed here, since a run's own time is mostly the start of its process."""
    times = []
    for seed in range(11):
        instance = restow.generate("container", robots=robots, lanes=lanes, seed=seed)
        began = time.perf_counter()
        list(shift_extend(instance))
        times.append(1000 * (time.perf_counter() - began))
    return median(times)


TABLE_5 = {1: "92%; 0.05 s; 2.6%", 2: "99%; 0.08 s; 10.2%", 3: "99%; 0.09 s; 14.6%"}
TABLE_5_EXACT = {1: "516 s", 2: "253 s", 3: "307 s"}
TABLE_6 = {  # solved, by layout and sides, at the ratios 0.7 and 1
    (8, 3, 1): ("60%", "0%"),
    (8, 3, 2): ("100%", "90%"),
    (5, 5, 1): ("0%", "0%"),
    (5, 5, 2): ("85%", "10%"),
    (5, 5, 4): ("100%", "80%"),
    (6, 6, 1): ("0%", "0%"),
    (6, 6, 2): ("15%", "0%"),
    (6, 6, 4): ("100%", "50%"),
}


def bsrrp(_):
    experiments = run("bsrrp-study")
    small, rows = experiments["Small buffers"], []
    for (vehicles,), runs in split(small.runs, "vehicles").items():
        exact, *heuristics = grouped(runs, lambda run: run.entrant).values()
        # As in the paper: the instances that the exact method solves to within 5 %.
        closed = [r for r in exact if r.objective and (r.bound or 0) >= 0.95 * r.objective]
        bounds = {run.case.id: run.bound for run in closed}
        seconds = shown([run.seconds for run in closed], median, ".2f")
        row = [vehicles, f"{len(closed)}/{len(exact)}; {seconds or '-'} s", TABLE_5_EXACT[vehicles]]
        for own in heuristics:
            found = [run for run in own if run.case.id in bounds and run.objective]
            seconds = shown([run.seconds for run in found], median, ".2f")
            gap = shown([1 - bounds[run.case.id] / run.objective for run in found], median, ".1%")
            row.append(f"{len(found)}/{len(closed)}; {seconds or '-'} s; {gap or '-'}")
        rows.append([*row, TABLE_5[vehicles]])
    header = ["3 x 3, vehicles", "`auto`", "Paper's model", "`hierarchical`", "`beam`"]
    saturation = [
        [
            f"{width} x {length}",
            sides,
            ratio,
            *(
                share(own, lambda run: run.objective is not None)
                for own in grouped(runs, lambda run: run.entrant).values()
            ),
            TABLE_6[width, length, sides][ratio == 1],
        ]
        for (width, length, sides, ratio), runs in split(
            experiments["Saturation"].runs, "width", "length", "sides", "ratio"
        ).items()
    ]
    limits = " and ".join(
        f"{experiment.runs[0].time_limit:g} s" for experiment in experiments.values()
    )
    return "\n\n".join(
        [
            table([*header, "Paper's heuristic"], rows),
            table(["Layout", "Sides", "Ratio", "`hierarchical`", "`beam`", "Paper"], saturation),
            f"{limits} a run. {measured(experiments)}",
        ]
    )


def cube(_):
    experiments, rows = run("cube-study"), []
    (experiment,) = experiments.values()
    for (deliveries,), runs in split(experiment.runs, "deliveries").items():
        row = [deliveries]
        for own in grouped(runs, lambda run: run.entrant).values():
            found = [run for run in own if run.objective is not None]
            seconds = shown([run.measures["first_plan_seconds"] for run in found], fmean, ".2f")
            cost = shown([run.objective for run in found], fmean, ".0f")
            row.append(f"{len(found)}/{len(own)}; {seconds or '-'} s; {cost or '-'}")
        rows.append(row)
    names = [f"`{name.removeprefix('heuristic:')}`" for name in experiment.entrants]
    limit = f"{experiment.runs[0].time_limit:g} s a run."
    return f"{table(['Deliveries', *names], rows)}\n\n{limit} {measured(experiments)}"


TABLE_5_RMFS = {  # handled units in 24 hours on 1-4-4-32-550
    "whca-v": 29820,
    "bcp": 28787,
    "far-r": 28230,
    "whca-n": 28835,
    "od-id": 28357,
    "far-e": 27481,
    "cbs": 29669,
}
TABLES_4_AND_6 = {  # over all ten layouts: trip length and time, station idle time, timeouts
    "whca-v": (52.8, 67.6, "44.8%", "7.0%"),
    "bcp": (53.7, 69.5, "46.2%", "97.1%"),
    "far-r": (54.2, 71.1, "46.4%", "0.0%"),
    "whca-n": (53.6, 71.3, "47.0%", "0.0%"),
    "od-id": (52.5, 72.9, "48.2%", "0.2%"),
    "far-e": (54.9, 77.5, "50.1%", "0.0%"),
    "cbs": (53.3, 90.2, "56.5%", "65.9%"),
}


def rmfs(_):
    experiments = run("rmfs-study")
    (experiment,) = experiments.values()
    hours, rates, others = experiment.runs[0].settings.hours, [], []

    def interval(runs, name, spec, scale=1):
        found = throughput.estimate(runs, 1, name)
        return found and " ± ".join(format(scale * x, spec) for x in found if x is not None)

    for planner, published in TABLE_5_RMFS.items():
        small, runs = grouped(experiment.by_entrant()[planner], lambda run: run.case.id).values()
        ours = (interval(own, "handled_units", ".0f", 1 / hours) for own in (small, runs))
        rates.append([f"`{planner}`", *ours, round(published / 24)])
        others.append([f"`{planner}`"])
        names = ("mean_trip_length", "mean_trip_time", "station_idle", "timeout_share")
        for name, paper in zip(names, TABLES_4_AND_6[planner], strict=True):
            spec = ".1%" if isinstance(paper, str) else ".1f"
            others[-1].append(f"{interval(runs, name, spec)} ({paper})")
        others[-1].append(interval(runs, "planner_seconds", ".1f", 1 / hours))
    header = ["Units an hour", *(case.name for case in experiment.cases), "Paper"]
    columns = ["Trip (m)", "Trip (s)", "Station idle", "Timeouts", "Planner, s an hour"]
    return "\n\n".join(
        [
            table(header, rates),
            table([experiment.cases[-1].name, *columns], others),
            f"{hours:g} simulated hours a run; ± is the 95% interval. {measured(experiments)}",
        ]
    )


def scale(_):
    """A store of 10,000 made-up runs with 30 incumbents each, and a finished study's return."""
    random, results = np.random.default_rng(0), {}
    for instance, entrant, seed in np.ndindex(500, 10, 2):
        times = np.sort(random.uniform(0.3, 10, 30)).round(4).tolist()
        costs = range(1030 + entrant % 3, 1000 + entrant % 3, -1)
        status = "feasible" if entrant % 3 else "optimal"
        result = solved(status, times[-1], *zip(times, costs, strict=True))
        results[f"instance {instance}", f"solver {entrant}", seed] = result
    with tempfile.TemporaryDirectory() as scratch:
        made_up(Path(scratch, "large"), results)
        large = harness.run("compare", "--out", Path(scratch, "large"))
        words = ["compare", "container-small", "mapf-small", "--solvers", "cpsat,highs"]
        harness.run(*words, "--out", Path(scratch, "small"))
        again = harness.run(*words, "--out", Path(scratch, "small"))
    assert large["runs"] == 10_000 and again["ran"] == 0
    return table(
        ["Command", "Target", "Time", "Memory"],
        [
            [name, target, f"{result['wall']:.1f} s", f"{result['megabytes']:.0f} MB"]
            for name, target, result in (
                ("Load and report 10,000 runs", "30 s, 1 GB", large),
                ("Repeat a finished study of 4 runs", "at once", again),
            )
        ],
    )


if __name__ == "__main__":
    harness.PAGE = harness.ROOT / "docs" / "experiments.md"
    harness.main({part.__name__: part for part in (backends, container, bsrrp, cube, rmfs, scale)})
