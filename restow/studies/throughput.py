"""The tables of an experiment whose layouts are simulated: the fulfilment paper's 4 to 6."""

from collections.abc import Callable, Sequence
from statistics import fmean

from attrs import evolve

from restow.studies.experiments import ExperimentResults, grouped
from restow.studies.measures import confidence_interval
from restow.studies.runs import RunResult
from restow.studies.tables import Cell, ReportTable, number

_NOTE = (
    "Means over layouts and seeds, ± the 95% confidence interval over seeds. A seed counts if "
    "the planner finished every layout with it."
)


def measure(run: RunResult, name: str) -> float | None:
    if name == "timeout_share":
        return (run.measures["timeouts"] or 0) / max(run.measures["planner_calls"] or 0, 1)
    return run.measures[name]


def estimate(
    runs: Sequence[RunResult],
    layouts: int,
    name: str,
    over_layouts: Callable[[list[float]], float] = fmean,
) -> tuple[float, float | None] | None:
    """The layouts are fixed and the seeds random, so each seed gives one sample."""
    samples = []
    for seed in grouped((run for run in runs if not run.failed), lambda run: run.seed).values():
        values = [value for run in seed if (value := measure(run, name)) is not None]
        if len(values) == layouts:
            samples.append(over_layouts(values))
    return confidence_interval(samples) if samples else None


def _cell(found: tuple[float, float | None] | None, spec: str) -> Cell:
    if found is None:
        return Cell("-")
    mean, half = found
    return Cell(f"{mean:{spec}}" + ("" if half is None else f" ± {half:{spec}}"), mean)


def _planners(experiment: ExperimentResults) -> dict[str, list[RunResult]]:
    """The one that handled most comes first."""

    def handled(entry: tuple[str, list[RunResult]]) -> float:
        return (estimate(entry[1], len(experiment.cases), "handled_units") or (-1, None))[0]

    return dict(sorted(experiment.by_entrant().items(), key=handled, reverse=True))


def tables(experiment: ExperimentResults) -> list[ReportTable]:
    return [performance(experiment), by_layout(experiment), resource_use(experiment)]


def performance(experiment: ExperimentResults) -> ReportTable:
    """Table 4."""
    columns = {
        "Handled units": ("handled_units", ",.0f"),
        "Trip length (m)": ("mean_trip_length", ".1f"),
        "Trip time (s)": ("mean_trip_time", ".1f"),
        "Planner time (s)": ("planner_seconds", ".2f"),
    }
    rows = [
        [
            Cell(planner),
            number(len(runs)),
            number(sum(run.failed for run in runs)),
            *(
                _cell(estimate(runs, len(experiment.cases), m), spec)
                for m, spec in columns.values()
            ),
        ]
        for planner, runs in _planners(experiment).items()
    ]
    return ReportTable("Performance", ["Planner", "Runs", "Failed", *columns], rows, _NOTE)


def by_layout(experiment: ExperimentResults) -> ReportTable:
    """Table 5."""
    planners = list(_planners(experiment))
    groups = grouped(experiment.runs, lambda run: (run.case.id, run.entrant))
    rows = []
    for case in experiment.cases:
        cells = [
            _cell(estimate(groups.get((case.id, planner), ()), 1, "handled_units"), ",.0f")
            for planner in planners
        ]
        most = max((cell.value for cell in cells if cell.value is not None), default=-1)
        marked = (evolve(cell, mark="best") if cell.value == most else cell for cell in cells)
        rows.append([Cell(case.name), *marked])
    note = "Means over seeds, ± the 95% confidence interval."
    return ReportTable("Handled units by layout", ["Layout", *planners], rows, note)


def resource_use(experiment: ExperimentResults) -> ReportTable:
    """Table 6."""
    layouts = len(experiment.cases)
    rows = [
        [
            Cell(planner),
            _cell(estimate(runs, layouts, "station_idle"), ".1%"),
            _cell(estimate(runs, layouts, "timeout_share"), ".1%"),
            _cell(estimate(runs, layouts, "peak_megabytes"), ",.0f"),
            _cell(estimate(runs, layouts, "peak_megabytes", max), ",.0f"),
        ]
        for planner, runs in _planners(experiment).items()
    ]
    header = ["Planner", "Station idle", "Timeouts", "Memory (MB)", "Largest layout (MB)"]
    note = f"{_NOTE} Timeouts are a share of the planner's calls. Memory is the whole process's."
    return ReportTable("Idle time, timeouts and memory", header, rows, note)


def records(experiment: ExperimentResults) -> list[dict[str, object]]:
    """Tables 4 and 6 as data. A name that ends in `_ci` is half the width of the interval."""
    names = ("handled_units", "mean_trip_length", "mean_trip_time", "planner_seconds")
    rows = []
    for planner, runs in _planners(experiment).items():
        row: dict[str, object] = {"entrant": planner, "runs": len(runs)}
        row["failed"] = sum(run.failed for run in runs)
        for name in (*names, "station_idle", "timeout_share", "peak_megabytes"):
            row[name], row[f"{name}_ci"] = estimate(runs, len(experiment.cases), name) or (
                None,
                None,
            )
        rows.append(row)
    return rows
