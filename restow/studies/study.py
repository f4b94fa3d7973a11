"""A stored study, checked and ready to report."""

from pathlib import Path
from typing import Any

from attrs import asdict, evolve, frozen

from restow import files
from restow.files.tables import write_table
from restow.protocols import FORMAT, FilePath
from restow.studies import costs, ranking, throughput
from restow.studies.contradictions import Contradiction, best_runs, contradictions
from restow.studies.experiments import ExperimentResults
from restow.studies.measures import final_gap, primal_integral
from restow.studies.report import page
from restow.studies.runs import ProblemKey, RunResult, read_run
from restow.studies.store import ExperimentIndex, Store, StudyIndex
from restow.studies.tables import ReportTable, markdown, printable

MAX_SHOWN = 10  # contradictions, and causes of failure, in the terminal


@frozen(kw_only=True, repr=False, eq=False)
class Study:
    """The runs of a comparison, as `compare` returns them. Printing it shows the ranking.

    - `title`: the title in the study file, or else the folder's name.
    - `folder`: where the runs and the reports are stored.
    - `runs`: every finished run once, with its `status`, `objective`, `bound` and `seconds`.
    - `experiments`: the same runs by experiment. Each has a `name` and its `runs`.
    - `contradictions`: the proofs that a plan has disproved, and the audits that failed.
    - `missing`: the number of runs that are still to do.
    - `ran`: the number of runs that this call of `compare` did.
    """

    title: str
    folder: Path
    runs: tuple[RunResult, ...]
    experiments: tuple[ExperimentResults, ...]
    contradictions: tuple[Contradiction, ...]
    missing: int
    ran: int = 0

    @classmethod
    def load(cls, folder: FilePath) -> "Study":
        """Read the study that is stored in `folder`. It may be unfinished, or still running."""
        store = Store(Path(folder))
        index = store.index()
        stored = _listed_runs(store, index)
        runs = {key: run for key, run in stored.items() if run}
        best = best_runs(runs.values())
        found = tuple(contradictions(runs.values(), best))
        for key in (contradiction.runs[0] for contradiction in found):
            runs[key] = evolve(runs[key], refuted=True)
        best_known = {problem_key: run.objective for problem_key, run in best.items()}
        return cls(
            title=index.title or store.folder.resolve().name,
            folder=store.folder,
            runs=tuple(runs.values()),
            experiments=tuple(
                _results_of(listing, runs, best_known) for listing in index.experiments
            ),
            contradictions=found,
            missing=len(stored) - len(runs),
        )

    def rows(self) -> list[dict[str, Any]]:
        """A dictionary for each run, as in results.csv. `pandas.DataFrame` takes the list."""
        rows: dict[str, dict[str, Any]] = {}
        for experiment in self.experiments:
            for run in experiment.runs:
                if run.key not in rows:
                    values = experiment.role(run.entrant).values
                    rows[run.key] = {"experiment": experiment.name, **run.to_row(), **values}
                    if not run.simulated:
                        rows[run.key]["primal_gap"] = round(final_gap(run, experiment.best(run)), 9)
                        integral = primal_integral(run, experiment.best(run))
                        rows[run.key]["primal_integral"] = round(integral, 6)
                elif experiment.name not in rows[run.key]["experiment"].split("; "):
                    rows[run.key]["experiment"] += f"; {experiment.name}"
        return list(rows.values())

    def tables(self) -> list[ReportTable]:
        """Each experiment's ranking, after its costs by rules if it has several sets of them.

        A table has `to_text`, `to_markdown` and `to_latex`.
        """
        tables = []
        for experiment in (experiment for experiment in self.experiments if experiment.runs):
            own = (
                throughput.tables(experiment)
                if experiment.simulated
                else [ranking.ranking(experiment)]
            )
            for table in [costs.table(experiment), *own] if experiment.roles else own:
                title = (
                    f"{experiment.name}: {table.title.lower()}" if experiment.name else table.title
                )
                tables.append(evolve(table, title=title))
        return tables

    def write_reports(self) -> None:
        """Write results.csv, report.html, ranking.md and ranking.tex, in the study's folder."""
        rows = self.rows()
        columns = list(dict.fromkeys(name for row in rows for name in row)) or ["experiment"]
        write_table(self.folder / "results.csv", columns, ([*map(r.get, columns)] for r in rows))
        tables = self.tables()
        alerts = [f"Contradiction. {found}" for found in self.contradictions]
        alerts += [self._unfinished()] if self.missing else []
        sections = [f"## {markdown(t.title)}\n\n{t.to_markdown()}\n\n{t.note}" for t in tables]
        comments = [f"% {printable(line)}" for line in (r"Needs \usepackage{booktabs}.", *alerts)]
        reports = {
            "report.html": page(self.title, self.experiments, self.contradictions, self.missing),
            "ranking.md": "\n\n".join(
                [f"# {markdown(self.title)}", *map(markdown, alerts), *sections]
            ),
            "ranking.tex": "\n\n".join(["\n".join(comments), *(t.to_latex() for t in tables)]),
        }
        for name, text in reports.items():
            text += "" if text.endswith("\n") else "\n"
            files.write_atomically(self.folder / name, text.encode(errors="replace"))

    def to_record(self) -> dict[str, Any]:
        """The JSON object that `--json` prints."""
        return {
            "format": FORMAT,
            "title": self.title,
            "runs": len(self.runs),
            "ran": self.ran,
            "missing": self.missing,
            "failed": sum(run.failed for run in self.runs),
            "contradictions": files.unstructure(self.contradictions),
            "ranking": [
                {"experiment": experiment.name, **row}
                for experiment in self.experiments
                for row in (
                    throughput.records(experiment)
                    if experiment.simulated
                    else map(asdict, ranking.ranking_rows(experiment))
                )
            ],
            "costs": [row for experiment in self.experiments for row in costs.records(experiment)],
        }

    def __str__(self) -> str:
        parts = [_truncated([f"CONTRADICTION {found}" for found in self.contradictions])]
        parts += [f"{printable(table.title)}\n{table.to_text()}" for table in self.tables()]
        causes = [
            f"{entrant.text}: {count.text} {what.text}: {reason.text}"
            for experiment in self.experiments
            for entrant, what, reason, _, count in ranking.failures(experiment).rows
        ]
        parts += [_truncated(causes), self._unfinished() if self.missing else ""]
        return "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        counts = f"{len(self.runs)} runs, {self.missing} missing"
        return f"<Study {self.title}: {counts}, {len(self.contradictions)} contradictions>"

    def _unfinished(self) -> str:
        return f"Unfinished: {self.missing:,} still to run. The same command resumes the study."


def _listed_runs(store: Store, index: StudyIndex) -> dict[str, RunResult | None]:
    """By key. One that is still to do is None."""
    runs: dict[str, RunResult | None] = {}
    for listing in index.experiments:
        for key, case, entrant in listing.entries():
            if key not in runs:
                runs[key] = read_run(store.record(key), case, entrant)
    return runs


def _results_of(
    listing: ExperimentIndex, runs: dict[str, RunResult], best_known: dict[ProblemKey, float | None]
) -> ExperimentResults:
    """Experiments may share a run, and each has its own names for the instance and entrant."""
    own = tuple(
        evolve(runs[key], case=case, entrant=entrant)
        for key, case, entrant in listing.entries()
        if key in runs
    )
    roles = dict(zip(listing.entrants, listing.roles, strict=False))
    listed = listing.name, listing.instances, listing.entrants
    return ExperimentResults(*listed, own, best_known, roles)


def _truncated(lines: list[str]) -> str:
    rest = [f"... and {len(lines) - MAX_SHOWN:,} more in the report"] * (len(lines) > MAX_SHOWN)
    return "\n".join(map(printable, lines[:MAX_SHOWN] + rest))
