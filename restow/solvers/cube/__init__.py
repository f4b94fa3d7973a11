"""The heuristics for cube storage."""
