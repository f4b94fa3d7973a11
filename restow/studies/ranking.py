"""The tables of an experiment whose instances are solved."""

from collections.abc import Sequence
from statistics import fmean, median

from attrs import frozen

from restow.studies.contradictions import exceeds
from restow.studies.experiments import ExperimentResults, Parameter, grouped
from restow.studies.measures import (
    SHIFT,
    final_gap,
    primal_integral,
    proof_seconds,
    shifted_geometric_mean,
)
from restow.studies.runs import RunResult
from restow.studies.tables import Cell, ReportTable, number


@frozen(kw_only=True)
class RankingRow:
    """How an entrant did on some runs."""

    entrant: str
    runs: int
    solved: int
    proved: int
    best: int
    timed_out: int
    failed: int
    proof_seconds: float
    primal_integral: float
    gap: float
    seconds: float


def ranking_row(experiment: ExperimentResults, runs: Sequence[RunResult]) -> RankingRow:
    gaps = [final_gap(run, experiment.best(run)) for run in runs]
    return RankingRow(
        entrant=runs[0].entrant,
        runs=len(runs),
        solved=sum(run.solved for run in runs),
        proved=sum(run.proved for run in runs),
        best=sum(not exceeds(gap, 0) for gap in gaps),
        timed_out=sum(run.stopped == "time_limit" for run in runs),
        failed=sum(run.failed for run in runs),
        proof_seconds=shifted_geometric_mean([proof_seconds(run) for run in runs]),
        primal_integral=fmean(primal_integral(run, experiment.best(run)) for run in runs),
        gap=fmean(gaps),
        seconds=shifted_geometric_mean([r.seconds if r.solved else r.time_limit for r in runs]),
    )


def ranking_rows(experiment: ExperimentResults) -> list[RankingRow]:
    """Best first, within each set of rules. Those keep their order, as they are not rivals."""
    ranked = sorted(
        (ranking_row(experiment, runs) for runs in experiment.by_entrant().values()),
        key=lambda s: (-s.solved / s.runs, -s.proved / s.runs, s.proof_seconds, s.primal_integral),
    )
    order = {role.rules: position for position, role in enumerate(experiment.rule_sets())}
    return sorted(ranked, key=lambda row: order.get(experiment.role(row.entrant).rules, 0))


_COLUMNS = {
    "Runs": ("runs", "d"),
    "Solved": ("solved", "d"),
    "Proved": ("proved", "d"),
    "Best": ("best", "d"),
    "Timed out": ("timed_out", "d"),
    "Failed": ("failed", "d"),
    "Proof (s)": ("proof_seconds", ".2f"),
    "Integral (s)": ("primal_integral", ".2f"),
    "Gap": ("gap", ".1%"),
}


def _cells(row: RankingRow) -> list[Cell]:
    return [number(getattr(row, name), spec) for name, spec in _COLUMNS.values()]


def ranking(experiment: ExperimentResults) -> ReportTable:
    note = (
        "Solved: a plan, or a proof that there is none. Best: as good as any run. Proof: geometric "
        f"mean of the time to a proof, shifted by {SHIFT:g} s; a run without one counts its time "
        "limit. Integral: mean primal integral. Gap: mean primal gap to the best plan of the "
        "study; a run without a plan counts 100%."
    )
    if any(run.settings.kind for run in experiment.runs):
        note += " A changed model is measured against its own kind."
    if experiment.roles:
        note += " Entrants are ranked and measured only against those under the same rules."
    rows = [[Cell(row.entrant), *_cells(row)] for row in ranking_rows(experiment)]
    return ReportTable("Ranking", ["Entrant", *_COLUMNS], rows, note)


def trend(experiment: ExperimentResults, parameter: str) -> dict[Parameter, list[RankingRow]]:
    """The ranking at each value of a generator's setting."""
    groups = grouped(experiment.runs, lambda run: (run.case.parameters[parameter], run.entrant))
    return {
        value: [
            ranking_row(experiment, groups[value, e])
            for e in experiment.entrants
            if (value, e) in groups
        ]
        for value in experiment.varied()[parameter]
    }


