"""Encoder: a linear form -> Xpress, as arrays."""

from typing import TYPE_CHECKING

import numpy as np

from restow.encodings.form import Form
from restow.encodings.senses import senses

if TYPE_CHECKING:
    import xpress

LARGEST = 1e20  # Xpress's infinity


def to_xpress(form: Form) -> "xpress.problem":
    """An `xpress.problem`, with the form's columns in their order."""
    import xpress

    form.require_range(LARGEST, "Xpress")
    problem, matrix = xpress.problem(), form.matrix.tocsc()
    letters, sides, widths = senses(form)
    whole = np.flatnonzero(form.integrality).tolist()
    problem.loadMIP(
        rowtype=letters,
        rhs=sides,
        rng=widths,
        objcoef=form.cost,
        start=matrix.indptr,
        rowind=matrix.indices,
        rowcoef=matrix.data,
        lb=form.lower.clip(-LARGEST),
        ub=form.upper.clip(None, LARGEST),
        coltype=["I"] * len(whole),
        entind=whole,
    )
    return problem
