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
    for run in sorted(planned, key=lambda run: (_rounded(run), run.status != "optimal")):
        best.setdefault(run.problem_key, run)
    return best


def _rounded(run: RunResult) -> list[float]:
    """Noise in an earlier objective must not outweigh a later one."""
    return [*(round(cost, 6) for cost in run.costs[:-1]), run.costs[-1]]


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
        elif witness and witness.objective is not None and _refutes(witness, run):
            text = f"{_who(run)} {_claim(run)}, but {_who(witness)} {_evidence(witness)}"
            yield Contradiction(name, text, (run.key, witness.key))


def _refutes(witness: RunResult, run: RunResult) -> bool:
    """An optimum speaks of all the objectives in their order, and a bound of the first."""
    claimed = run.costs if run.status == "optimal" else (_lower_bound(run),)
    for least, cost in zip(claimed, witness.costs, strict=False):
        if exceeds(least, cost) or exceeds(cost, least):
            return least > cost
    return False


def _shown(run: RunResult) -> str:
    return ", then ".join(f"{cost:.10g}" for cost in run.costs)


def _lower_bound(run: RunResult) -> float:
    """The cost below which the run says that there is no plan."""
    if run.status == "infeasible":
        return math.inf
    return -math.inf if run.bound is None else run.bound


def _claim(run: RunResult) -> str:
    if run.status == "infeasible":
        return "says infeasible"
    if run.status == "optimal":
        return f"claims an optimum of {_shown(run)}"
    return f"claims a bound of {_lower_bound(run):.10g}"


def _evidence(run: RunResult) -> str:
    found = "proved an optimum of" if run.status == "optimal" else "has a plan that costs"
    return f"{found} {_shown(run)}"


def _who(run: RunResult) -> str:
    return f"{run.entrant} (seed {run.seed})" if run.seed else run.entrant
