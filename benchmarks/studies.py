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
    return f"There were {count} runs, of which {crashed} crashed, on {runs[0].machine}."


def split(runs, *parameters):
    return grouped(runs, lambda run: tuple(run.case.parameters[name] for name in parameters))


def share(runs, holds):
    return f"{sum(bool(holds(run)) for run in runs)}/{len(runs)}"


def shown(values, summary, spec):
    return format(summary(values), spec) if values else None


def backends(_):
    experiments = run("backend-study")
    problems = [experiments[name] for name in ("container", "bsrrp", "cube", "mapf")]
    rows, leaders = [], []
    for experiment in problems:
        ranked = ranking.ranking_rows(experiment)
        rows += [
            [
                experiment.name,
                f"`{r.entrant}`",
                f"{r.solved}/{r.runs}",
                f"{r.proved}/{r.runs}",
                f"{r.proof_seconds:.1f}",
            ]
            for r in sorted(ranked, key=lambda row: experiment.entrants.index(row.entrant))
        ]
        first = next((f"`{r.entrant}`" for r in ranked if r.entrant != "auto" and r.solved), "none")
        leaders.append(f"{first} on {experiment.name}")
    return "\n\n".join(
        [
            table(["Problem", "Solver", "Solved", "Proved", "Time to a proof (s)"], rows),
            f"Apart from `auto`, the first in the ranking is {', '.join(leaders)}.",
            f"Each run had {problems[0].runs[0].time_limit:g} s. {measured(experiments)}",
        ]
    )


def container(_):
    experiments, rows = run("container-study"), []
    varied = {"Robots": "robots", "Lanes": "lanes", "Guard time": "guard_time"}
    for name, parameter in (varied | {"Twenty robots": "lanes"}).items():
        experiment = experiments[name]
        quick, exact = experiment.by_entrant().values()
        for value, runs in split(quick, parameter).items():
            gaps = [run.objective / experiment.best(run) - 1 for run in runs]
            rows.append(
                [
                    f"{name}: {value[0]}" if experiment.varied() else name,
                    share(split(exact, parameter)[value], lambda run: run.proved),
                    share(gaps, lambda gap: gap < 1e-9),
                    f"{fmean(gaps):.3%}",
                    f"{max(gaps):.1%}",
                ]
            )
    header = ["Setting", "Optimum proved", "Heuristic as good", "Mean gap", "Largest gap"]
    sizes = 20, 50, 100, 200
    times = [
        [f"{lanes} lanes", *(f"{milliseconds(robots, lanes):.1f}" for robots in sizes)]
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
            table(["Yard", *(f"{robots} robots (ms)" for robots in sizes)], times),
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


# By vehicles: the model's seconds, then the heuristic's share solved, seconds and gap.
TABLE_5 = {
    1: (516, "92%", 0.05, "2.6%"),
    2: (253, "99%", 0.08, "10.2%"),
    3: (307, "99%", 0.09, "14.6%"),
}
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
        rows.append([vehicles, "`auto`", f"{len(closed)}/{len(exact)}", seconds, None])
        rows.append([vehicles, "The paper's model", None, TABLE_5[vehicles][0], None])
        for name, own in zip(("`hierarchical`", "`beam`"), heuristics, strict=True):
            found = [run for run in own if run.case.id in bounds and run.objective]
            seconds = shown([run.seconds for run in found], median, ".2f")
            gap = shown([1 - bounds[run.case.id] / run.objective for run in found], median, ".1%")
            rows.append([vehicles, name, f"{len(found)}/{len(closed)}", seconds, gap])
        rows.append([vehicles, "The paper's heuristic", *TABLE_5[vehicles][1:]])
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
            table(["Vehicles", "Method", "Solved", "Median time (s)", "Median gap"], rows),
            table(
                ["Layout", "Sides", "Ratio", "`hierarchical`", "`beam`", "The paper's heuristic"],
                saturation,
            ),
            f"The runs of the two tables had {limits}. {measured(experiments)}",
        ]
    )


def cube(_):
    experiments, rows = run("cube-study"), []
    (experiment,) = experiments.values()
    for (deliveries,), runs in split(experiment.runs, "deliveries").items():
        for entrant, own in grouped(runs, lambda run: run.entrant).items():
            found = [run for run in own if run.objective is not None]
            seconds = shown([run.measures["first_plan_seconds"] for run in found], fmean, ".2f")
            cost = shown([run.objective for run in found], fmean, ".0f")
            name = f"`{entrant.removeprefix('heuristic:')}`"
            rows.append([deliveries, name, f"{len(found)}/{len(own)}", seconds, cost])
    header = ["Deliveries", "Planner", "Solved", "Time to the first plan (s)", "Sum of costs"]
    limit = f"Each run had {experiment.runs[0].time_limit:g} s."
    return f"{table(header, rows)}\n\n{limit} {measured(experiments)}"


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
        names = ("mean_trip_length", "mean_trip_time", "station_idle", "timeout_share")
        ours = [interval(runs, name, ".1f" if "trip" in name else ".1%") for name in names]
        others.append(
            [f"`{planner}`", "restow", *ours, interval(runs, "planner_seconds", ".1f", 1 / hours)]
        )
        others.append([f"`{planner}`", "Paper", *TABLES_4_AND_6[planner], None])
    sources = [*(case.name for case in experiment.cases), "Paper"]
    columns = ["Trip length (m)", "Trip time (s)", "Station idle", "Timeouts"]
    return "\n\n".join(
        [
            table(["Planner", *(f"{name}: units an hour" for name in sources)], rates),
            table(["Planner", "Source", *columns, "Planning (s an hour)"], others),
            f"Each run simulated {hours:g} hours, and ± gives the 95% confidence interval. "
            + measured(experiments),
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
        ["Command", "Time (s)", "Peak memory (MB)"],
        [
            [name, f"{result['wall']:.1f}", f"{result['megabytes']:.0f}"]
            for name, result in (
                ("Load and report 10,000 runs", large),
                ("Repeat a finished study of 4 runs", again),
            )
        ],
    )


if __name__ == "__main__":
    harness.PAGE = harness.ROOT / "docs" / "experiments.md"
    harness.main({part.__name__: part for part in (backends, container, bsrrp, cube, rmfs, scale)})
