"""Judging, repairing and improving plans with models that are built around them."""
