"""What each set of rules costs: the best plan that any entrant found under it."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from restow.studies.contradictions import best_runs
from restow.studies.experiments import ExperimentResults, grouped
from restow.studies.runs import RunResult
from restow.studies.store import Role
from restow.studies.tables import Cell, ReportTable, number

MOST_COLUMNS = 6  # instances of the short table, beyond which it has their mean


class Outcome(NamedTuple):
    """`costs` are by each objective, and empty without a plan."""

    costs: tuple[float, ...]
    proved: bool

    @property
    def cell(self) -> Cell:
        if not self.costs:
            return Cell("infeasible*" if self.proved else "no plan")
        text = ", ".join(f"{cost:.10g}" for cost in self.costs)
        return Cell(text + "*" * self.proved, self.costs[0])


def outcomes(experiment: ExperimentResults) -> dict[tuple[str, str], Outcome]:
    """By the label of the rules and the instance's name. A changed model is named beside that."""

    def subject(run: RunResult) -> str:
        return (
            f"{run.case.name} ({run.settings.formulation})" if run.settings.kind else run.case.name
        )

    ran = (run for run in experiment.runs if run.stopped != "unsupported")
    groups = grouped(ran, lambda run: (experiment.role(run.entrant).rules, subject(run)))
    found = {}
    for key, runs in groups.items():
        best = next(iter(best_runs(runs).values()), None)
        found[key] = Outcome(best.costs if best else (), any(run.proved for run in runs))
    return found


def subjects(found: dict[tuple[str, str], Outcome]) -> list[str]:
    return list(dict.fromkeys(subject for _, subject in found))


def table(experiment: ExperimentResults, short: bool = True) -> ReportTable:
    """A row for each set of rules, and a column for each instance unless they are many."""
    found = outcomes(experiment)
    columns, roles = subjects(found), experiment.rule_sets()
    objectives = " or ".join(dict.fromkeys(run.settings.objective for run in experiment.runs))
    note = f"The least {objectives.replace(',', ', then ')} that any entrant found."
    if short and len(columns) > MOST_COLUMNS:
        return _summary(found, roles, note)
    rows = [
        [
            Cell(role.rules, position),
            *(found[key].cell if (key := (role.rules, c)) in found else Cell("-") for c in columns),
        ]
        for position, role in enumerate(roles)
    ]
    return ReportTable("Cost by rules", ["Rules", *columns], rows, f"{note} A star marks a proof.")


def _summary(
    found: dict[tuple[str, str], Outcome], roles: Sequence[Role], note: str
) -> ReportTable:
    """Means over different instances would make a rule that leaves only the easy ones look good."""
    planned = {
        role.rules: {c for (rules, c), one in found.items() if rules == role.rules and one.costs}
        for role in roles
    }
    common = set(subjects(found)).intersection(*filter(None, planned.values()))
    rows = []
    for position, (label, own) in enumerate(planned.items()):
        proofs = [one for (rules, _), one in found.items() if rules == label and one.proved]
        optimal = sum(bool(one.costs) for one in proofs)
        mean = fmean(found[label, c].costs[0] for c in common) if own and common else None
        counts = map(number, (len(own), optimal, len(proofs) - optimal))
        rows.append([Cell(label, position), *counts, number(mean, ".6g")])
    note += f" The mean is over the {len(common):,} instances that have a plan in every such row."
    header = ["Rules", "With a plan", "Optimal", "Infeasible", "Mean cost"]
    return ReportTable("Cost by rules", header, rows, note)


def records(experiment: ExperimentResults) -> list[dict[str, object]]:
    """For `--json`."""
    roles = {role.rules: role for role in experiment.rule_sets()}
    return [
        {
            "experiment": experiment.name,
            "rules": rules,
            "values": roles[rules].values,
            "instance": subject,
            "costs": list(outcome.costs),
            "proved": outcome.proved,
        }
        for (rules, subject), outcome in (outcomes(experiment).items() if roles else ())
    ]
