"""A beam search over timed moves of the whole fleet, which widens as time allows."""

from restow.solvers.heuristics.bsrrp.beam.passes import beam

__all__ = ["beam"]