def trend_table(parameter: str, found: dict[Parameter, list[RankingRow]]) -> ReportTable:
    rows = [
        [Cell(str(value), position), Cell(row.entrant), *_cells(row)]
        for position, (value, group) in enumerate(found.items())
        for row in group
    ]
    return ReportTable(f"By {parameter}", [parameter, "Entrant", *_COLUMNS], rows, labels=2)


def sizes(experiment: ExperimentResults) -> ReportTable:
    columns = {
        "Variables": ("variables", ",.0f"),
        "Constraints": ("constraints", ",.0f"),
        "Nonzeros": ("nonzeros", ",.0f"),
        "Build (s)": ("build_seconds", ".3f"),
        "Encode (s)": ("encode_seconds", ".3f"),
        "Solve (s)": ("solve_seconds", ".3f"),
    }
    rows = []
    for entrant, runs in experiment.by_entrant().items():
        if built := [run.measures for run in runs if run.built_model]:
            cells = [Cell(entrant), number(len(built))]
            for name, spec in columns.values():
                known = [measures[name] for measures in built if measures[name] is not None]
                cells.append(number(median(known) if known else None, spec))
            rows.append(cells)
    note = "Medians over the runs that built a model. Nonzeros are counted after the rewrites."
    return ReportTable("Model sizes", ["Entrant", "Models", *columns], rows, note)


def by_instance(experiment: ExperimentResults) -> ReportTable:
    groups = grouped(experiment.runs, lambda run: (run.case.name, run.entrant))
    rows = [
        [
            Cell(case.name),
            *(_outcome(experiment, groups.get((case.name, e))) for e in experiment.entrants),
        ]
        for case in experiment.cases
    ]
    note = (
        "Cost and time; over several seeds, those of the median run. A star marks a proof, and "
        "green the best cost of the study."
    )
    return ReportTable("By instance", ["Instance", *experiment.entrants], rows, note)


def _outcome(experiment: ExperimentResults, runs: list[RunResult] | None) -> Cell:
    if not runs:
        return Cell("not run")
    runs = sorted(runs, key=lambda run: (final_gap(run, experiment.best(run)), proof_seconds(run)))
    run = runs[len(runs) // 2]
    hint = "\n".join(f"seed {r.seed}: {describe(r)}, run {r.key}" for r in runs[:10])
    text = run.stopped.replace("_", " ") if run.stopped != "finished" else "no plan"
    if run.objective is not None or run.status == "infeasible":
        cost = ", ".join(f"{cost:.10g}" for cost in run.costs) or "infeasible"
        text = f"{cost}{'*' * run.proved} in {run.seconds:.2f} s"
    mark = "" if exceeds(final_gap(run, experiment.best(run)), 0) else "best"
    mark = "bad" if run.failed or any(r.refuted for r in runs) else mark
    return Cell(text, run.objective, mark, hint)


def describe(run: RunResult) -> str:
    """A run's outcome in a few words."""
    words = [] if run.simulated or run.stopped == "unsupported" else [run.status]
    if run.objective is not None:
        words = [f"{run.status} {' then '.join(f'{cost:.10g}' for cost in run.costs)}"]
    if run.measures.get("handled_units") is not None:
        words.append(f"{run.measures['handled_units']:,} units")
    if run.stopped != "finished":
        words.append(run.stopped.replace("_", " "))
    return ", ".join([*words, f"{run.seconds:.2f} s"])


def failures(experiment: ExperimentResults) -> ReportTable:
    groups = grouped(
        (run for run in experiment.runs if run.failed or run.stopped == "gave_up"),
        lambda run: (run.entrant, run.stopped.replace("_", " "), run.reason),
    )
    rows = [
        [*map(Cell, cause), Cell(runs[0].case.name, hint=f"run {runs[0].key}"), number(len(runs))]
        for cause, runs in groups.items()
    ]
    header = ["Entrant", "What", "Reason", "First on", "Runs"]
    return ReportTable("Runs that failed or gave up", header, rows, labels=4)
