"""The weights of the evaluation function. None suit every buffer, so each pass draws its own."""

from random import Random
from typing import NamedTuple, TypeVar

import numpy as np

from restow.solvers.bsrrp.constants import FIRST_LANE, SOURCE
from restow.solvers.bsrrp.heuristics.beam.arrays import BufferArrays
from restow.solvers.bsrrp.heuristics.beam.evaluation import Weights

Weighting = TypeVar("Weighting", bound=NamedTuple)

# The ranges to draw from, free of the buffer's scale: `scaled` puts that in.
LOW = Weights(
    fetch=0.3,
    reach=0.3,
    remote=0.1,
    deep=-0.7,
    arrival=0.8,
    blocking=0.5,
    blocking_depth=0.5,
    leeway=0.4,
    wasted_slot=0.0,
    time=-3.0,
    lateness=-1.5,
    detour=0.0,
    margin=0.0,
)
HIGH = Weights(
    fetch=1.0,
    reach=0.95,
    remote=0.9,
    deep=0.7,
    arrival=1.3,
    blocking=2.5,
    blocking_depth=3.0,
    leeway=1.5,
    wasted_slot=0.12,
    time=-1.3,
    lateness=0.6,
    detour=2.0,
    margin=0.5,
)
DEFAULT = Weights(*((low + high) / 2 for low, high in zip(LOW, HIGH, strict=True)))


def perturbed(weights: Weighting, rng: Random, lows: Weighting, highs: Weighting) -> Weighting:
    """The weighting with some of its weights drawn anew."""
    share = rng.choice((0.2, 0.5, 1.0))
    return weights._make(
        rng.uniform(low, high) if rng.random() < share else weight
        for weight, low, high in zip(weights, lows, highs, strict=True)
    )


def time_focused(weights: Weights, rng: Random) -> Weights:
    """Weights for a buffer so pressed for time that distance hardly matters to finding a plan."""
    return weights._replace(
        time=rng.uniform(-2, 0),
        lateness=rng.uniform(0, 1.3),
        margin=rng.uniform(0, 1),
        blocking=rng.uniform(0.5, 5),
    )


def scaled(weights: Weights, buffer: BufferArrays) -> Weights:
    """A weighting in the buffer's own distances. `time` and `lateness` were powers of 10."""
    lanes = buffer.points[FIRST_LANE:]
    stay, hop = 0.0, 1.0
    if len(lanes):
        # The whole estimated cost of a stay in an average slot.
        stays = buffer.distances[SOURCE, FIRST_LANE:] + lanes["to_sink"]
        stays = stays + (weights.fetch - weights.remote) * lanes["from_sink"]
        stay = float(np.mean(stays + (2 + weights.reach - weights.deep) * (lanes["depth"] - 1) / 2))
        hop += float(
            np.mean(buffer.distances[FIRST_LANE:, FIRST_LANE:]) / 2 + lanes["depth"].mean()
        )
    return weights._replace(
        arrival=weights.arrival * stay,
        blocking=weights.blocking * hop,
        leeway=weights.leeway * buffer.longest,
        wasted_slot=weights.wasted_slot * hop,
        time=10**weights.time,
        lateness=10**weights.lateness,
        detour=weights.detour * hop,
        margin=weights.margin * buffer.longest,
    )
