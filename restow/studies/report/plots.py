"""The report's plots. Each is a title, a sentence on how to read it, and its SVG."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from restow.studies.costs import outcomes
from restow.studies.experiments import ExperimentResults, Parameter, grouped
from restow.studies.measures import gap_steps
from restow.studies.ranking import RankingRow
from restow.studies.report.chart import Axis, Series, chart
from restow.studies.runs import RunResult

MIN_SECONDS = 0.01  # seconds; shorter times are mostly the start of a process
MAX_LINES = 30


class Plot(NamedTuple):
    title: str
    caption: str
    svg: str


def _plot(title: str, caption: str, x: Axis, y: Axis, series: Sequence[Series]) -> Plot:
    return Plot(title, caption, chart(title, x, y, series))


def _groups(experiment: ExperimentResults) -> Iterator[tuple[str, int, list[RunResult]]]:
    for name, runs in experiment.by_entrant().items():
        yield name, experiment.entrants.index(name), runs


def overview(experiment: ExperimentResults) -> Iterator[Plot]:
    if any(run.proved for run in experiment.runs):
        yield time_profile(experiment)
        yield cactus(experiment)
    if any(run.solved for run in experiment.runs):
        yield cost_profile(experiment)
        yield mean_convergence(experiment)
    if any(run.built_model for run in experiment.runs):
        yield build_against_solve(experiment)


def profile(
    values: Sequence[float], runs: int, start: float, end: float
) -> tuple[list[float], list[float]]:
    """The percentage of all runs at or below each value. Those without a value never count."""
    shares = 100 * np.arange(len(values) + 1) / runs
    return [start, *sorted(values), end], [*shares, shares[-1]]


def time_ratios(experiment: ExperimentResults) -> dict[str, list[float]]:
    """Each proof's time over the quickest for its problem key and seed."""
    ratios: dict[str, list[float]] = {name: [] for name in experiment.entrants}
    proved = (run for run in experiment.runs if run.proved)
    for runs in grouped(proved, lambda run: (run.problem_key, run.seed)).values():
        quickest = max(min(run.seconds for run in runs), MIN_SECONDS)
        for run in runs:
            ratios[run.entrant].append(max(run.seconds, MIN_SECONDS) / quickest)
    return ratios


def time_profile(experiment: ExperimentResults) -> Plot:
    ratios = time_ratios(experiment)
    end = 1.2 * max(2, *(ratio for own in ratios.values() for ratio in own))
    return _plot(
        "Performance profile: time",
        "The share of all runs that have a proof within this factor of the quickest.",
        Axis("factor of the quickest proof", log=True, low=1, high=end),
        Axis("runs", low=0, high=100, unit="%"),
        [
            Series(name, number, *profile(ratios[name], len(runs), 1, end))
            for name, number, runs in _groups(experiment)
        ],
    )


def cost_profile(experiment: ExperimentResults) -> Plot:
    def excess(run: RunResult) -> float:
        if (best := experiment.best(run)) is None or run.objective is None:
            return 0
        return 100 * (run.objective - best) / max(abs(best), 1)

    end = max(1, *(1.1 * excess(run) for run in experiment.runs))
    return _plot(
        "Performance profile: cost",
        "The share of all runs that end within this much of the best plan.",
        Axis("above the best cost", low=0, high=end, unit="%"),
        Axis("runs", low=0, high=100, unit="%"),
        [
            Series(name, number, *profile([excess(r) for r in runs if r.solved], len(runs), 0, end))
            for name, number, runs in _groups(experiment)
        ],
    )


def cactus(experiment: ExperimentResults) -> Plot:
    series = []
    for name, number, runs in _groups(experiment):
        times = sorted(max(run.seconds, MIN_SECONDS) for run in runs if run.proved)
        series.append(Series(name, number, range(1, len(times) + 1), times, "line"))
    most = max(map(len, experiment.by_entrant().values()))
    return _plot(
        "Cactus plot",
        "Each entrant's proofs, quickest first. Further right and lower is better.",
        Axis("runs proved", low=0, high=most, integer=True),
        Axis("seconds", log=True),
        series,
    )


def mean_convergence(experiment: ExperimentResults) -> Plot:
    end = max(run.time_limit for run in experiment.runs)
    times = np.geomspace(min(MIN_SECONDS, end / 10), end, 200)
    series = []
    for name, number, runs in _groups(experiment):
        total = np.zeros(len(times))
        for run in runs:
            changes, gaps = gap_steps(run, experiment.best(run))
            total += np.array([1, *gaps])[np.searchsorted(changes, times, side="right")]
        series.append(Series(name, number, times, 100 * total / len(runs)))
    return _plot(
        "Convergence",
        "The mean primal gap over all runs. A run counts 100% until it has a plan.",
        Axis("seconds", log=True, low=times[0], high=end),
        Axis("primal gap", low=0, high=100, unit="%"),
        series,
    )


