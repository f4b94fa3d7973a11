"""An anytime beam search over timed moves of the whole fleet.

`widening` repeats the search at growing widths, and `search` is one pass. Within a pass, `expand`
generates the successors of a state by the rules in `steps`, `evaluation` and `lookahead` score
them, and `pool` keeps the best. `drives` turns the steps of a plan into moves.

Under a user's rules the same code is compiled a second time, with `rule_arrays`. Then `keeping` and
`timing` hold each step to the rules, `pricing` costs it, and `ruled` and `steering` guide a pass.
"""

from restow.solvers.bsrrp.heuristics.beam.widening import beam

__all__ = ["beam"]
