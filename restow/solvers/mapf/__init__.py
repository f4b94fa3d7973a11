"""The heuristics and exact searches for multi-agent path finding."""
