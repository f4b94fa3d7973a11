"""Exact searches, which prove a plan optimal or within a given factor of the optimum."""
