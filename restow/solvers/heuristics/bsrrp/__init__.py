"""Heuristics for the buffer problem."""
