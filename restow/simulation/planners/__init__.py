"""Path planners for robots that accelerate, brake and turn. `call.Planner` is their interface."""

PLANNERS = {
    "whca-v": f"{__name__}.whca_v:VolatileWHCA",
    "whca-n": f"{__name__}.whca_n:NonVolatileWHCA",
    "far-r": f"{__name__}.far_r:ReroutingFAR",
    "far-e": f"{__name__}.far_e:EvadingFAR",
    "bcp": f"{__name__}.bcp:BiasedCost",
    "od-id": f"{__name__}.od_id:OperatorDecomposition",
    "cbs": f"{__name__}.cbs:ConflictBased",
}
"""The names of the built-in planners, each with the "module:class" that implements it."""
