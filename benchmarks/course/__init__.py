"""Textbook models, in restow and in CPMpy, on the same solvers."""
