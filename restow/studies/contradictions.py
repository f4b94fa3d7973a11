"""Cross-checking the runs. Plans were replayed, so it is the proof that is wrong."""

import math
from collections.abc import Iterable, Iterator, Mapping

from attrs import frozen

from restow.studies.runs import ProblemKey, RunResult

TOLERANCE = 1e-6


@frozen
class Contradiction:
    """`runs` are keys: the run at fault, then the one whose plan shows it."""

    instance: str
    text: str
    runs: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.instance}: {self.text}"


def best_runs(runs: Iterable[RunResult]) -> dict[ProblemKey, RunResult]:
    """For each problem key, the run with the cheapest plan; of equals, one that has a proof."""
    best: dict[ProblemKey, RunResult] = {}
    planned = (run for run in runs if run.objective is not None)
    for run in sorted(planned, key=lambda run: (run.objective, run.status != "optimal")):
        best.setdefault(run.problem_key, run)
    return best


def exceeds(value: float, other: float) -> bool:
    return value > other + TOLERANCE * max(1, abs(other))


def contradictions(
    runs: Iterable[RunResult], best: Mapping[ProblemKey, RunResult]
) -> Iterator[Contradiction]:
    for run in runs:
        name, witness = run.case.name, best.get(run.problem_key)
        if run.measures.get("audit_passed") is False:
            yield Contradiction(name, f"{_who(run)} failed the audit: {run.reason}", (run.key,))
        elif run.contradiction:
            yield Contradiction(name, f"in {_who(run)}, {run.contradiction}", (run.key,))
        elif (
            witness
            and witness.objective is not None
            and exceeds(_lower_bound(run), witness.objective)
        ):
            text = f"{_who(run)} {_claim(run)}, but {_who(witness)} {_evidence(witness)}"
            yield Contradiction(name, text, (run.key, witness.key))


def _lower_bound(run: RunResult) -> float:
    """The cost below which the run says that there is no plan."""
    if run.status == "infeasible":
        return math.inf
    claimed = run.objective if run.status == "optimal" else run.bound
    return -math.inf if claimed is None else claimed


def _claim(run: RunResult) -> str:
    if run.status == "infeasible":
        return "says infeasible"
    claim = "an optimum" if run.status == "optimal" else "a bound"
    return f"claims {claim} of {_lower_bound(run):.10g}"


def _evidence(run: RunResult) -> str:
    found = "proved an optimum of" if run.status == "optimal" else "has a plan that costs"
    return f"{found} {run.objective:.10g}"


def _who(run: RunResult) -> str:
    return f"{run.entrant} (seed {run.seed})" if run.seed else run.entrant
