"""Heuristics for the container problem. They count time in whole ticks."""
