"""Back ends, heuristics, and the solve that runs them under one clock."""
