"""Searches for good paths."""
