"""Solving under a user's rules: judging plans by them, and steering searches to keep them."""
