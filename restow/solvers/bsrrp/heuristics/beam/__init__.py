"""A beam search over timed moves of the whole fleet, which widens as time allows."""

from restow.solvers.bsrrp.heuristics.beam.passes import beam

__all__ = ["beam"]
