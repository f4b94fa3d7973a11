SOLVERS = [
    "highs",
    "pyomo:highs",
    "pyomo:scip",
    "cpsat",
    "cpmpy:ortools",
    "cpmpy:pumpkin",
    "minizinc:gecode",
    "pysat",
]
