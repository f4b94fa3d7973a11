"""Holding runs against each other. Plans were replayed, so it is the proof that is wrong."""

import math
from collections.abc import Iterable, Iterator, Mapping

from attrs import frozen

from restow.studies.runs import Question, Run

TOLERANCE = 1e-6


@frozen
class Contradiction:
    """`runs` are keys: the run at fault, then the one whose plan shows it."""

    instance: str
    text: str
    runs: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.instance}: {self.text}"


def best_runs(runs: Iterable[Run]) -> dict[Question, Run]:
    """For each question, the run with the cheapest plan; of equals, one that has a proof."""
    best: dict[Question, Run] = {}
    planned = (run for run in runs if run.objective is not None)
    for run in sorted(planned, key=lambda run: (run.objective, run.status != "optimal")):
        best.setdefault(run.question, run)
    return best


def exceeds(value: float, other: float) -> bool:
    return value > other + TOLERANCE * max(1, abs(other))


def contradictions(runs: Iterable[Run], best: Mapping[Question, Run]) -> Iterator[Contradiction]:
    for run in runs:
        name, witness = run.case.name, best.get(run.question)
        if run.measures.get("audit_passed") is False:
            yield Contradiction(name, f"{_who(run)} failed the audit: {run.reason}", (run.key,))
        elif run.contradiction:
            yield Contradiction(name, f"in {_who(run)}, {run.contradiction}", (run.key,))
        elif witness and witness.objective is not None and exceeds(_floor(run), witness.objective):
            text = f"{_who(run)} {_claim(run)}, but {_who(witness)} {_evidence(witness)}"
            yield Contradiction(name, text, (run.key, witness.key))


def _floor(run: Run) -> float:
    """The cost below which the run says that there is no plan."""
    if run.status == "infeasible":
        return math.inf
    claimed = run.objective if run.status == "optimal" else run.bound
    return -math.inf if claimed is None else claimed


def _claim(run: Run) -> str:
    if run.status == "infeasible":
        return "says infeasible"
    return f"claims {'an optimum' if run.status == 'optimal' else 'a bound'} of {_floor(run):.10g}"


def _evidence(run: Run) -> str:
    found = "proved an optimum of" if run.status == "optimal" else "has a plan that costs"
    return f"{found} {run.objective:.10g}"


def _who(run: Run) -> str:
    return f"{run.entrant} (seed {run.seed})" if run.seed else run.entrant
