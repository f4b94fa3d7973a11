"""When two costs count as the same."""

from restow.language import Model

TOLERANCE = 1e-6  # a bound this close to a cost proves it
NOISE = 1e-9  # a cost must fall by more than this to be an improvement
CLOSED_GAP = 0.9  # of the step between costs; a smaller gap holds no better solution


def leeway(cost: float) -> float:
    """How far a solver's figure for this cost may be from ours."""
    return TOLERANCE * max(1, abs(cost))


def improves(cost: float, on: float) -> bool:
    return cost < on - NOISE


def proof_tolerance(model: Model) -> float:
    """How near a bound must come to a cost of this model, to prove it optimal."""
    varying = model.ledger.objective - model.ledger.objective.constant
    if (step := varying.step()) and step >= NOISE:
        return min(TOLERANCE, max(float(step) / 10, NOISE))
    return max(TOLERANCE * min(max(map(abs, varying.coefficients), default=1), 1), NOISE)
