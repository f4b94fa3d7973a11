"""Encoder: a linear form -> HiGHS, as arrays."""

from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form
from restow.errors import BackendError

if TYPE_CHECKING:
    from highspy import Highs

LARGEST = 1e15  # HiGHS refuses larger coefficients


def to_highs(form: Form) -> "Highs":
    """A loaded `highspy.Highs`."""
    import highspy

    form.require_range(LARGEST, "HiGHS")
    matrix = form.matrix
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise.value,
        highspy.ObjSense.kMinimize.value,
        0.0,
        form.cost,
        form.lower,
        form.upper,
        form.row_lower,
        form.row_upper,
        matrix.indptr.astype(np.int32, copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
        form.integrality.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise BackendError("HiGHS refused the model")
    return highs
