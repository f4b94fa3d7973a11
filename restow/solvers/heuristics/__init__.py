"""One folder for each problem's heuristics. They know no solver."""
