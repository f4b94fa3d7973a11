"""Cube storage's methods."""
