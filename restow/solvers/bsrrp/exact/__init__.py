"""`best-first`, an exact search: A* on a relaxation, then a MILP on the moves that remain.

`proof` is the main loop. `arrays`, `stages`, `states` and `steps` define the relaxed problem,
`frontier` and `astar` search it with the bounds of `pattern_database`, and `reduced_cost_fixing`
turns the result into plans of the real problem.
"""

from restow.solvers.bsrrp.exact.proof import best_first

__all__ = ["best_first"]
