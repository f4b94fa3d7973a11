"""Changing a problem: rules and objectives, written once on the terms of a plan."""
