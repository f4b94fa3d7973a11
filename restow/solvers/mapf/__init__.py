"""Multi-agent path finding's methods."""
