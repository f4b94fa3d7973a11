"""An anytime beam search over timed moves of the whole fleet.

`widening` repeats the search at growing widths, and `search` is one pass. Within a pass, `expand`
generates the successors of a state by the rules in `steps`, `evaluation` and `lookahead` score
them, and `pool` keeps the best.
"""

from restow.solvers.bsrrp.heuristics.beam.widening import beam

__all__ = ["beam"]
