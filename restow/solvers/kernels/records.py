"""Arrays of structures, whose fields compiled code reads as `rows[i].field`."""

from typing import TypeAlias

import numpy as np
from numpy.typing import DTypeLike

Record: TypeAlias = np.record  # one row of such an array. Assigning to a field changes the array.


def record(integers: str = "", /, **fields: DTypeLike) -> np.dtype:
    """The type of a row: `record("key state", cost="f8")` has two 64-bit integers and a float."""
    listed = dict.fromkeys(integers.split(), np.int64) | fields
    return np.dtype(list(listed.items()), align=True)
