"""Searches for good plans for a yard."""
