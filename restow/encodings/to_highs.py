"""Encoder: a linear form -> HiGHS, as arrays."""

from typing import Any

import numpy as np

from restow.encodings.form import Form
from restow.errors import BackendError

LARGEST = 1e15  # HiGHS refuses larger weights


def to_highs(form: Form, as_written: bool = False) -> Any:
    """A loaded `highspy.Highs`. With `as_written`, the objective keeps its sense and constant."""
    import highspy

    form.require_range(LARGEST, "HiGHS")
    ledger, matrix = form.model.ledger, form.matrix
    sense, offset = (ledger.sense, ledger.objective.constant) if as_written else (1, 0)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        highspy.MatrixFormat.kRowwise.value,
        sense,
        float(offset),
        form.cost * (sense * form.cost_unit if as_written else 1),
        form.lower,
        form.upper,
        form.row_lower,
        form.row_upper,
        matrix.indptr.astype(np.int32, copy=False),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data,
        form.whole.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise BackendError("HiGHS refused the model")
    return highs
