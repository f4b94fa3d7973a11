"""Searches that prove a yard's plan optimal."""