def build_against_solve(experiment: ExperimentResults) -> Plot:
    series = []
    for name, number, runs in _groups(experiment):
        if built := [run.measures for run in runs if run.built_model]:
            setup = [max(m["build_seconds"] + m["encode_seconds"], 0.001) for m in built]
            solve = [max(m["solve_seconds"], 0.001) for m in built]
            series.append(Series(name, number, setup, solve, "dots"))
    return _plot(
        "Build against solve time",
        "One dot for each run that built a model.",
        Axis("seconds to build and encode", log=True),
        Axis("seconds in the solver", log=True),
        series,
    )


def convergence(experiment: ExperimentResults, runs: Sequence[RunResult]) -> Plot:
    """On one instance, with the first seed."""
    seed, series = runs[0].seed, []
    for run in (run for run in runs if run.seed == seed):
        number = experiment.entrants.index(run.entrant)
        for curve, style in (run.incumbents, "steps"), (run.bounds, "dotted"):
            if len(curve):
                times = np.maximum([*curve[:, 0], max(run.seconds, curve[-1, 0])], 0.001)
                series.append(
                    Series(run.entrant, number, times, [*curve[:, 1], curve[-1, 1]], style)
                )
    # A first plan or bound can be so far out that all else would be one flat line.
    costs = [run.objective for run in runs if run.objective is not None]
    values = [value for one in series for value in one.y]
    low = high = None
    if costs and values:
        reach = max(abs(min(costs)) / 2, max(costs) - min(costs), 1)
        low = min(costs) - reach if min(values) < min(costs) - reach else None
        high = max(costs) + reach if max(values) > max(costs) + reach else None
    return _plot(
        runs[0].case.name,
        f"Plans (solid) and bounds (dotted) with seed {seed}. Far-off values lie on the edge.",
        Axis("seconds", log=True),
        Axis(runs[0].settings.objective.partition(",")[0], low=low, high=high),
        series,
    )


def costs_against_values(experiment: ExperimentResults) -> Iterator[Plot]:
    """For each numeric field of a rule that varies, and for each objective."""
    found, roles = outcomes(experiment), {role.rules: role for role in experiment.rule_sets()}
    objectives = experiment.runs[0].settings.objective.split(",")
    for axis in dict.fromkeys(axis for role in roles.values() for axis in role.values):
        lines: dict[str, list[tuple[float, ...]]] = {}
        for (rules, subject), outcome in found.items():
            if type(value := roles[rules].values.get(axis)) in (int, float) and outcome.costs:
                others = (word for word in rules.split(", ") if not word.startswith(f"{axis}="))
                line = lines.setdefault(", ".join([subject, *others]), [])
                line.append((value, *outcome.costs))  # type: ignore[arg-type]
        caption = "The best plan of any entrant. A value without a plan has no dot."
        if len(lines) > MAX_LINES:
            caption += f" The first {MAX_LINES} of {len(lines):,} lines."
        whole = all(point[0] % 1 == 0 for line in lines.values() for point in line)
        for level, objective in enumerate(objectives if lines else (), 1):
            series = [
                Series(name, number, [p[0] for p in points], [p[level] for p in points], "line")
                for number, (name, line) in enumerate(list(lines.items())[:MAX_LINES])
                for points in [sorted(point for point in line if len(point) > level)]
            ]
            axes = Axis(axis, integer=whole), Axis(objective)
            yield _plot(f"{objective} against {axis}", caption, *axes, series)


def trends(
    experiment: ExperimentResults, parameter: str, found: dict[Parameter, list[RankingRow]]
) -> Iterator[Plot]:
    """Against a generator's setting, if it is a number."""
    if not all(type(value) in (int, float) for value in found):
        return
    panels = (
        ("Solved", "The share of runs.", Axis("solved", low=0, high=100, unit="%")),
        (
            "Time",
            "Shifted geometric mean; an unsolved run counts its limit.",
            Axis("seconds", True),
        ),
        ("Gap", "Mean primal gap; a run without a plan counts 100%.", Axis("gap", low=0, unit="%")),
    )
    points: dict[str, list[tuple[float, ...]]] = {name: [] for name in experiment.entrants}
    for value, group in found.items():
        for row in group:
            solved = 100 * row.solved / row.runs
            points[row.entrant].append(
                (float(value), solved, max(row.seconds, 0.001), 100 * row.gap)
            )
    across = Axis(parameter, integer=all(type(value) is int for value in found))
    for panel, (title, caption, axis) in enumerate(panels, 1):
        series = [
            Series(name, number, [p[0] for p in own], [p[panel] for p in own], "line")
            for number, (name, own) in enumerate(points.items())
        ]
        yield _plot(f"{title} against {parameter}", caption, across, axis, series)
