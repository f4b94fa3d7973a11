"""Processes, the clock, and the loop that runs one solve."""
