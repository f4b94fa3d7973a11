"""The limits of a solver that computes in floating point."""

from attrs import frozen


@frozen
class Precision:
    """How large a model's numbers may be, beside the least change that matters, for a proof.

    `weight` limits the weights of a row that several of them can nearly fill, `big_m` any one
    weight, and `side` a row's side over its largest weight. The solver may miss a solution that is
    better by the share `objective`. The defaults suit any solver with the usual tolerances.
    """

    weight: float = 5e4
    big_m: float = 1e6
    side: float = 1e6
    objective: float = 1e-6
