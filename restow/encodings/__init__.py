"""Rewrites and encoders: from a Model to what a solver reads. They know no problem.

Model -> flatten -> Form -> big_m       -> arrays for HiGHS, Pyomo, .lp, .mps
                         -> to_integers -> CP-SAT, CPMpy, MiniZinc, clauses
"""
