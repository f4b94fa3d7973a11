"""Model dense, robot-run storage once; solve it with any MILP, CP or SAT solver."""
