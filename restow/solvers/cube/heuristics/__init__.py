"""Searches for good plans for a cube."""
