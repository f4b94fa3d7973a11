"""The measures of a ranking. No run is ever left out of one for having failed."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

import numpy as np

from restow.studies.runs import RunResult

SHIFT = 1.0  # seconds; keeps the differences among very quick runs from deciding a mean


def shifted_geometric_mean(values: Sequence[float]) -> float:
    return math.exp(fmean(math.log(value + SHIFT) for value in values)) - SHIFT


def proof_seconds(run: RunResult) -> float:
    """A run without a proof counts its whole time limit, however early it ended."""
    return min(run.seconds, run.time_limit) if run.proved else run.time_limit


def primal_gaps(costs: np.ndarray, best: float) -> np.ndarray:
    """From 0 for the best known cost, to 1."""
    scale = np.maximum(np.maximum(np.abs(costs), abs(best)), 1e-9)
    return np.minimum(np.abs(costs - best) / scale, 1)


def gap_steps(run: RunResult, best: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the primal gap changes, and the gaps from then on. It starts at 1.

    A proof that there is no plan closes the gap.
    """
    if best is None or run.objective is None:
        times = np.array([run.seconds] if run.proved else [])
        return times, np.zeros(len(times))
    return run.incumbents[:, 0], primal_gaps(run.incumbents[:, 1], best)


def final_gap(run: RunResult, best: float | None) -> float:
    if best is None or run.objective is None:
        return 0.0 if run.proved else 1.0
    return float(primal_gaps(np.array(run.objective), best))


def primal_integral(run: RunResult, best: float | None) -> float:
    """The area under the primal gap up to the time limit, in seconds."""
    return area_under(*gap_steps(run, best), run.time_limit)


def area_under(times: Iterable[float], gaps: Iterable[float], end: float) -> float:
    """Of a gap that starts at 1 and changes at these times."""
    edges = np.minimum([0, *times, end], end)
    return float(np.diff(edges) @ [1, *gaps])


def confidence_interval(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean, and the half width of Student's 95 % interval, which one value does not have."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return values[0], None
    spread = stdev(values) / math.sqrt(len(values))
    return fmean(values), float(stdtrit(len(values) - 1, 0.975)) * spread
