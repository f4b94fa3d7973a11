"""What the compiled searches of a buffer have in common."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from restow.models.bsrrp import Instance, Lane, Load, Vehicle
from restow.solvers.kernels.jit import cached_njit

SOURCE, SINK = 0, 1  # however points or places are numbered, these two come first
NONE = -1
NEVER = 2**30

# Nothing compiled with these allocates. Without numba's runtime, passing arrays costs no reference
# counting, which would otherwise be most of the work.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
entry_point = cached_njit(**_OPTIONS)  # called from Python
kernel = register_jitable(forceinline=True, **_OPTIONS)  # called from compiled code

# Searching this buffer compiles a search, or loads it from the cache.
WARM_UP = Instance(
    name="warm-up",
    handling_time=1,
    lanes=(Lane("L1", 1, ("u1",)),),
    points=("source", "sink", "L1"),
    distances=((0, 1, 1), (1, 0, 1), (1, 1, 0)),
    vehicles=(Vehicle("v1", "sink"),),
    loads=(Load("u1", retrieval=(1, 9)),),
)


def record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)
