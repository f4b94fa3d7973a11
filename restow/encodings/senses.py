"""Rows as a sense and one side, which is how CPLEX and Xpress take them."""

import numpy as np

from restow.encodings.form import Form


def senses(form: Form) -> tuple[list[str], np.ndarray, np.ndarray]:
    """Each row's letter (E, G, L or R), its side, and how far a range reaches below that side."""
    lower, upper = form.row_lower, form.row_upper
    letters = np.select([lower == upper, np.isinf(upper), np.isinf(lower)], ["E", "G", "L"], "R")
    sides = np.where(letters == "G", lower, upper)
    return letters.tolist(), sides, np.where(letters == "R", upper - lower, 0.0)
