"""Planners for cube storage."""
