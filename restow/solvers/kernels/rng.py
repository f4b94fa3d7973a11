"""Random numbers from a 64-bit linear congruential generator, with Knuth's constants.

Each search has a state of its own. numba's generator is global, so runs would disturb each other.
"""

import numpy as np

from restow.solvers.kernels.jit import kernel


def new_rng(seed: int) -> np.ndarray:
    """The state of a generator."""
    return np.random.default_rng(abs(seed)).integers(2**62, size=1)


@kernel
def randrange(rng: np.ndarray, limit: int) -> int:
    """A random integer from 0 up to, but not including, `limit` < 2^31."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    return ((rng[0] >> 32) & 0x7FFFFFFF) * limit >> 31


@kernel
def uniform(rng: np.ndarray) -> float:
    """A random number above 0 and at most 1."""
    return (1 + randrange(rng, 2**30)) / 2**30


@kernel
def metropolis_threshold(rng: np.ndarray, temperature: float) -> float:
    """How much worse a change may be and still be accepted, under the Metropolis rule."""
    return -temperature * np.log(uniform(rng))
