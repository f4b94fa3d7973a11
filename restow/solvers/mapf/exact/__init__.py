"""Searches that prove paths optimal, or within a factor of it."""
