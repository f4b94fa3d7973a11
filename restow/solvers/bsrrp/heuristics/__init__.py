"""Searches for good plans for a buffer."""
